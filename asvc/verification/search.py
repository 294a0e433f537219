"""Breadth-first search over a rig's states, so that the first violation found has the shortest trace."""

from collections import deque
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import TypeVar

from asvc.simulator.events import Violation
from asvc.verification.rig import Rig

MOST_STATES = 300_000  # in one search

Progress = Callable[[int], None]  # is told how many more states there are
_Rig = TypeVar("_Rig", bound=Rig)
_Trace = tuple[str, "_Trace"] | None  # the last event, and those before it


@dataclass(frozen=True, slots=True)
class Finding:
    states: int
    violation: Violation | None = None
    trace: tuple[str, ...] = ()
    cut_after: int | None = None  # the limit on states was reached: only runs of up to this many events are complete
    got_through: bool = True  # in some run, the trains ran all the way


def search(
    start: _Rig,
    following: Callable[[_Rig], Iterable[tuple[str, _Rig]]],
    most_states: int = MOST_STATES,
    progress: Progress | None = None,
) -> Finding:
    """`following` gives each event that can happen in a state, in words, with the state that it leads to."""
    seen: dict[Hashable, list[int]] = {}
    count = 0
    got_through = False
    frontier: deque[tuple[_Rig, _Trace]] = deque([(start, None)])
    while frontier:
        rig, trace = frontier.popleft()
        if count >= most_states:
            return Finding(count, cut_after=len(_unrolled(trace)))
        for text, after in following(rig):
            if after.violations:
                return Finding(count, after.violations[0], _unrolled((text, trace)))
            got_through = got_through or after.is_through
            # A state that has been reached with more still allowed to happen covers this one.
            spent = after.spent
            earlier = seen.setdefault(after.key(), [])
            if not any(other & spent == other for other in earlier):
                earlier.append(spent)
                count += 1
                frontier.append((after, (text, trace)))
                if progress and count % 1000 == 0:
                    progress(1000)
    return Finding(count, got_through=got_through)


def _unrolled(trace: _Trace) -> tuple[str, ...]:
    events = []
    while trace:
        text, trace = trace
        events.append(text)
    return tuple(reversed(events))
