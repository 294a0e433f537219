"""R24 and R10. Runs the optimiser when delays have changed, and puts what it finds to the operator.

The search works on a copy of the working plan, a few steps a second, so an indication never waits long behind it.
Trains move on meanwhile, so its result is carried over to the present before it is proposed, and again when accepted.
"""

from math import inf

from asvc.ordering.plan import Plan
from asvc.ordering.search import Search
from asvc.setting.context import Context
from asvc.setting.forecast import is_far
from asvc.setting.latitude import Graphs, Latitude
from asvc.setting.moves import Move
from asvc.setting.revision import Change, Revision
from asvc.setting.settings import Policy
from jop_adapter.prompts import Level

KEY = "order"  # its prompt is no train's, so it holds none
_SLICE_STEPS = 10
_SLICE_EVERY_S = 1.0
_NOTICEABLE_S = 60.0
_DISTURBED_S = 120.0  # a day is undisturbed while no train is as late as this


class Reorderer:
    def __init__(self, context: Context) -> None:
        self._c = context
        self.deadline_s = inf
        self._search: Search[Move] | None = None
        self._latitude: Latitude | None = None  # that the search began with
        self._offered: Revision | None = None  # in the open prompt
        self._offered_in = 0  # the planner's revision then
        self._quiet_until_s = -inf  # the operator is given time to read
        self._rejected: set[Change] = set()
        self._ignored: set[Change] = set()  # offered, and never answered
        self._graphs: Graphs = {}

    def look(self) -> None:
        """Forecasts may have changed."""
        c = self._c
        if c.settings.policy is not Policy.OPTIMISE:
            return
        if self._offered:
            self.still_holds()
        if self._search is None and c.now_s >= self._quiet_until_s and self._delays_changed():
            self._begin()

    def _delays_changed(self) -> bool:
        c = self._c
        plan, late_s, changed = c.planner.plan, {}, False
        for train in c.planner.planned():
            if not is_far(0, time_s := plan.late_s(train.id)):
                late_s[train] = time_s
                changed |= abs(time_s - train.reordered_at_s) >= _NOTICEABLE_S
        if not changed:
            return False
        for train, time_s in late_s.items():
            train.reordered_at_s = time_s
        return max(late_s.values()) >= _DISTURBED_S

    def _begin(self) -> None:
        c = self._c
        runs = {run.id for train in c.trains.values() for run in train.course.working.journeys}
        self._rejected = {change for change in self._rejected if runs.issuperset(change.runs)}
        self._ignored = {change for change in self._ignored if runs.issuperset(change.runs)}
        self._graphs = {key: graph for key, graph in self._graphs.items() if key in c.trains}
        latitude = self.latitude()
        if sum(latitude.base.losses().values()) >= c.area.reorder_saving_s:
            self._search = Search(latitude.base.copy(), latitude, int(c.now_s), c.area.reorder_saving_s / 4)
            self._latitude, self.deadline_s = latitude, c.now_s + _SLICE_EVERY_S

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
        if self._offered and not self._still_offered():
            self._offered.leader.reordered_at_s = -inf
            self._withdraw()
        return self._offered is not None

    def _withdraw(self) -> None:
        self._c.desk.withdraw(KEY)
        self._offered, self._quiet_until_s = None, -inf

    def _propose(self, revision: Revision) -> None:
        c, train = self._c, revision.leader
        if revision.neighbour() and train.id not in train.ready_s:
            train.reordered_at_s = -inf  # the order is settled when it is offered
            return
        proposal = c.proposal(train, train.granted + 1, None, (revision.cause(),))
        if c.area.auto_reorder and not revision.neighbour():
            self._withdraw()
            c.desk.decide(proposal, Level.I)
            self._adopt(revision)
        elif not self._ignored.issuperset(revision.changes):
            current = self._still_offered()
            if current is None or revision.saving_s >= current.saving_s + c.area.reorder_saving_s:
                self._offered, self._offered_in = revision, c.planner.revision
                self._quiet_until_s = c.now_s + c.settings.patience_s
                self._ignored.update(revision.changes)
                c.desk.open(KEY, proposal, inf)

    def answered(self, accept: bool) -> None:
        offered, revision = self._offered, self._still_offered() if accept else None
        assert offered is not None
        self._withdraw()
        self._ignored.difference_update(offered.changes)
        if revision:
            self._adopt(revision)
        elif not accept:
            self._rejected.update(offered.changes)
        self._begin()  # either answer may open the way to something else

    def _adopt(self, revision: Revision) -> None:
        for train, step in revision.new_steps:
            train.agreed |= {(step.stage, step.berth)}
        self._c.planner.adopt(revision.plan)
