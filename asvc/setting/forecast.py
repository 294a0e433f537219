"""When each move can be made at the earliest, by the timetable and by all that has been heard since."""

from itertools import islice

from asvc.area.model import Area
from asvc.ordering.model import Event
from asvc.ordering.plan import Plan
from asvc.setting.moves import Move
from asvc.setting.obstacles import Obstacles
from asvc.setting.restraints import Awaiting, Restraints
from asvc.setting.train import Train
from asvc.traffic.course import Step

UNTIL_FURTHER_NOTICE_S = 30 * 86_400.0  # nobody says when a closure or a hold will end
START_S = 10.0  # from a route being granted to a standing train passing its signal, at the least
OVERDUE_S = 30.0
NOT_OFFERED_S = 240.0  # a train that has not been offered is at least this far off


def is_far(now_s: float, time_s: float) -> bool:
    return time_s > now_s + UNTIL_FURTHER_NOTICE_S / 2


def planned_s(train: Train, move: Move) -> float:
    if move.steps:
        return train.timed.entered[move.steps[0].stage].planned_s
    if move.berth is None:
        return (train.timed.end if move.stage >= 0 else train.timed.entered[0]).planned_s
    return train.timed.settled[move.stage].planned_s


def due_s(train: Train, move: Move) -> float:
    """By the timetable and what has been announced."""
    if not move.steps:
        return planned_s(train, move)
    stage = move.steps[0].stage
    return train.timed.entered[stage].planned_s + train.announced_delay_s(stage)


def unhindered_s(train: Train, event: Event[Move], step: Step) -> float:
    """When the train would be at this step's signal if nothing held it there."""
    entered, first, time_s = train.timed.entered, event.operation.tag.steps[0].stage, event.time_s
    if not event.fixed:
        time_s = entered[first].planned_s + train.announced_delay_s(first)
        if (previous := event.previous) and (there_s := previous.time_s + previous.operation.min_duration_s) > time_s:
            time_s = there_s
    return max(entered[step.stage].planned_s, time_s + entered[step.stage].fastest_s - entered[first].fastest_s)


class Forecast:
    def __init__(self, area: Area, trains: dict[str, Train], restraints: Restraints) -> None:
        self._area, self._trains, self._restraints = area, trains, restraints
        self.obstacles = Obstacles()
        self.far_s = 0.0

    def running(self, run: str) -> Train | None:
        return next((train for train in self._trains.values() if train.runs(run)), None)

    def awaited(self, plan: Plan[Move], wait: Awaiting) -> Event[Move] | None:
        """The other train's event that ends the wait, while it is still to come."""
        other = self.running(wait.other)
        at = other.stage_at(wait.other, wait.station) if other else None
        if other is None or at is None or wait.met_s is not None:
            return None
        for event in plan.paths.get(other.id, ())[1:]:
            move = event.operation.tag
            if move.stage > at or (move.stage == at and not move.steps and not wait.to_leave):
                return event
        return None

    def earliest_s(self, now_s: float, plan: Plan[Move], train: Train, move: Move) -> float:
        earliest_s = due_s(train, move)
        if not move.steps:
            return earliest_s
        restraints, stock = self._restraints, train.course.working.stock
        for step in move.steps:
            if step.stage <= train.granted:
                continue
            barred = self.obstacles.barring(self._area, step, stock)
            if barred or (train.parked and step == train.chosen) or restraints.is_held(train, step.stage):
                return self.far_s
            for wait in restraints.waits_at(train, step.stage):
                if wait.far:
                    return self.far_s
                event = self.awaited(plan, wait)
                earliest_s = max(earliest_s, (event.time_s if event else wait.met_s or now_s) + wait.margin_s)
        starts = train.starts_into(move.steps[0].stage)
        return max(earliest_s, now_s + (NOT_OFFERED_S if starts and starts.id not in train.ready_s else 0))

    def refresh(self, now_s: float, plan: Plan[Move], train: Train) -> None:
        for event in plan.paths.get(train.id, ()):
            if not event.fixed:
                plan.set_earliest(event, self.earliest_s(now_s, plan, train, event.operation.tag))

    def mind_overdue(self, now_s: float, plan: Plan[Move], train: Train) -> None:
        """What should have happened and has not is put off: the further, the longer it has been awaited."""
        path = plan.paths[train.id]
        for event in islice(path, 1, None):
            if event.time_s > now_s + NOT_OFFERED_S:
                return
            move = event.operation.tag
            starts = train.starts_into(move.steps[0].stage) if move.steps else None
            if starts and starts.id not in train.ready_s and event.time_s < now_s + NOT_OFFERED_S / 2:
                plan.set_earliest(event, now_s + NOT_OFFERED_S)
                return
            if move.steps and event.time_s < now_s - OVERDUE_S:
                awaited_s = now_s - max(path[0].time_s, due_s(train, move))
                plan.set_earliest(event, now_s + max(OVERDUE_S, awaited_s / 8))
                return

    def expect_soon(self, now_s: float, plan: Plan[Move], train: Train) -> None:
        """A route or a signal has come for a train whose forecast may have been put off."""
        for event in islice(plan.paths[train.id], 1, None):
            if not event.fixed:
                break  # nor is any later one
            if event.operation.tag.steps:
                plan.set_earliest(event, max(due_s(train, event.operation.tag), now_s + START_S))
