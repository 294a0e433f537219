"""Turns a course into the graph of operations that the ordering works on.

Each berth is an operation, and so is each way into one over points. The way holds the throat and the berth; the
berth's own operation follows when the throat is clear. A train that is too long for a berth may not wait there,
so its way goes on, in one operation, to the next berth that holds it.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from asvc.area.model import Area, Route, SectionKind
from asvc.ordering.model import Operation
from asvc.ordering.plan import Plan
from asvc.traffic.course import Stage, Step, detour, steps_into
from asvc.traffic.stock import Stock
from asvc.traffic.timing import Moment, TimedCourse

# A variant is for getting round an obstacle, never for saving time, so it costs more than any day's delay.
VARIANT_COST = 3e5
_LEVEL_ACCESS_COST = 1e3  # P2
_TURNOUT_COST = 2.0  # seconds, to prefer the straight way among equals
_ON_THE_WAY = 0.25  # the weight of lateness at a station, against that at the journey's end


@dataclass(frozen=True, slots=True)
class Move:
    """What an operation stands for. `steps` are taken in it; a berth reached over points has none."""

    steps: tuple[Step, ...]
    stage: int  # the last that it reaches
    berth: str | None


@dataclass(frozen=True, slots=True)
class Graph:
    area: Area
    timed: TimedCourse
    margin_s: float
    variants: bool = False
    chosen: Step | None = None  # the only way into its stage
    last_resort: bool = False  # tracks that P1 rules out too

    @property
    def stages(self) -> tuple[Stage, ...]:
        return self.timed.course.stages

    @property
    def stock(self) -> Stock:
        return self.timed.course.working.stock

    @property
    def weight(self) -> float:
        return 0.5 if self.stock.freight else 1.0

    def ways(self, origin: str | None, index: int) -> Iterator[tuple[Step, ...]]:
        """From a berth to each next one in which the train can wait."""
        stage, chosen = self.stages[index], self.chosen
        berths = stage.usual + stage.variants if self.variants else stage.usual
        berths += tuple(berth for berth in stage.possible if self.last_resort and berth not in berths)
        if chosen and chosen.stage == index:
            steps = [chosen] if (chosen.route.origin if chosen.route else None) == origin else []
        else:
            steps = list(steps_into(self.area, origin, index, berths, stage.direction))
        for step in steps:
            if step.route and step.route.via and not self.variants and step is not chosen:
                continue
            if index == len(self.stages) - 1 or self.area.sections[step.berth].holds(self.stock.length_m):
                yield (step,)
            else:
                yield from ((step, *onward) for onward in self.ways(step.berth, index + 1))

    def variant_cost(self, step: Step) -> float:
        if step.berth in self.stages[step.stage].usual:
            return 0
        if step.berth not in self.stages[step.stage].variants:
            return 10 * VARIANT_COST
        return VARIANT_COST + _LEVEL_ACCESS_COST * self.area.sections[step.berth].level_access

    def holding(self, sections: list[str], leaves: int) -> dict[str, float]:
        """A berth stays blocked after the train's next move starts, until its tail is out."""
        timed, tail_s = self.timed, 0.0
        if 0 < leaves < len(self.stages):
            start, clear = timed.entered[leaves].fastest_s, timed.settled[leaves].fastest_s
            tail_s = min(clear - start, self.stock.length_m / 10)
        return dict.fromkeys(sections, self.margin_s + tail_s)

    def sections(self, step: Step) -> tuple[str, ...]:
        """A portion that is coupled or uncoupled shares its track, which the other train holds for both."""
        throat = (*step.route.sections, *self.flanks(step.route)) if step.route else ()
        return throat if self.stages[step.stage].shared else (*throat, step.berth)

    def flanks(self, route: Route) -> Iterator[str]:
        """A train that overhangs a berth keeps its route locked, and with it every route that its flanks bar.

        Two such trains could each bar the other's way on, so they also queue for each pair of rival routes.
        Any other train gives its route up unaided, and is only ever waited for.
        """
        if not all(self.area.sections[berth].holds(self.stock.length_m) for berth in (route.origin, route.target)):
            yield from (" × ".join(sorted((route.id, rival))) for rival in self.area.flank_rivals(route))

    def way(self, steps: tuple[Step, ...]) -> Operation[Move]:
        start, end = self.timed.entered[steps[0].stage], self.timed.settled[steps[-1].stage]
        sections = [section for step in steps for section in self.sections(step)]
        penalty = sum(
            _TURNOUT_COST * detour(step) + self.variant_cost(step) for step in steps if step.route or not step.stage
        )
        move = Move(steps if steps[-1].route else steps[:-1], steps[-1].stage, steps[-1].berth)
        return Operation(move, _between(start, end), self.holding(sections, 0), [], start.planned_s, penalty=penalty)

    def berth(self, last: Step, behind: Iterable[str] = ()) -> Operation[Move]:
        index, stage = last.stage, self.stages[last.stage]
        start = self.timed.settled[index]
        end = self.timed.entered[index + 1] if index + 1 < len(self.stages) else self.timed.end
        move = Move(() if last.route else (last,), index, last.berth)
        operation = Operation(
            move,
            _between(start, end),
            self.holding([*behind, *self.sections(Step(index, last.berth, None))], index + 1),
            [],
            start.planned_s,
        )
        if stage.stay and stage.stay.arriving:
            operation.due_s = start.planned_s
            operation.weight = self.weight * (_ON_THE_WAY if stage.stay.departing is stage.stay.arriving else 1)
        operation.penalty = 0 if index else self.variant_cost(last)
        return operation

    def taken(self, steps: list[Step], behind: list[Step]) -> list[Operation[Move]]:
        """Operations for steps that are settled. `behind` are earlier ones, which a long train may still be on."""
        operations, trail = [], list(behind)
        for step in steps:
            trail = [] if self.area.sections[step.berth].holds(self.stock.length_m) else [*trail[-1:], step]
            operations += [self.way((step,))] if step.route else []
            overhang = [*(earlier.berth for earlier in trail[:-1]), *(self.sections(step) if trail else ())]
            operations.append(self.berth(step, overhang))
            trail = trail or [step]
        return operations

    def exit(self) -> Operation[Move]:
        end_s = self.timed.end.planned_s
        weight = 0 if self.stages[-1].kind is SectionKind.SIDING else self.weight
        return Operation(Move((), len(self.stages), None), 0, {}, [], end_s, end_s, weight)


