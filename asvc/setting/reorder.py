"""R24 and R10. Runs the optimiser when delays have changed, and puts what it finds to the operator.

The search works on a copy of the working plan, a few steps a second, so an indication never waits long behind it.
Trains move on meanwhile, so its result is carried over to the present before it is proposed, and again when accepted.
"""

from collections import Counter
from math import inf

from asvc.ordering.plan import Plan
from asvc.ordering.search import Search
from asvc.setting.context import Context
from asvc.setting.forecast import is_far
from asvc.setting.latitude import Graphs, Latitude
from asvc.setting.moves import Move
from asvc.setting.pacing import Pacing, least_gain
from asvc.setting.revision import Change, Revision
from asvc.setting.settings import Policy
from jop_adapter.prompts import Level

KEY = "order"  # its prompt is no train's, so it holds none
_SLICE_STEPS = 10
_SLICE_EVERY_S = 1.0
_CHECK_EVERY_S = 60.0  # whether an open proposal still holds


class Reorderer:
    def __init__(self, context: Context) -> None:
        self._c, self._pacing = context, Pacing(context)
        self.deadline_s = inf
        self._search: Search[Move] | None = None
        self._latitude: Latitude | None = None  # that the search began with
        self._graphs: Graphs = {}
        # The open prompt
        self._offered: Revision | None = None
        self._offered_in = 0  # the planner's revision then
        self._offered_now: Revision | None = None  # as last carried over
        self._checked_s = -inf
        # Earlier ones
        self._rejected: set[Change] = set()
        self._ignored: set[Change] = set()
        self._turned = Counter[frozenset[str]]()  # how often two runs have changed places

    def look(self) -> None:
        """Forecasts may have changed."""
        c = self._c
        if c.settings.policy is not Policy.OPTIMISE:
            return
        if self._offered and c.now_s >= self._checked_s + _CHECK_EVERY_S:
            self._checked_s = c.now_s
            self.still_holds()
        if self._search is None:
            self._begin()

    def _begin(self) -> None:
        c = self._c
        if (settled := self._pacing.due()) is not None:
            self._forget_those_gone()
            self._latitude, self.deadline_s = self.latitude(), c.now_s + _SLICE_EVERY_S
            self._search = Search(self._latitude.base.copy(), self._latitude, int(c.now_s), least_gain(c), settled)

    def _forget_those_gone(self) -> None:
        trains = self._c.trains
        runs = {run.id for train in trains.values() for run in train.course.working.journeys}
        self._rejected = {change for change in self._rejected if runs.issuperset(change.runs)}
        self._ignored = {change for change in self._ignored if runs.issuperset(change.runs)}
        self._turned = Counter({pair: count for pair, count in self._turned.items() if pair <= runs})
        self._graphs = {key: graph for key, graph in self._graphs.items() if key in trains}

    def latitude(self) -> Latitude:
        return Latitude(self._c, self._rejected, self._graphs)

    def go_on(self) -> None:
        """One slice of the search."""
        c, search, began = self._c, self._search, self._latitude
        assert search and began
        if began.revision == c.planner.revision and not search.advance(_SLICE_STEPS):
            self.deadline_s = c.now_s + _SLICE_EVERY_S
            return
        self._search, self._latitude, self.deadline_s = None, None, inf
        if began.revision != c.planner.revision:
            self._pacing.forget_searches()
            self._begin()
        elif search.improved_at and (revision := self._worth_while(search.best(), c.area.reorder_saving_s)):
            self._propose(revision)

    def _worth_while(self, wanted: Plan[Move], least_saving_s: float) -> Revision | None:
        c, now = self._c, self.latitude()
        plan = now.carried_over(wanted)
        if plan is None or plan.cost() >= now.base.cost():
            return None
        revision = Revision(c.area, c.trains, now.base, plan)
        saves = revision.saving_s >= least_saving_s and not is_far(0, revision.saving_s)
        return revision if saves and revision.changes else None

    def _still_offered(self) -> Revision | None:
        """The proposal as it would be now, if it still pays, and needs no track that the operator has not read of."""
        c, offered = self._c, self._offered
        if offered is None or self._offered_in != c.planner.revision:
            return None
        revision = self._worth_while(offered.plan, c.area.reorder_saving_s / 2)
        return revision if revision and set(revision.tracks) <= set(offered.tracks) else None

    def still_holds(self) -> bool:
        """If not, the prompt is withdrawn, and the next look searches afresh."""
        if revision := self._still_offered():
            self._offered_now = revision
        elif self._offered:
            self._withdraw()
        return self._offered is not None

    def _withdraw(self, accepted: bool = False) -> None:
        self._c.desk.withdraw(KEY)
        self._offered = self._offered_now = None
        self._pacing.closed(accepted)

    def _propose(self, revision: Revision) -> None:
        c, train = self._c, revision.leader
        turns = max((self._turned[frozenset(swap.runs)] for swap in revision.swaps), default=0)
        if revision.saving_s < c.area.reorder_saving_s * 2**turns:
            return
        if revision.neighbour() and train.id not in train.ready_s:
            self._pacing.forget_searches()  # the order is settled when it is offered
            return
        proposal = c.proposal(train, train.granted + 1, None, (revision.cause(),))
        if c.area.auto_reorder and not revision.neighbour():
            self._withdraw(accepted=True)
            c.desk.decide(proposal, Level.I)
            self._adopt(revision)
        elif not self._ignored.issuperset(revision.changes):
            current = self._still_offered()
            if current is None or revision.saving_s >= current.saving_s + c.area.reorder_saving_s:
                self._offered, self._offered_in = revision, c.planner.revision
                self._pacing.proposed()
                self._ignored.update(revision.changes)
                c.desk.open(KEY, proposal, inf)

    def answered(self, accept: bool) -> None:
        """A yes must come straight after `still_holds`."""
        offered, revision = self._offered, self._offered_now
        assert offered is not None
        self._withdraw(accept)
        self._ignored.difference_update(offered.changes)
        if accept and revision:
            self._adopt(revision)
        else:
            self._rejected.update(offered.changes)
        self._begin()  # either answer may open the way to something else

    def _adopt(self, revision: Revision) -> None:
        for train, step in revision.new_steps:
            train.agreed |= {(step.stage, step.berth)}
        self._turned.update(frozenset(swap.runs) for swap in revision.swaps)
        self._c.planner.adopt(revision.plan)
