"""Breadth-first search over the bench's states, so that the first violation found has the shortest trace."""

from collections import deque
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass

from asvc.area.model import Area, Route
from asvc.simulator.events import Violation
from asvc.verification.bench import Bench
from asvc.verification.events import following

_Trace = tuple[str, "_Trace"] | None  # the last event, and those before it


@dataclass(frozen=True, slots=True)
class Outcome:
    routes: int
    pairs: int
    states: int
    violation: Violation | None = None
    trace: tuple[str, ...] = ()


def share_anything(first: Route, second: Route) -> bool:
    if first.station != second.station:
        return first.conflicts_with(second)
    return not first.elements.isdisjoint(second.elements) or first.signal == second.signal


def explore(area: Area, firsts: Sequence[str], progress: Callable[[int], None] | None = None) -> Outcome:
    """All that can follow from requesting one of `firsts` on an empty railway."""
    routes = [area.routes[key] for key in firsts]
    partners = {first.id: [other for other in area.routes.values() if share_anything(first, other)] for first in routes}
    size = len(routes), sum(map(len, partners.values()))
    seen: dict[Hashable, list[int]] = {}
    count = 0
    frontier: deque[tuple[Bench, _Trace]] = deque([(Bench(area), None)])
    while frontier:
        bench, trace = frontier.popleft()
        for text, after in following(bench, routes, partners):
            if after.violations:
                return Outcome(*size, count, after.violations[0], _unrolled((text, trace)))
            # A state that has been reached with more still allowed to happen covers this one.
            after.part_ways()
            spent, earlier = after.spent, seen.setdefault(after.key(), [])
            if not any(other & spent == other for other in earlier):
                earlier.append(spent)
                count += 1
                frontier.append((after, (text, trace)))
                if progress and count % 1000 == 0:
                    progress(1000)
    return Outcome(*size, count)


def _unrolled(trace: _Trace) -> tuple[str, ...]:
    events = []
    while trace:
        text, trace = trace
        events.append(text)
    return tuple(reversed(events))