def exit_delay_s(plan: Plan[Move]) -> float:
    """The forecast lateness of all the trains at their last timed point, unweighted."""
    ends = (next((event for event in reversed(path) if event.operation.weight), None) for path in plan.paths.values())
    return sum(max(0, event.time_s - event.operation.due_s) for event in ends if event)


def _between(start: Moment, end: Moment) -> float:
    return max(0.001, end.fastest_s - start.fastest_s)  # never nothing, so that no two trains swap in an instant


def operations(graph: Graph, first: Operation[Move] | None) -> list[Operation[Move]]:
    """The rest of the course after `first`, which heads the list; with None, the whole of it from outside."""
    first = (
        replace(first, successors=[])
        if first
        else Operation(Move((), -1, None), 0, {}, [], graph.timed.entered[0].planned_s)
    )
    final = graph.exit()
    berths: list[dict[str, Operation[Move]]] = [{} for _ in graph.stages]
    listed = [first]
    links: list[tuple[Operation[Move], Operation[Move]]] = []

    def go_on(origin: Operation[Move]) -> None:
        if origin.tag.stage == len(graph.stages) - 1:
            links.append((origin, final))
            return
        for steps in graph.ways(origin.tag.berth, origin.tag.stage + 1):
            last = steps[-1]
            if last.berth not in berths[last.stage]:
                berths[last.stage][last.berth] = graph.berth(last)
            before = origin
            if len(steps) > 1 or last.route:
                before = graph.way(steps)
                listed.append(before)
                links.append((origin, before))
            links.append((before, berths[last.stage][last.berth]))

    go_on(first)
    for reached in berths:
        for operation in reached.values():
            listed.append(operation)
            go_on(operation)
    listed.append(final)
    numbers = {operation: number for number, operation in enumerate(listed)}
    for earlier, later in links:
        earlier.successors.append(numbers[later])
    return listed
