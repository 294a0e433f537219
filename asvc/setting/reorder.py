"""R24. Looks for a better order when a train's delay has changed, by fitting that train in again."""

from math import inf

from asvc.ordering.plan import Plan
from asvc.setting.context import Context
from asvc.setting.forecast import is_far
from asvc.setting.moves import VARIANT_COST, Move, exit_delay_s
from asvc.setting.rules import Phrase, Situation
from asvc.setting.train import Train
from jop_adapter.prompts import Level

KEY = "order"  # its prompt is no train's, so it holds none
_TRIALS = 3  # at a time
_NOTICEABLE_S = 120.0


def _late_s(plan: Plan[Move], key: str) -> float:
    return max((event.time_s - event.operation.due_s for event in plan.paths[key] if event.operation.weight), default=0)


class Reorderer:
    def __init__(self, context: Context) -> None:
        self._c = context
        self._moving = ""  # the working that the open prompt would move
        self._pairs: list[frozenset[str]] = []

    def _better(self, train: Train) -> tuple[Plan[Move], float] | None:
        c = self._c
        asked = train.id in c.desk.prompts or train.id in c.desk.tasks
        asked = asked or any(train.runs(wait.run) or train.runs(wait.other) for wait in c.restraints.waits)
        asked = asked or (train.granted in train.reordered_from and self._moving != train.id)
        if not train.in_plan or train.sent or asked or c.planner.next_step(train) is None:
            return None
        trial = c.planner.with_train_moved(c.now_s, train)
        if trial is None or not 0 < c.planner.plan.cost() - trial.cost() < VARIANT_COST / 2:
            return None
        saving_s = exit_delay_s(c.planner.plan) - exit_delay_s(trial)
        return (trial, saving_s) if c.settings.least_saving_s <= saving_s < VARIANT_COST / 2 else None

    def look(self) -> None:
        c, plan = self._c, self._c.planner.plan
        if KEY in c.desk.prompts:
            train = c.trains.get(self._moving)
            if train and self._better(train):
                return
            c.desk.withdraw(KEY)
        self._moving = ""
        c.swaps = {pair: rejected for pair, rejected in c.swaps.items() if pair <= c.trains.keys()}
        changed = []
        for train in c.planner.planned():
            late_s = _late_s(plan, train.id)
            if abs(late_s - train.reordered_at_s) >= _NOTICEABLE_S <= late_s and not is_far(0, late_s):
                changed.append((late_s, train))
        changed.sort(key=lambda found: -abs(found[0] - found[1].reordered_at_s))
        found = []
        for late_s, train in changed[:_TRIALS]:
            train.reordered_at_s = late_s
            if (better := self._better(train)) and not all(map(self._at_one_neighbour, c.new_swaps(better[0], train))):
                found.append((*better, train))
        if found:
            self._propose(*max(found, key=lambda option: option[1]))

    def _at_one_neighbour(self, pair: frozenset[str]) -> bool:
        """Their order is settled when the first of them is offered (R10)."""
        one, other = (self._c.trains[key] for key in pair)
        return one.granted == other.granted == -1 and one.course.waypoints[0].place == other.course.waypoints[0].place

    def _propose(self, trial: Plan[Move], saving_s: float, train: Train) -> None:
        c, plan = self._c, self._c.planner.plan
        train.reordered_from.add(train.granted)
        losers = [t.number for t in c.planner.planned() if _late_s(trial, t.id) > max(0, _late_s(plan, t.id)) + 30]
        who = (Phrase.LOSERS if losers else Phrase.NO_LOSERS).words(train.number, ", ".join(losers))
        proposal = c.proposal(train, train.granted + 1, None, (Situation.BETTER_ORDER.at(f"{saving_s / 60:.0f}", who),))
        if c.area.auto_reorder:
            c.desk.decide(proposal, Level.I)
            c.planner.adopt(trial)
        else:
            self._moving, self._pairs = train.id, c.new_swaps(trial, train)
            c.swaps |= dict.fromkeys(self._pairs, False)
            c.desk.open(KEY, proposal, inf)

    def answered(self, accept: bool) -> None:
        """The order is worked out again, as trains have moved since it was proposed."""
        c = self._c
        c.desk.withdraw(KEY)
        train = c.trains.get(self._moving)
        if not accept:
            c.swaps |= dict.fromkeys(self._pairs, True)
        elif train and (better := self._better(train)):
            c.planner.adopt(better[0])
            c.swaps = {pair: rejected for pair, rejected in c.swaps.items() if pair not in self._pairs}
