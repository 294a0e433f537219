"""Turns a course into the graph of operations that the ordering works on.

Each berth is an operation, and so is each way into one over points. The way holds the throat and the berth; the
berth's own operation follows when the throat is clear. A train that is too long for a berth may not wait there,
so its way goes on, in one operation, to the next berth that holds it.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from asvc.area.model import Area, SectionKind
from asvc.ordering.model import Operation
from asvc.traffic.course import Step, detour, steps_into
from asvc.traffic.timing import Moment, TimedCourse

# A variant is for getting round an obstacle, never for saving time, so it costs more than any delay.
VARIANT_COST = 1e7
_TURNOUT_COST = 2.0  # seconds, to prefer the straight way among equals
_ON_THE_WAY = 0.25  # the weight of lateness at a station, against that at the journey's end


@dataclass(frozen=True, slots=True)
class Move:
    """What an operation stands for. `steps` are taken in it; a berth reached over points has none."""

    steps: tuple[Step, ...]
    stage: int  # the last that it reaches
    berth: str | None


class _Graph:
    def __init__(self, area: Area, timed: TimedCourse, variants: bool, margin_s: float) -> None:
        self.area, self.timed, self.variants, self.margin_s = area, timed, variants, margin_s
        self.stages, self.stock = timed.course.stages, timed.course.working.stock
        self.weight = 0.5 if self.stock.freight else 1.0

    def ways(self, origin: str | None, index: int) -> Iterator[tuple[Step, ...]]:
        """From a berth to each next one in which the train can wait."""
        stage = self.stages[index]
        berths = stage.usual + stage.variants if self.variants else stage.usual
        for step in steps_into(self.area, origin, index, berths, stage.direction):
            if step.route and step.route.via and not self.variants:
                continue
            if index == len(self.stages) - 1 or self.area.sections[step.berth].holds(self.stock.length_m):
                yield (step,)
            else:
                yield from ((step, *onward) for onward in self.ways(step.berth, index + 1))

    def holding(self, sections: list[str], leaves: int) -> dict[str, float]:
        """A berth stays blocked after the train's next move starts, until its tail is out."""
        timed, tail_s = self.timed, 0.0
        if 0 < leaves < len(self.stages):
            start, clear = timed.entered[leaves].fastest_s, timed.settled[leaves].fastest_s
            tail_s = min(clear - start, self.stock.length_m / 10)
        return dict.fromkeys(sections, self.margin_s + tail_s)

    def way(self, steps: tuple[Step, ...]) -> Operation[Move]:
        start, end = self.timed.entered[steps[0].stage], self.timed.settled[steps[-1].stage]
        sections = [section for step in steps for section in (step.route.path if step.route else (step.berth,))]
        penalty = sum(
            _TURNOUT_COST * detour(step) + VARIANT_COST * (step.berth not in self.stages[step.stage].usual)
            for step in steps
            if step.route or step.stage == 0
        )
        move = Move(steps if steps[-1].route else steps[:-1], steps[-1].stage, steps[-1].berth)
        return Operation(move, _between(start, end), self.holding(sections, 0), [], start.planned_s, penalty=penalty)

    def berth(self, last: Step) -> Operation[Move]:
        index, stage = last.stage, self.stages[last.stage]
        start = self.timed.settled[index]
        end = self.timed.entered[index + 1] if index + 1 < len(self.stages) else self.timed.end
        move = Move(() if last.route else (last,), index, last.berth)
        operation = Operation(move, _between(start, end), self.holding([last.berth], index + 1), [], start.planned_s)
        if stage.stay and stage.stay.arriving:
            operation.due_s = start.planned_s
            operation.weight = self.weight * (_ON_THE_WAY if stage.stay.departing is stage.stay.arriving else 1)
        if index == 0 and last.berth not in stage.usual:
            operation.penalty = VARIANT_COST
        return operation

    def exit(self) -> Operation[Move]:
        end_s = self.timed.end.planned_s
        weight = 0 if self.stages[-1].kind is SectionKind.SIDING else self.weight
        return Operation(Move((), len(self.stages), None), 0, {}, [], end_s, end_s, weight)


def _between(start: Moment, end: Moment) -> float:
    return max(0.001, end.fastest_s - start.fastest_s)  # never nothing, so that no two trains swap in an instant


def operations(
    area: Area, timed: TimedCourse, after: Move | None, variants: bool, margin_s: float
) -> list[Operation[Move]]:
    """The rest of the course. The first operation holds nothing: it stands for `after`, or for being outside."""
    graph = _Graph(area, timed, variants, margin_s)
    first = Operation(after or Move((), -1, None), 0, {}, [], timed.entered[0].planned_s)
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
