"""Fits one train into a plan, at the least cost, without changing the order of the others.

The plan's times put its events in one sequence. The new train's events go *between* them, taking no time, so that
each operation lies in a gap where none of its resources is held. That keeps the plan free of cycles. Real
durations come in only as cost: the train's own lateness, and how far it pushes those behind it.

A train that has not started can always go after everyone else, so for it there is always a place.
"""

from bisect import bisect_right
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import count
from math import inf
from operator import attrgetter
from typing import Generic

from asvc.ordering.model import Event, Operation, T
from asvc.ordering.plan import Plan
from asvc.ordering.ways import Ways

LAST_RESORT_COST = 200.0
_time_of = attrgetter("time_s")


@dataclass(frozen=True, slots=True)
class Courtesy:
    """What it costs to push another train. How far that spreads is not known here, so it is a guess."""

    factor: float = 1.2  # on what the pushed train itself loses
    per_s: float = 0.3  # besides, for the trains behind that one
    most_push_s: float = inf  # any further is a last resort


PLAIN = Courtesy()


@dataclass(slots=True, eq=False)
class _Label(Generic[T]):
    """One way to reach an operation, in a gap of the sequence where all its resources are free."""

    index: int
    depth: int
    place_s: float  # in the sequence, just after every event with this time
    time_s: float
    cost: float
    closes_s: float  # the end of the gap
    followers: list[tuple[Event[T], float]]  # the next users, and when we must be done so as not to push them
    charged: dict[str, float]  # for pushing each train, so far
    parent: "_Label[T] | None"
    beaten: bool = False


def insert(
    plan: Plan[T], train: str, ways: Ways[T], courtesy: Courtesy = PLAIN, below: float = inf, shun: T | None = None
) -> float | None:
    """Add the train and return the estimated cost, or change nothing and return None if none is `below` the limit.

    If the train has events in the plan, its first operation stands for the last of them. An operation tagged `shun` is
    not taken.
    The plan must have been retimed since it last changed, except by removals.
    """
    best = _Fitting(plan, train, ways, courtesy, below).cheapest(shun)
    if best is None:
        return None
    chosen = []
    label: _Label[T] | None = best
    while label:
        chosen.append(label)
        label = label.parent
    for label in reversed(chosen[:-1] if train in plan.paths else chosen):
        # Until it is retimed, an event's time is its place in the sequence.
        event = plan.link(train, ways.operations[label.index], label.place_s)
        for resource in event.resources:
            queue = plan.queues.setdefault(resource, [])
            queue.insert(_position(queue, label.place_s), event)
    plan.retime()
    return best.cost


def _position(queue: list[Event[T]], place_s: float) -> int:
    index = bisect_right(queue, place_s, key=_time_of)
    while index < len(queue) and queue[index].fixed:
        index += 1
    return index


