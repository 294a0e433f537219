"""What the optimiser may change in the working plan, and the forecast that it works on."""

from collections.abc import Iterable
from dataclasses import replace

from asvc.ordering.carry import carry_over
from asvc.ordering.model import Event, Operation
from asvc.ordering.plan import Plan
from asvc.ordering.ways import Ways
from asvc.setting import passengers, waits
from asvc.setting.context import Context
from asvc.setting.forecast import START_S, UNTIL_FURTHER_NOTICE_S, is_far
from asvc.setting.moves import Move, operations
from asvc.setting.planner import NEWCOMER
from asvc.setting.revision import Change, Swap, swaps
from asvc.setting.train import Train

_NOTICE_S = 300.0  # that a neighbour gives of a train

Graphs = dict[str, tuple[object, Ways[Move]]]  # by working, with all that each was built from


def _slot(move: Move) -> tuple[int, bool]:
    """The same for a move and its alternatives."""
    return (move.steps[0].stage, True) if move.steps else (move.stage, False)


class Latitude:
    """Made at one moment. `base` is the working plan as it stands then, and is never changed."""

    def __init__(self, context: Context, refused: Iterable[Change], graphs: Graphs) -> None:
        c = self._c = context
        self._refused, self._graphs = frozenset(refused), graphs
        self._kept_apart = {change for change in self._refused if isinstance(change, Swap)}
        self._now_s, self.revision = c.now_s, c.planner.revision
        self._trains = dict(c.trains)
        self._ways: dict[str, Ways[Move] | None] = {}
        self._earliest_s: dict[str, dict[tuple[int, bool], float]] = {}
        self.base = c.planner.plan.copy()
        for key, path in self.base.paths.items():
            for event in path:
                if event.operation.tag.steps and not event.fixed:
                    self.base.set_earliest(event, max(event.earliest_s, self._soonest_s(c.trains[key], event)))
        self.base.retime()

    def _soonest_s(self, train: Train, event: Event[Move]) -> float:
        """Nothing can be done in the past, and a train that its neighbour has not offered is still far off."""
        c, starts = self._c, train.starts_into(event.operation.tag.steps[0].stage)
        if starts and starts.id not in train.ready_s:
            return c.now_s + _NOTICE_S
        return c.now_s + START_S

    def ways(self, train: str) -> Ways[Move] | None:
        if train not in self._ways:
            self._ways[train] = self._open_ways(self._trains[train]) if self._is_free(self._trains[train]) else None
        return self._ways[train]

    def _is_free(self, train: Train) -> bool:
        """One that the operator is dealing with keeps its way. Others may still go ahead of it."""
        c, path = self._c, self.base.paths[train.id]
        return not (
            c.planner.revision != self.revision
            or train.chosen
            or train.id in c.desk.prompts
            or train.id in c.desk.tasks
            or path[-1].fixed
            or any(is_far(self._now_s, event.earliest_s) for event in path)
            or any(train.runs(wait.run) or train.runs(wait.other) for wait in c.restraints.waits)
        )

    def _open_ways(self, train: Train) -> Ways[Move]:
        path = self.base.paths[train.id]
        last = next((event.operation for event in reversed(path) if event.fixed), None)
        made_from = (train.timed, last and last.tag, train.displaced)
        if self._graphs.get(train.id, (None,))[0] != made_from:
            graph = replace(self._c.planner.graph(train, variants=True), to_save_time=not train.displaced, chosen=None)
            self._graphs[train.id] = (made_from, Ways(operations(graph, last)))
        ways = self._graphs[train.id][1]
        for operation in ways.operations[bool(last) :]:
            operation.earliest_s = self._earliest_of(train, operation)
        return ways

    def _earliest_of(self, train: Train, operation: Operation[Move]) -> float:
        """A way that may not be taken is put off until further notice."""
        c, move, path = self._c, operation.tag, self.base.paths[train.id]
        if train.id not in self._earliest_s:
            self._earliest_s[train.id] = {_slot(event.operation.tag): event.earliest_s for event in path}
        earliest_s = self._earliest_s[train.id].get(_slot(move))
        if earliest_s is None:
            earliest_s = max(self._now_s + START_S, c.forecast.earliest_s(self._now_s, self.base, train, move))
        if self._is_closed(train, move) and not any(event.operation.tag == move for event in path):
            return self._now_s + UNTIL_FURTHER_NOTICE_S
        return earliest_s

    def _is_closed(self, train: Train, move: Move) -> bool:
        c, obstacles = self._c, self._c.forecast.obstacles
        for step in move.steps:
            if obstacles and obstacles.against(c.area, step, train.course.working.stock):
                return True
            if any(change.forbids(train, step) for change in self._refused):
                return True
            if move.is_variant and any(
                passengers.objections(c.area, self.base, self._trains, train, step, self._late_s(train, move))
            ):
                return True
        return False

    def _late_s(self, train: Train, move: Move) -> float:
        stage = move.steps[0].stage
        times_s = (e.time_s for e in self.base.paths[train.id] if _slot(e.operation.tag) == (stage, True))
        return max(0, next(times_s, 0) - train.timed.entered[stage].planned_s)

    def allows(self, plan: Plan[Move]) -> bool:
        """No order that was refused, and no more passengers cut off from the building than before."""
        if self._kept_apart and not self._kept_apart.isdisjoint(swaps(self._trains, self.base, plan)):
            return False
        found = self._objections(plan)
        return not found or found <= self._objections(self.base)

    def _objections(self, plan: Plan[Move]) -> int:
        return passengers.count_objections(self._c.area, plan, self._trains)

    def carried_over(self, wanted: Plan[Move]) -> Plan[Move] | None:
        """`wanted` was made at an earlier moment. None if it can no longer be had."""
        c = self._c
        plan = carry_over(self.base, wanted, lambda e: self._earliest_of(self._trains[e.train], e.operation), NEWCOMER)
        if plan is None or not self.allows(plan) or waits.circle_in(c, plan):
            return None
        for train in c.planner.planned():
            was, now = c.planner.next_step(train), c.planner.next_step(train, plan)
            if was and now and (train.sent or train.chosen or train.id in c.desk.tasks):
                lost_turn = plan.ahead_of(now[0]) and not c.planner.plan.ahead_of(was[0])
                if was[1] != now[1] or lost_turn:
                    return None
        return plan
