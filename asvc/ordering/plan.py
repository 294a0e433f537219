"""A plan: each train's chosen operations, their order on each resource, and the earliest times that follow."""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from heapq import heapify, heappop, heappush
from itertools import count, pairwise
from typing import Generic

from asvc.ordering.model import Event, T


class Plan(Generic[T]):
    """Events that are over leave the plan, so a train whose event heads every queue it stands in may go."""

    def __init__(self) -> None:
        self.paths: dict[str, list[Event[T]]] = {}
        self.queues: dict[str, list[Event[T]]] = {}
        self.stale: dict[Event[T], None] = {}  # changed since the last `retime`, in order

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
        return twin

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
        """Take the train out. One that keeps its fixed events is open-ended, and must be inserted again."""
        path = self.paths.pop(train)
        kept = [event for event in path if event.fixed] if keep_fixed else []
        if kept:
            kept[-1].next = None
            self.paths[train] = kept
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

    def _waiting_on(self, event: Event[T]) -> Iterator[Event[T]]:
        """The events of other trains that can start only when this one ends."""
        for resource in event.resources:
            queue = self.queues[resource]
            index = queue.index(event) + 1
            if index < len(queue) and queue[index].train != event.train:
                yield queue[index]

    def retime(self) -> None:
        """Give the stale events, and all that depend on them, their earliest times. Old times order the work."""
        tie = count()
        pending = self.stale
        forced = set(pending)
        heap = [(event.time_s, next(tie), event) for event in pending]
        heapify(heap)
        queues = self.queues
        while heap:
            event = heappop(heap)[2]
            del pending[event]
            previous = event.previous
            time_s = event.earliest_s
            if previous:
                time_s = max(time_s, previous.time_s + previous.operation.min_duration_s)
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
            affected = list(self._waiting_on(previous)) if previous else []
            if event.next:
                affected.append(event.next)
            for other in affected:
                if other not in pending:
                    pending[other] = None
                    heappush(heap, (other.time_s, next(tie), other))

    def deadlock(self) -> list[str]:
        """The trains of a cycle of waiting, found from the queues alone. A sound plan has none."""
        before: dict[Event[T], list[Event[T]]] = {}
        for path in self.paths.values():
            before |= {event: [event.previous] if event.previous else [] for event in path}
        for queue in self.queues.values():
            for holder, waiter in pairwise(queue):
                if holder.train != waiter.train:
                    before[waiter].append(holder.next or waiter)  # with no next event it never lets go
        try:
            TopologicalSorter(before).prepare()
        except CycleError as error:
            return sorted({event.train for event in error.args[1]})
        return []
