"""The working plan: every known train's way, and its turn on each section.

The order has no cycle of waiting, and a route is requested only for the train that is next in it. So no delay can
lock trains in. The order changes by taking trains out and fitting them in again, which keeps that property. Only
when the operator has moved trains in a way that it cannot take is it searched for afresh.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from math import inf

from asvc.area.model import Area
from asvc.ordering.drain import drain
from asvc.ordering.insertion import PLAIN, Courtesy, insert
from asvc.ordering.model import Event, Operation
from asvc.ordering.plan import Plan
from asvc.ordering.ways import Ways
from asvc.setting import passengers
from asvc.setting.forecast import UNTIL_FURTHER_NOTICE_S, Forecast, due_s, is_far, planned_s
from asvc.setting.moves import VARIANT_COST, Graph, Move, operations
from asvc.setting.settings import Policy, Settings
from asvc.setting.train import Train
from asvc.traffic.course import Step

NEWCOMER = Courtesy(most_push_s=90.0)  # or each new train would go ahead of a queue of late ones, and starve it
# In order of preference: a variant, a calling-on signal, a variant that P3 or P5 forbids, and waiting.
_CALLING_ON_COST = 4 * VARIANT_COST
_OBJECTION_COST = 5 * VARIANT_COST
_BARRED_COST = 1e8
_TROUBLE = VARIANT_COST / 2


class Planner:
    def __init__(self, area: Area, settings: Settings, trains: dict[str, Train], forecast: Forecast) -> None:
        self._area, self._settings, self._trains, self._forecast = area, settings, trains, forecast
        self.plan: Plan[Move] = Plan()
        self.overlapping = False  # two trains hold one section
        self.version = 0  # raised whenever the order changes
        self.revision = 0  # likewise, but not when a train only joins it

    def path(self, train: Train) -> list[Event[Move]]:
        return self.plan.paths[train.id]

    def next_step(self, train: Train, plan: Plan[Move] | None = None) -> tuple[Event[Move], Step] | None:
        """The next step that the train needs a route or an acceptance for."""
        for event in (plan or self.plan).paths.get(train.id, ()):
            for step in event.operation.tag.steps:
                if step.stage > train.granted and (step.route or step.stage == 0):
                    return event, step
        return None

    def adopt(self, plan: Plan[Move]) -> None:
        self.plan = plan
        plan.moved.update(plan.paths)
        self.version += 1
        self.revision += 1

    # Costs

    def _toll(self, plan: Plan[Move], train: Train, move: Move, late_s: float) -> float:
        """What the way costs for as long as things are as they are now."""
        obstacles, stock, toll = self._forecast.obstacles, train.course.working.stock, 0.0
        for step in (step for step in move.steps if step.stage > train.granted):
            if obstacles:
                toll += _BARRED_COST * bool(obstacles.barring(self._area, step, stock))
                toll += _CALLING_ON_COST * bool(obstacles.occupying(self._area, step))
            toll += _OBJECTION_COST * any(passengers.objections(self._area, plan, self._trains, train, step, late_s))
        return toll

    def _late_s(self, now_s: float, train: Train) -> float:
        """As it is running now, whatever lies ahead."""
        if train.entered < 0:
            return max(train.announced_delay_s(0), now_s - train.timed.entered[0].planned_s)
        following = train.timed.entered[train.entered + 1 :] or (train.timed.end,)
        return max(0, train.entered_s - train.timed.entered[train.entered].planned_s, now_s - following[0].planned_s)

    def _train_cost(self, now_s: float, plan: Plan[Move], train: Train) -> float:
        ahead, late_s = [event for event in plan.paths[train.id] if not event.fixed], self._late_s(now_s, train)
        return sum(
            event.operation.cost(event.time_s) + self._toll(plan, train, event.operation.tag, late_s) for event in ahead
        )

    def _cost(self, now_s: float, plan: Plan[Move]) -> float:
        return sum(self._train_cost(now_s, plan, self._trains[key]) for key in plan.paths)

    # Fitting one train in

    def graph(self, train: Train, variants: bool) -> Graph:
        return Graph(
            self._area, train.timed, self._settings.headway_margin_s, variants, train.chosen, agreed=train.agreed
        )

    def _insert(
        self,
        now_s: float,
        plan: Plan[Move],
        train: Train,
        courtesy: Courtesy = PLAIN,
        promised: list[Step] | None = None,
    ) -> bool:
        """The rest of its course, after its events in `plan` and after `promised` steps that go ahead of all others."""
        last = plan.paths[train.id][-1].operation if train.id in plan.paths else None
        late_s = self._late_s(now_s, train)
        # With nothing in the way the variants cannot win, and leaving them out makes the search much smaller.
        searches = [(self.graph(train, variants=False), VARIANT_COST), (self.graph(train, variants=True), inf)]
        if self._area.with_level_access:  # a variant that cannot take turns with passengers is the operator's to judge
            careful = searches.pop()[0]
            searches += [(careful, _BARRED_COST), (replace(careful, keeps_off_walkways=False), inf)]
        for graph, below in searches:
            head = operations(graph, last)[:1] if promised else []
            head += graph.taken(promised, train.under[-1:]) if promised else []
            rest = operations(graph, head[-1] if head else last)
            for index, operation in enumerate(head[:-1]):
                operation.successors = [index + 1]
            for operation in rest if head else ():
                operation.successors = [index + len(head) - 1 for index in operation.successors]
            listed = head[:-1] + rest
            tolls: list[tuple[Operation[Move], float]] = []
            for index, operation in enumerate(listed[1:], 1):
                operation.promised = index < len(head)
                operation.earliest_s = self._forecast.earliest_s(now_s, plan, train, operation.tag)
                if (graph.variants or self._forecast.obstacles) and (
                    toll := self._toll(plan, train, operation.tag, late_s)
                ):
                    tolls.append((operation, toll))
                    operation.penalty += toll
            placed = insert(plan, train.id, Ways(listed), courtesy, below) is not None
            for operation, toll in tolls:  # the obstacle may go, and the operation stay
                operation.penalty -= toll
            if placed:
                return True
        return False

    def admit(self, now_s: float, train: Train) -> None:
        """A train outside the area can always go last, so this cannot fail."""
        forecasts_s = self._put_back_to_the_timetable(now_s) if self._settings.policy is Policy.TIMETABLE else {}
        self.plan.retime()
        if not self._insert(now_s, self.plan, train, NEWCOMER):
            train.chosen = None
            placed = self._insert(now_s, self.plan, train, NEWCOMER)
            assert placed
        for event, earliest_s in forecasts_s.items():
            self.plan.set_earliest(event, earliest_s)
        self.plan.retime()
        train.in_plan = True
        train.displaced = self._train_cost(now_s, self.plan, train) > _TROUBLE
        self.version += 1

    def _put_back_to_the_timetable(self, now_s: float) -> dict[Event[Move], float]:
        """As if no train were late, so that a newcomer takes its booked place. Returns the times to restore."""
        forecasts_s = {}
        for train in self.planned():
            for event in self.path(train):
                booked_s = planned_s(train, event.operation.tag)
                if booked_s < event.earliest_s and not is_far(now_s, event.earliest_s):
                    forecasts_s[event] = event.earliest_s
                    self.plan.set_earliest(event, booked_s)
        return forecasts_s

    def forget(self, train: Train) -> None:
        if train.id in self.plan.paths:
            self.plan.remove(train.id)

    def with_train_moved(self, now_s: float, train: Train, promised: list[Step] | None = None) -> Plan[Move] | None:
        trial = self.plan.copy()
        trial.remove(train.id, keep_fixed=True)
        return trial if self._insert(now_s, trial, train, promised=promised) else None

    def with_train_first(self, now_s: float, train: Train, event: Event[Move]) -> Iterator[Plan[Move]]:
        """Plans that give the train its next move ahead of all others, and need no further variant."""
        steps = [step for step in event.operation.tag.steps if step.stage > train.granted]
        outside = [other for other in self.planned() if other.granted < 0 and other is not train and not other.sent]
        penalty = self._penalty(self.plan)
        for making_way in ([], sorted(outside, key=lambda other: self.path(other)[1].time_s)):
            trial = self.plan.copy()
            for other in (train, *making_way):
                trial.remove(other.id, keep_fixed=True)
            placed = self._insert(now_s, trial, train, promised=steps)
            placed = placed and all(self._insert(now_s, trial, other, NEWCOMER) for other in making_way)
            upcoming = self.next_step(train, trial) if placed else None
            if upcoming and not trial.ahead_of(upcoming[0]) and self._penalty(trial) < penalty + _TROUBLE:
                yield trial

    @staticmethod
    def _penalty(plan: Plan[Move]) -> float:
        return sum(event.operation.penalty for path in plan.paths.values() for event in path)

    def objected_to(self, now_s: float) -> bool:
        """Whether P3 or P5 speaks against any variant in the plan."""
        ways = (
            (t, event) for t in self.planned() if t.displaced or t.agreed for event in self.path(t) if not event.fixed
        )
        steps = ((train, step) for train, event in ways for step in event.operation.tag.steps)
        return any(
            any(passengers.objections(self._area, self.plan, self._trains, t, s, self._late_s(now_s, t)))
            for t, s in steps
        )

    def saving_s(self, now_s: float, trial: Plan[Move]) -> float:
        return self._cost(now_s, self.plan) - self._cost(now_s, trial)

    # Changing the whole order

    def replan(self, now_s: float) -> None:
        """Find ways round the obstacles and holds, or back to the timetable. What is granted stays."""
        self.revision += 1
        self._forecast.far_s = now_s + UNTIL_FURTHER_NOTICE_S
        planned = [train for train in self._trains.values() if train.id in self.plan.paths]
        for train in planned:
            self._forecast.refresh(now_s, self.plan, train)
        self.plan.retime()
        troubled = [t for t in planned if t.displaced or self._train_cost(now_s, self.plan, t) > _TROUBLE]
        self._improve(now_s, [t for t in troubled if t.granted >= 0], [t for t in troubled if t.granted < 0])

    def _improve(self, now_s: float, inside: list[Train], outside: list[Train]) -> None:
        for train in outside:
            self.forget(train)
        self.plan.retime()
        for _ in range(2):  # one train may have to make way before another can move
            version = self.version
            for train in inside:
                trial = self.with_train_moved(now_s, train) if self.next_step(train) else None
                if trial and self.saving_s(now_s, trial) > self._settings.least_saving_s:
                    self.adopt(trial)
            if version == self.version:
                break
        for train in inside:
            train.displaced = self._train_cost(now_s, self.plan, train) > _TROUBLE
        for train in sorted(outside, key=lambda train: due_s(train, Move(train.course.steps[:1], 0, None))):
            self.admit(now_s, train)
        self.plan.moved.update(self.plan.paths)

    def rebuild(self, now_s: float) -> None:
        """Search for an order from where the trains are. Those that no order gets out are left with `in_plan` false."""
        self._forecast.far_s = now_s + UNTIL_FURTHER_NOTICE_S
        inside = [train for train in self._trains.values() if train.granted >= 0]
        prefixes = {train.id: self._prefix(train) for train in inside}
        graphs, held, self.overlapping = {}, set[str](), False
        # A train that has been called on behind another stays with the operator until that one has gone.
        for train in sorted(inside, key=lambda train: (train.granted > train.entered, train.entered_s)):
            holds = {resource for operation in prefixes[train.id] for resource in operation.resources}
            train.chosen, train.in_plan = None, held.isdisjoint(holds)
            train.wake_s = now_s
            self.overlapping |= not train.in_plan
            held |= holds
            if train.in_plan:
                graphs[train.id] = operations(
                    replace(self.graph(train, variants=True), last_resort=True), prefixes[train.id][-1]
                )
        moves, left = drain(graphs)
        if left:
            moves, _ = drain({key: graph for key, graph in graphs.items() if key not in left})
        plan: Plan[Move] = Plan()
        for train in inside:
            train.in_plan = train.id in graphs and train.id not in left
            for operation in prefixes[train.id] if train.in_plan else ():
                plan.append(train.id, operation).fixed = True
        for key, index in moves:
            plan.append(key, graphs[key][index])
        self.adopt(plan)
        inside = [train for train in inside if train.in_plan]
        for train in inside:
            self._forecast.refresh(now_s, plan, train)
            self._fix(now_s, train)
            plan.set_earliest(self.path(train)[0], train.entered_s if train.under else now_s)
        self._improve(now_s, inside, [train for train in self._trains.values() if train.granted < 0])

    def _prefix(self, train: Train) -> list[Operation[Move]]:
        """What the train holds: from its berth to its last route. Blocks beyond that may still have a train in them."""
        steps = [step for step in train.way(self._area) if step.stage <= max(train.granted, train.entered)]
        graph = self.graph(train, variants=True)
        taken = graph.taken(steps, train.under[-2:-1])
        if train.under:
            taken = taken[1:] if steps[0].route else taken  # it is past that signal, and will clear the points
            taken[0].tag = Move((), steps[0].stage, steps[0].berth)
            return taken
        return [operations(graph, None)[0], *taken]

    # Following the trains

    def grant(self, now_s: float, train: Train, step: Step) -> None:
        """The step is locked for the train, by the setter in its turn or by the operator at any time."""
        upcoming = self.next_step(train)
        in_turn = upcoming is not None and upcoming[1] == step and not self.plan.ahead_of(upcoming[0])
        unbroken = upcoming is not None and not upcoming[0].fixed
        train.granted, train.granted_s, train.chosen, train.parked = step.stage, now_s, None, False
        train.ahead.append(step)
        if not in_turn:
            trial = self.with_train_moved(now_s, train, [step]) if unbroken else None
            if trial is None:
                self.rebuild(now_s)
                return
            self.adopt(trial)
        self._fix(now_s, train)

    def _fix(self, now_s: float, train: Train) -> None:
        """Promise the train all that it can reach with no further request."""
        upcoming = self.next_step(train)
        for event in self.path(train):
            steps = event.operation.tag.steps
            if (
                upcoming
                and event is upcoming[0]
                and not any(step.route or not step.stage for step in steps if step.stage <= train.granted)
            ):
                break
            event.fixed = True
            if upcoming and event is upcoming[0]:
                break
        self._forecast.expect_soon(now_s, self.plan, train)
        self.plan.moved.add(train.id)

    def refit(self, now_s: float, train: Train) -> None:
        """Its course has changed, beyond what it has been granted."""
        train.chosen, self.revision = None, self.revision + 1
        if train.granted < 0:
            self.forget(train)
            self.admit(now_s, train)
            return
        upcoming = self.next_step(train)
        last = train.way(self._area)[-1]
        fixed = [event for event in self.plan.paths.get(train.id, ()) if event.fixed]
        intact = fixed and fixed[-1].operation.tag.stage == last.stage and not (upcoming and upcoming[0].fixed)
        if intact and (trial := self.with_train_moved(now_s, train)):
            self.adopt(trial)
        else:
            self.rebuild(now_s)

    def passed(self, now_s: float, train: Train, step: Step) -> bool:
        """The train's head has passed the signal into this step. False if the plan did not allow for that."""
        entered = train.timed.entered
        for event in self.plan.paths.get(train.id, ()):
            if step in (steps := event.operation.tag.steps):
                if event.fixed:
                    self.plan.start(event, now_s - (entered[step.stage].fastest_s - entered[steps[0].stage].fastest_s))
                return event.fixed or step.route is None
        return False

    def cleared(self, now_s: float, train: Train) -> None:
        """The train is clear of the points behind it."""
        event = self.path(train)[0].next if train.in_plan else None
        if event and not event.operation.tag.steps and event.operation.tag.stage == train.entered:
            arrives_s = train.entered_s + self.path(train)[0].operation.min_duration_s
            self.plan.start(event, max(now_s, arrives_s) if train.course.stages[train.entered].stay else now_s)

    def planned(self) -> Iterable[Train]:
        return map(self._trains.__getitem__, self.plan.paths)
