"""P4. Keeps a train waiting for passengers on foot, or their train for it, wherever that closes no circle of waiting.

Where it would, nobody waits here, and the route goes to the operator with its cause.
"""

from asvc.setting import on_foot, waits
from asvc.setting.context import Context
from asvc.setting.forecast import is_far
from asvc.setting.on_foot import Edge
from asvc.setting.train import Train, Wait
from asvc.traffic.course import Step
from asvc.wording.rules import Waiting

_LOOK_AGAIN_S = 10.0  # the plan may change, and with it who can wait for whom


class GivingWay:
    def __init__(self, context: Context) -> None:
        self._c = context
        self._kept: dict[str, on_foot.Conflict] = {}  # by the train that was last kept waiting for it

    def wait(self, train: Train, step: Step) -> Wait | None:
        c = self._c
        if not c.area.with_level_access:
            return None
        self._kept = {key: kept for key, kept in self._kept.items() if key != train.id and self._is_waiting(key)}
        present = c.classifier.across_passengers(train, step)
        conflict = self._to_wait_out(train, present) or self._to_forestall(train, step)
        if conflict or present:
            train.wake_s = min(train.wake_s, c.now_s + _LOOK_AGAIN_S)
        if conflict is None:
            return self._until_boarding_ends(train, present)
        self._kept[train.id] = conflict
        other = conflict.stander if conflict.mover.train is train else conflict.mover
        return Wait(Waiting.PASSENGERS, train=other.train.id)

    def _until_boarding_ends(self, train: Train, present: list[on_foot.Conflict]) -> Wait | None:
        """A variant that the passengers' train cannot leave without still waits until that train is ready to leave."""
        for conflict in present:
            if conflict.by_variant and conflict.mover.train is train and conflict.boarding_ends_s > self._c.now_s:
                return Wait(Waiting.PASSENGERS, train=conflict.stander.train.id)
        return None

    def _is_waiting(self, key: str) -> bool:
        train = self._c.trains.get(key)
        return train is not None and train.wait is not None and train.wait.what is Waiting.PASSENGERS

    def _to_wait_out(self, train: Train, present: list[on_foot.Conflict]) -> on_foot.Conflict | None:
        """On booked tracks a long wait is not imposed, as the operator can have the passengers warned instead."""
        until_s = self._c.now_s + self._c.settings.walkway_wait_s
        for conflict in present:
            edge = self._edge(train.id, conflict)
            if edge and (conflict.by_variant or edge[0].time_s <= until_s) and not self._closes_a_circle(edge):
                return conflict
        return None

    def _to_forestall(self, train: Train, step: Step) -> on_foot.Conflict | None:
        """A passenger train stays outside for one that it could not leave without, as at a meet on a single track."""
        c, plan = self._c, self._c.planner.plan
        for conflict in on_foot.foreseen(c.area, plan, c.trains.values(), train, step):
            after, before = conflict.stander_first(plan), conflict.mover_first(plan)
            if after is None or before is None or is_far(c.now_s, before[0].time_s):
                continue
            if (
                after[1].time_s <= after[0].time_s
                and self._closes_a_circle(after)
                and not self._closes_a_circle(before)
            ):
                return conflict
        return None

    def _edge(self, waiting: str, conflict: on_foot.Conflict) -> Edge | None:
        plan = self._c.planner.plan
        return conflict.stander_first(plan) if conflict.mover.train.id == waiting else conflict.mover_first(plan)

    def _closes_a_circle(self, edge: Edge) -> bool:
        """With the working plan, the operator's waits for other trains, and the waits that are kept here."""
        plan = self._c.planner.plan
        kept = filter(None, (self._edge(key, conflict) for key, conflict in self._kept.items()))
        return bool(plan.deadlock([edge, *kept, *waits.edges_in(self._c, plan)]))
