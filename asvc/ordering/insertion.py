"""Fits one train into a plan, at the least cost, without changing the order of the others.

The plan's times put its events in one sequence. The new train's events go *between* them, taking no time, so that
each operation lies in a gap where none of its resources is held. That keeps the plan free of cycles. Real
durations come in only as cost: the train's own lateness, and how far it pushes those behind it.

A train that has not started can always go after everyone else, so for it there is always a place.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import Generic

from asvc.ordering.model import Event, Operation, T
from asvc.ordering.plan import Plan

PUSH_COST = 1.5  # for each second that another train is pushed; above 1, as it may pass the delay on
LAST_RESORT_COST = 200.0


@dataclass(frozen=True, slots=True)
class _Gap:
    """A stretch of the sequence in which all of an operation's resources are free."""

    opens_s: float
    closes_s: float
    ready_s: float  # `opens_s` with the release times
    followers: tuple[tuple[str, float], ...]  # the next users, and when we must be done so as not to push them


@dataclass(frozen=True, slots=True)
class _Label(Generic[T]):
    """One way to reach an operation."""

    operation: Operation[T]
    gap: _Gap
    place_s: float  # in the sequence, just after every event with this time
    time_s: float
    cost: float
    pushed_s: dict[str, float]
    parent: "_Label[T] | None"


def insert(
    plan: Plan[T], train: str, operations: Sequence[Operation[T]], most_push_s: float = inf, below: float = inf
) -> float | None:
    """Add the train and return the estimated cost, or change nothing and return None if none is `below` the limit.

    If the train has events in the plan, `operations[0]` stands for the last of them. Another train is
    pushed by more than `most_push_s` only as a last resort: how such a push spreads is not known here.
    The plan must have been retimed since it last changed, except by removals.
    """
    last = plan.paths[train][-1] if train in plan.paths else None
    labels: list[dict[int, list[_Label[T]]]] = [{} for _ in operations]
    first = operations[0]
    if last:
        labels[0][0] = [_Label(last.operation, _gap_of(plan, last), last.time_s, last.time_s, 0, {}, None)]
    else:
        for number, gap in enumerate(_gaps(plan, train, first)):
            time_s = max(first.earliest_s, gap.ready_s)
            labels[0][number] = [_Label(first, gap, gap.opens_s, time_s, first.cost(time_s), {}, None)]

    gaps: dict[int, list[_Gap]] = {}
    for index, operation in enumerate(operations):
        reached = [label for rivals in labels[index].values() for label in rivals]
        for following in operation.successors if reached else ():
            if following not in gaps:
                gaps[following] = _gaps(plan, train, operations[following])
            for label in reached:
                _extend(label, operations[following], gaps[following], labels[following], most_push_s)

    # An exit never lets go, so it can only be the last user of whatever it holds.
    finished = [label for rivals in labels[-1].values() for label in rivals if label.gap.closes_s == inf]
    if not finished:
        return None
    best = min(finished, key=lambda label: (label.cost, label.time_s))
    if best.cost >= below:
        return None
    _enqueue(plan, train, best, last)
    return best.cost


def _extend(
    label: _Label[T], operation: Operation[T], gaps: list[_Gap], found: dict[int, list[_Label[T]]], most_push_s: float
) -> None:
    soonest_s = max(operation.earliest_s, label.time_s + label.operation.min_duration_s)
    for number, gap in enumerate(gaps):
        if gap.opens_s >= label.gap.closes_s:
            break
        if gap.closes_s <= label.place_s:
            continue
        place_s, time_s = max(label.place_s, gap.opens_s), max(soonest_s, gap.ready_s)
        if place_s >= label.gap.closes_s:
            continue
        cost, pushed_s = label.cost + operation.cost(time_s), label.pushed_s
        for follower, done_by_s in label.gap.followers:
            if (more_s := time_s - done_by_s - pushed_s.get(follower, 0)) > 0:
                cost += PUSH_COST * more_s + LAST_RESORT_COST * min(more_s, max(0, time_s - done_by_s - most_push_s))
                pushed_s = pushed_s | {follower: time_s - done_by_s}
        rivals = found.setdefault(number, [])
        if not any(other.cost <= cost and other.time_s <= time_s and other.place_s <= place_s for other in rivals):
            rivals[:] = [
                other for other in rivals if other.cost < cost or other.time_s < time_s or other.place_s < place_s
            ]
            rivals.append(_Label(operation, gap, place_s, time_s, cost, pushed_s, label))


def _gaps(plan: Plan[T], train: str, operation: Operation[T]) -> list[_Gap]:
    uses = []
    for resource, release_s in operation.resources.items():
        for event in plan.queues.get(resource, ()):
            if event.train != train:
                end_s = event.next.time_s if event.next else inf
                start_s = -inf if event.fixed else event.time_s
                uses.append((start_s, end_s, end_s + event.resources[resource], event.train, start_s - release_s))
    uses.sort()
    gaps = []
    opens_s = ready_s = -inf
    for index, (start_s, end_s, free_s, _, _) in enumerate(uses):
        if start_s > opens_s:
            followers: dict[str, float] = {}
            for later in uses[index : index + len(operation.resources)]:
                followers.setdefault(later[3], later[4])
            gaps.append(_Gap(opens_s, start_s, ready_s, tuple(followers.items())))
        if operation.promised and start_s > -inf:
            return gaps
        opens_s, ready_s = max(opens_s, end_s), max(ready_s, free_s)
    if opens_s < inf:
        gaps.append(_Gap(opens_s, inf, ready_s, ()))
    return gaps


def _gap_of(plan: Plan[T], event: Event[T]) -> _Gap:
    """The gap that an event already in the plan lies in."""
    closes_s, followers = inf, []
    for resource, release_s in event.resources.items():
        queue = plan.queues[resource]
        for follower in queue[queue.index(event) + 1 :][:1]:
            closes_s = min(closes_s, follower.time_s)
            followers.append((follower.train, follower.time_s - release_s))
    return _Gap(event.time_s, closes_s, event.time_s, tuple(followers))


def _enqueue(plan: Plan[T], train: str, exit_label: _Label[T], last: Event[T] | None) -> None:
    chosen = []
    label: _Label[T] | None = exit_label
    while label:
        chosen.append(label)
        label = label.parent
    for label in reversed(chosen[:-1] if last else chosen):
        operation = label.operation
        # Until it is retimed, an event's time is its place in the sequence.
        event = plan.link(train, operation, label.place_s)
        for resource in event.resources:
            queue = plan.queues.setdefault(resource, [])
            index = len(queue)
            while index and not queue[index - 1].fixed and queue[index - 1].time_s > label.place_s:
                index -= 1
            queue.insert(index, event)
    plan.retime()