class _Fitting(Generic[T]):
    """An A* search over operations and gaps. A later gap is looked at only once waiting for it could pay."""

    def __init__(self, plan: Plan[T], train: str, ways: Ways[T], courtesy: Courtesy, below: float) -> None:
        self._plan, self._train, self._ways, self._courtesy, self._below = plan, train, ways, courtesy, below
        self._rivals: dict[tuple[int, float], list[_Label[T]]] = {}
        self._reserves: dict[Event[T], list[tuple[float, float]]] = {}
        self._tie = count()
        # The least total cost, a preference for going on, and a label; or one to leave for a later gap of an operation.
        self._heap: list[tuple[float, int, int, _Label[T] | None, int, float | None]] = []

    def cheapest(self, shun: T | None) -> _Label[T] | None:
        operations, heap = self._ways.operations, self._heap
        if path := self._plan.paths.get(self._train):
            heap.append((0, 0, -1, self._standing(path[-1]), 0, None))
        else:
            self._enter(None, 0, -inf)
        while heap:
            _, _, _, label, index, from_s = heappop(heap)
            if label and label.beaten:
                continue
            if from_s is not None:
                self._enter(label, index, from_s)
            elif label and label.index < len(operations) - 1:
                if shun is not None and operations[label.index].tag == shun:
                    continue
                for index in operations[label.index].successors:
                    self._enter(label, index, -inf if operations[index].promised else label.place_s)
            elif label and label.closes_s == inf:  # an exit never lets go, so nobody may follow it
                return label
        return None

    def _standing(self, event: Event[T]) -> _Label[T]:
        closes_s, followers = inf, []
        for resource, release_s in event.resources.items():
            queue = self._plan.queues[resource]
            for follower in queue[queue.index(event) + 1 :][:1]:
                closes_s = min(closes_s, follower.time_s)
                followers.append((follower, follower.time_s - release_s))
        return _Label(0, 0, event.time_s, event.time_s, 0, closes_s, followers, {}, None)

    def _enter(self, label: _Label[T] | None, index: int, place_s: float) -> None:
        """Go from `label` into an operation, in its first gap from `place_s` on."""
        ways, queues, train = self._ways, self._plan.queues, self._train
        operation = ways.operations[index]
        time_s, cost, leave_by_s, charged = operation.earliest_s, 0.0, inf, {}
        if label:
            time_s = max(time_s, label.time_s + ways.operations[label.index].min_duration_s)
            cost, leave_by_s, charged = label.cost, label.closes_s, label.charged
        while True:
            opens_s, closes_s, followers = place_s, inf, []
            for resource, release_s in operation.resources.items():
                if not (queue := queues.get(resource)):
                    continue
                position = _position(queue, place_s)
                follower = queue[position] if position < len(queue) else None
                if position and (holder := queue[position - 1]).train != train:
                    if not (end := holder.next):
                        return
                    if end.time_s > opens_s:
                        opens_s = end.time_s
                    if (free_s := end.time_s + holder.resources[resource]) > time_s:
                        time_s = free_s
                if follower:
                    if follower.time_s < closes_s:
                        closes_s = follower.time_s
                    followers.append((follower, follower.time_s - release_s))
            if opens_s >= leave_by_s or (operation.promised and opens_s >= closes_s):
                return
            if opens_s < closes_s:
                break
            place_s = opens_s
        if label:
            opens_s = max(opens_s, label.place_s)
            if opens_s >= closes_s:
                return
            for follower, done_by_s in label.followers:
                if time_s > done_by_s:
                    push_cost = self._push_cost(follower, time_s - done_by_s)
                    if (more := push_cost - charged.get(follower.train, 0)) > 0:
                        cost, charged = cost + more, charged | {follower.train: push_cost}
        cost += operation.cost(time_s)
        if (bound := cost + ways.least_cost_after(index, time_s)) >= self._below:
            return
        depth = label.depth + 1 if label else 0
        if self._is_unbeaten(new := _Label(index, depth, opens_s, time_s, cost, closes_s, followers, charged, label)):
            heappush(self._heap, (bound, -depth, next(self._tie), new, index, None))
        if closes_s < leave_by_s and not operation.promised:
            later_s = max(time_s, closes_s)
            bound = cost - operation.cost(time_s) + operation.cost(later_s) + ways.least_cost_after(index, later_s)
            if bound < self._below:
                heappush(self._heap, (bound, -depth, next(self._tie), label, index, closes_s))

    def _is_unbeaten(self, new: _Label[T]) -> bool:
        rivals = self._rivals.setdefault((new.index, new.closes_s), [])
        for other in rivals:
            if other.cost <= new.cost and other.time_s <= new.time_s and other.place_s <= new.place_s:
                return False
            if new.cost <= other.cost and new.time_s <= other.time_s and new.place_s <= other.place_s:
                other.beaten = True
        rivals.append(new)
        return True

    def _push_cost(self, event: Event[T], push_s: float) -> float:
        if (reserves := self._reserves.get(event)) is None:
            reserves = self._reserves[event] = _reserves(event)
        courtesy, lost = self._courtesy, 0.0
        for reserve_s, weight in reserves:
            if push_s > reserve_s:
                lost += weight * (push_s - reserve_s)
        return (
            courtesy.factor * lost + courtesy.per_s * push_s + LAST_RESORT_COST * max(0, push_s - courtesy.most_push_s)
        )


def _reserves(event: Event[T]) -> list[tuple[float, float]]:
    """For each timed point from here on: how far the event can be pushed before that point is, and its weight."""
    found, waiting_s = [], 0.0
    while True:
        operation: Operation[T] = event.operation
        if operation.weight:
            found.append((waiting_s + max(0, operation.due_s - event.time_s), operation.weight))
        for charge in operation.charges:
            found.append((waiting_s + max(0, charge.from_s - event.time_s), charge.weight))
        if event.next is None:
            return found
        waiting_s += event.next.time_s - event.time_s - operation.min_duration_s
        event = event.next
