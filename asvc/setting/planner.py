"""The working plan: every known train's way and its turn on each section, and the forecast that follows from them.

The order has no cycle of waiting, and a route is requested only for the train that is next in it. So no delay can
lock trains in. The order changes only by putting one train back into it, which keeps that property.
"""

from collections.abc import Iterable
from math import inf

from asvc.area.model import Area
from asvc.ordering.insertion import insert
from asvc.ordering.model import Event, Operation
from asvc.ordering.plan import Plan
from asvc.setting.moves import VARIANT_COST, Move, operations
from asvc.setting.obstacles import Obstacles
from asvc.setting.settings import Settings
from asvc.setting.train import Train
from asvc.traffic.course import Step

UNTIL_FURTHER_NOTICE_S = 2 * 86_400.0  # nobody says when a closure will end
OBSTACLE_COST = 100 * VARIANT_COST
START_S = 10.0  # from a route being granted to a standing train passing its signal, at the least
OVERDUE_S = 30.0
NEWCOMER_PUSH_S = 90.0  # or each new train would go ahead of a queue of late ones, and starve it
NOT_OFFERED_S = 240.0  # a train that has not been offered is at least this far off


class Planner:
    def __init__(self, area: Area, settings: Settings) -> None:
        self._area, self._settings = area, settings
        self.plan: Plan[Move] = Plan()
        self.obstacles = Obstacles()
        self._trains: dict[str, Train] = {}
        self._barred_until_s = 0.0

    def path(self, train: Train) -> list[Event[Move]]:
        return self.plan.paths[train.id]

    def next_step(self, train: Train) -> tuple[Event[Move], Step] | None:
        """The next step that the train needs a route or an acceptance for."""
        for event in self.plan.paths[train.id]:
            for step in event.operation.tag.steps:
                if step.stage > train.granted and (step.route or step.stage == 0):
                    return event, step
        return None

    def unhindered_s(self, train: Train, event: Event[Move], step: Step) -> float:
        """When the train would be at this step's signal if nothing held it there."""
        entered, first = train.timed.entered, event.operation.tag.steps[0].stage
        time_s = event.time_s if event.fixed else self._due_s(train, event.operation.tag)
        if event.previous and not event.fixed:
            time_s = max(time_s, event.previous.time_s + event.previous.operation.min_duration_s)
        return max(entered[step.stage].planned_s, time_s + entered[step.stage].fastest_s - entered[first].fastest_s)

    def _due_s(self, train: Train, move: Move) -> float:
        """By the timetable and what has been announced."""
        if move.steps:
            stage = move.steps[0].stage
            return train.timed.entered[stage].planned_s + train.announced_delay_s(stage)
        if move.berth is None:
            return (train.timed.end if move.stage >= 0 else train.timed.entered[0]).planned_s
        return train.timed.settled[move.stage].planned_s

    def _is_barred(self, train: Train, move: Move) -> bool:
        stock = train.course.working.stock
        return bool(self.obstacles) and any(self.obstacles.barring(self._area, step, stock) for step in move.steps)

    def _earliest_s(self, now_s: float, train: Train, move: Move) -> float:
        due_s = self._due_s(train, move)
        if self._is_barred(train, move):
            return max(due_s, self._barred_until_s)
        starts = train.starts_into(move.steps[0].stage) if move.steps else None
        if starts and starts.id not in train.ready_s:
            return max(due_s, now_s + NOT_OFFERED_S)
        return max(due_s, now_s) if move.steps else due_s

    def _obstacle_cost(self, train: Train, move: Move) -> float:
        stock = train.course.working.stock
        return OBSTACLE_COST * any(self.obstacles.against(self._area, step, stock) for step in move.steps)

    def _cost(self, plan: Plan[Move], trains: Iterable[Train]) -> float:
        """Delay, variants, and the obstacles as they are now."""
        ahead = ((train, event) for train in trains for event in plan.paths[train.id] if not event.fixed)
        return plan.cost() + sum(self._obstacle_cost(train, event.operation.tag) for train, event in ahead)

    def _insert(self, now_s: float, plan: Plan[Move], train: Train, most_push_s: float = inf) -> bool:
        after = plan.paths[train.id][-1].operation.tag if train.id in plan.paths else None
        stages, usual_way = train.course.stages, train.course.steps
        on_usual_way = all(step.berth in stages[step.stage].usual for step in usual_way)
        # Without obstacles the variants can never win, and leaving them out makes the search much smaller.
        for variants in (False, True) if on_usual_way and not self.obstacles else (True,):
            graph = operations(self._area, train.timed, after, variants, self._settings.headway_margin_s)
            tolls: dict[Operation[Move], float] = {}
            for operation in graph[1:]:
                operation.earliest_s = self._earliest_s(now_s, train, operation.tag)
                if self.obstacles:
                    tolls[operation] = self._obstacle_cost(train, operation.tag)
                    operation.penalty += tolls[operation]
            placed = insert(plan, train.id, graph, most_push_s) is not None
            for operation, toll in tolls.items():  # the obstacle may go, and the operation stay
                operation.penalty -= toll
            if placed:
                return True
        return False

    def admit(self, now_s: float, train: Train) -> None:
        """A train outside the area can always go last, so this cannot fail."""
        self._trains[train.id] = train
        self.plan.retime()
        placed = self._insert(now_s, self.plan, train, NEWCOMER_PUSH_S)
        assert placed

    def forget(self, train: Train) -> None:
        del self._trains[train.id]
        self.plan.remove(train.id)

    def _with_train_moved(self, now_s: float, train: Train) -> Plan[Move] | None:
        trial = self.plan.copy()
        trial.remove(train.id, keep_fixed=True)
        return trial if self._insert(now_s, trial, train) else None

    def replan(self, now_s: float, obstacles: Obstacles) -> None:
        """Find ways round the obstacles, or back to the timetable's tracks. What is granted stays."""
        self.obstacles, self._barred_until_s = obstacles, now_s + UNTIL_FURTHER_NOTICE_S
        inside = [train for train in self._trains.values() if train.granted >= 0]
        outside = [train for train in self._trains.values() if train.granted < 0]
        for train in outside:
            self.plan.remove(train.id)
        for train in inside:
            self.refresh(now_s, train)
        self.plan.retime()
        cost = self._cost(self.plan, inside)
        for train in inside * 2:  # one train may have to make way before another can move
            if self.next_step(train) and (trial := self._with_train_moved(now_s, train)):
                trial_cost = self._cost(trial, inside)
                if trial_cost < cost - self._settings.least_saving_s:
                    self.plan, cost = trial, trial_cost
        for train in sorted(outside, key=lambda train: self._earliest_s(now_s, train, _entry(train))):
            self.admit(now_s, train)

    def first_at_boundary(self, train: Train, berth: str) -> bool:
        """Whether nobody has been granted the line, and no train that is ready is ahead at the same neighbour."""
        for event in self.plan.queues[berth]:
            if event.train == train.id:
                break
            steps = event.operation.tag.steps
            if event.fixed or (steps and steps[0].stage == 0 and event.train in self._trains[event.train].ready_s):
                return False
        return True

    def taken_first(self, now_s: float, train: Train) -> tuple[Plan[Move], float] | None:
        """A plan in which this train, still outside, is next to enter, and the delay that it saves."""
        trial = self._with_train_moved(now_s, train)
        if trial is None or trial.ahead_of(trial.paths[train.id][1]):
            return None
        saving_s = self.plan.cost() - trial.cost()
        return (trial, saving_s) if saving_s >= self._settings.least_saving_s else None

    def refresh(self, now_s: float, train: Train) -> None:
        """Take in what is now known about when the train can make the moves that it has not been granted."""
        for event in self.path(train):
            if not event.fixed:
                self.plan.set_earliest(event, self._earliest_s(now_s, train, event.operation.tag))

    def grant(self, now_s: float, train: Train, event: Event[Move], step: Step) -> None:
        """The step is locked for the train, and so is all that follows it without another request."""
        train.granted, train.granted_s = step.stage, now_s
        train.ahead.append(step)
        path = self.path(train)
        if not event.fixed:
            self.plan.set_earliest(event, max(self._due_s(train, event.operation.tag), now_s + START_S))
        upcoming = self.next_step(train)
        for later in path:
            if upcoming and later is upcoming[0] and later is not event:
                break
            later.fixed = True

    def passed(self, now_s: float, train: Train, step: Step) -> bool:
        """The train's head has passed the signal into this step. False if the plan did not allow for that."""
        entered = train.timed.entered
        for event in self.path(train):
            if step in (steps := event.operation.tag.steps) and event.fixed:
                self.plan.start(event, now_s - (entered[step.stage].fastest_s - entered[steps[0].stage].fastest_s))
                return True
        return False

    def cleared(self, now_s: float, train: Train) -> None:
        """The train is clear of the points behind it."""
        event = self.path(train)[0].next
        if event and not event.operation.tag.steps and event.operation.tag.stage == train.entered:
            self.plan.start(event, max(now_s, event.time_s) if train.course.stages[train.entered].stay else now_s)

    def mind_overdue(self, now_s: float, train: Train) -> None:
        """What should have happened and has not is put off: the further, the longer it has been awaited."""
        for event in self.path(train)[1:]:
            move = event.operation.tag
            if event.time_s > now_s + NOT_OFFERED_S:
                return
            starts = train.starts_into(move.steps[0].stage) if move.steps else None
            if starts and starts.id not in train.ready_s and event.time_s < now_s + NOT_OFFERED_S / 2:
                self.plan.set_earliest(event, now_s + NOT_OFFERED_S)
                return
            if move.steps and event.time_s < now_s - OVERDUE_S:
                awaited_s = now_s - max(self.path(train)[0].time_s, self._due_s(train, move))
                self.plan.set_earliest(event, now_s + max(OVERDUE_S, awaited_s / 8))
                return

    def expect_soon(self, now_s: float, train: Train) -> None:
        """A signal has cleared for a train whose forecast may have been put off."""
        for event in self.path(train)[1:]:
            if event.fixed and event.earliest_s > now_s + START_S:
                self.plan.set_earliest(event, max(self._due_s(train, event.operation.tag), now_s + START_S))


def _entry(train: Train) -> Move:
    return Move(train.course.steps[:1], 0, None)
