"""A plan: each train's chosen operations, their order on each resource, and the earliest times that follow."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from heapq import heapify, heappop, heappush
from itertools import count, pairwise
from math import inf
from typing import Generic

from asvc.ordering.model import Event, Operation, T

_NOTICEABLE_S = 0.5


@dataclass(frozen=True, slots=True)
class Mark(Generic[T]):
    """A state of one plan, to go back to."""

    paths: dict[str, list[Event[T]]]
    queues: dict[str, list[Event[T]]]
    events: list[tuple[Event[T], float, Event[T] | None]]  # each with its time and its next


class Plan(Generic[T]):
    """Events that are over leave the plan, so a train whose event heads every queue it stands in may go."""

    def __init__(self) -> None:
        self.paths: dict[str, list[Event[T]]] = {}
        self.queues: dict[str, list[Event[T]]] = {}
        self.moved: set[str] = set()  # trains whose times or turn may have changed; the caller clears it
        self.stale: dict[Event[T], None] = {}  # changed since the last `retime`, in order
        self._maybe_late: set[str] = set()  # every train that is, so that the others' paths need not be gone through

    def copy(self) -> "Plan[T]":
        self.retime()
        twin: Plan[T] = Plan()
        twins: dict[Event[T], Event[T]] = {}
        for train, path in self.paths.items():
            twin.paths[train] = [
                Event(train, old.operation, old.earliest_s, old.time_s, dict(old.resources), old.fixed) for old in path
            ]
            twins.update(zip(path, twin.paths[train], strict=True))
            for earlier, later in pairwise(twin.paths[train]):
                earlier.next, later.previous = later, earlier
        twin.queues = {resource: [twins[event] for event in queue] for resource, queue in self.queues.items()}
        twin._maybe_late = set(self._maybe_late)
        return twin

    def mark(self) -> Mark[T]:
        """Far cheaper than a copy. It undoes removals and insertions only."""
        self.retime()
        events = [(event, event.time_s, event.next) for path in self.paths.values() for event in path]
        return Mark(_copied(self.paths), _copied(self.queues), events)

    def restore(self, mark: Mark[T]) -> None:
        self.paths, self.queues, self.stale = _copied(mark.paths), _copied(mark.queues), {}
        for event, time_s, following in mark.events:
            event.time_s, event.next = time_s, following
        self._maybe_late.update(self.paths)

    def late_s(self, train: str) -> float:
        """At the worst of its timed points, as last retimed."""
        if train not in self._maybe_late:
            return 0
        late_s = max([0, *[e.time_s - e.operation.due_s for e in self.paths[train] if e.operation.weight]])
        if not late_s:
            self._maybe_late.remove(train)
        return late_s

    def waits(self) -> Iterator[tuple[Event[T], Event[T], float]]:
        """Each event that another train holds up, that train's event, and for how long."""
        for path in self.paths.values():
            for event in path:
                previous, ready_s = event.previous, event.earliest_s
                if previous:
                    ready_s = max(ready_s, previous.time_s + previous.operation.min_duration_s)
                if event.time_s > ready_s + _NOTICEABLE_S:
                    for resource in event.resources:
                        queue = self.queues[resource]
                        holder = queue[max(0, queue.index(event) - 1)]
                        free_s = holder.next.time_s + holder.resources[resource] if holder.next else 0
                        if holder.train != event.train and free_s >= event.time_s:
                            yield event, holder, event.time_s - ready_s
                            break

    def losses(self) -> dict[str, float]:
        """What each train costs more than if it had its chosen way to itself."""
        losses = dict.fromkeys(self.paths, 0.0)
        for train, path in self.paths.items():
            ready_s = -inf
            for event in path:
                time_s = event.time_s if event.fixed else max(ready_s, event.earliest_s)
                if time_s < event.time_s:
                    losses[train] += event.operation.cost(event.time_s) - event.operation.cost(time_s)
                ready_s = time_s + event.operation.min_duration_s
        return losses

    def cost(self) -> float:
        return sum(event.operation.cost(event.time_s) for path in self.paths.values() for event in path)

    def ahead_of(self, event: Event[T]) -> tuple[str, str] | None:
        """A train that must use one of this event's resources first, and that resource."""
        for resource in event.resources:
            for other in self.queues[resource]:
                if other is event:
                    break
                if other.train != event.train:
                    return other.train, resource
        return None

    def link(self, train: str, operation: Operation[T], place_s: float) -> Event[T]:
        """Add an event to the train's path. The caller puts it in its queues."""
        event = Event(train, operation, operation.earliest_s, place_s, dict(operation.resources))
        if path := self.paths.setdefault(train, []):
            event.previous, path[-1].next = path[-1], event
            for resource, release_s in path[-1].resources.items():
                if resource in event.resources:  # only the last of a run of uses is looked at, so it answers for all
                    event.resources[resource] = max(event.resources[resource], release_s - operation.min_duration_s)
        path.append(event)
        self.stale[event] = None
        return event

    def append(self, train: str, operation: Operation[T]) -> Event[T]:
        """Put an operation after all that has been appended since the last `retime`."""
        event = self.link(train, operation, len(self.stale))
        for resource in event.resources:
            self.queues.setdefault(resource, []).append(event)
        return event

    def set_earliest(self, event: Event[T], earliest_s: float) -> None:
        if event.earliest_s != earliest_s:
            event.earliest_s = earliest_s
            self.stale[event] = None

    def start(self, event: Event[T], time_s: float) -> None:
        """The event has happened. So have all before it, and whoever had its resources has let them go."""
        path = self.paths[event.train]
        over = path.index(event)
        self._unqueue(path[:over])
        del path[:over]
        for resource in event.resources:
            queue = self.queues[resource]
            while queue[0].train != event.train and queue[0].fixed:
                del queue.pop(0).resources[resource]
        event.previous, event.fixed, event.earliest_s = None, True, time_s
        self.stale[event] = None

    def remove(self, train: str, keep_fixed: bool = False) -> None:
        """Take the train out. One that keeps its fixed events must be inserted again.

        Until then it is taken to hold what it has for as long as it was to before.
        """
        path = self.paths.pop(train)
        kept = [event for event in path if event.fixed] if keep_fixed else []
        if kept:
            if leaving := kept[-1].next:
                kept[-1].next = Event(train, leaving.operation, leaving.time_s, leaving.time_s, {}, previous=kept[-1])
            self.paths[train] = kept
        else:
            self._maybe_late.discard(train)
        self._unqueue(path[len(kept) :])

    def _unqueue(self, events: list[Event[T]]) -> None:
        for event in events:
            self.stale.pop(event, None)
            for resource in event.resources:
                queue = self.queues[resource]
                index = queue.index(event)
                del queue[index]
                if index < len(queue) and queue[index].train != event.train:
                    self.stale[queue[index]] = None

    def _waiting_on(self, event: Event[T]) -> list[Event[T]]:
        """The events of other trains that can start only when this one ends."""
        waiting = []
        for resource in event.resources:
            queue = self.queues[resource]
            index = queue.index(event) + 1
            if index < len(queue) and queue[index].train != event.train:
                waiting.append(queue[index])
        return waiting

    def retime(self) -> None:
        """Give the stale events, and all that depend on them, their earliest times. Old times order the work."""
        if not (pending := self.stale):
            return
        tie = count()
        forced = set(pending)
        heap = [(event.time_s, next(tie), event) for event in pending]
        heapify(heap)
        queues = self.queues
        while heap:
            _, number, event = heappop(heap)
            if number and number % 100_000 == 0 and (circle := self.deadlock()):
                raise RuntimeError(f"the plan has a circle of waiting: {circle}")
            del pending[event]
            previous = event.previous
            time_s = event.earliest_s
            if previous and (ready_s := previous.time_s + previous.operation.min_duration_s) > time_s:
                time_s = ready_s
            for resource in event.resources:
                queue = queues[resource]
                if index := queue.index(event):
                    holder = queue[index - 1]
                    if holder.train != event.train and holder.next:
                        time_s = max(time_s, holder.next.time_s + holder.resources[resource])
            if time_s == event.time_s and event not in forced:
                continue
            forced.discard(event)
            event.time_s = time_s
            self.moved.add(event.train)
            if event.operation.weight and time_s > event.operation.due_s:
                self._maybe_late.add(event.train)
            affected = self._waiting_on(previous) if previous else []
            if event.next:
                affected.append(event.next)
            for other in affected:
                if other not in pending:
                    pending[other] = None
                    heappush(heap, (other.time_s, next(tie), other))

    def deadlock(self, waits: Iterable[tuple[Event[T], Event[T]]] = ()) -> list[str]:
        """The trains of a cycle of waiting, found from the queues and any further (first, then) pairs."""
        before: dict[Event[T], list[Event[T]]] = {}
        for path in self.paths.values():
            before |= {event: [event.previous] if event.previous else [] for event in path}
        for queue in self.queues.values():
            for holder, waiter in pairwise(queue):
                if holder.train != waiter.train:
                    before[waiter].append(holder.next or waiter)  # with no next event it never lets go
        for first, then in waits:
            before[then].append(first)
        try:
            TopologicalSorter(before).prepare()
        except CycleError as error:
            return sorted({event.train for event in error.args[1]})
        return []


def _copied(lists: dict[str, list[Event[T]]]) -> dict[str, list[Event[T]]]:
    return {key: events[:] for key, events in lists.items()}
