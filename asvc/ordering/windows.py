"""Which operations an exact search need consider, and between which times each can start."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from math import inf

from asvc.ordering.displib import Problem, Solution, Task, horizon

Key = tuple[int, int]  # train, operation


@dataclass(frozen=True, slots=True)
class Neighbourhood:
    """These trains may take any way and any turn between two times. No operation may slip further than `slip`."""

    trains: frozenset[int]
    start: float = -inf
    end: float = inf
    slip: float = inf


@dataclass(slots=True)
class Window:
    earliest: int
    latest: int
    successors: list[int]
    free: bool  # otherwise it keeps its turn among the others that are not free


def windows(problem: Problem, known: Solution | None, around: Neighbourhood) -> dict[Key, Window]:
    """They leave out nothing in the neighbourhood that costs no more than the `known` solution."""
    paths: list[dict[int, int]] = [{} for _ in problem]
    for time, train, index in known.starts if known else ():
        paths[train][index] = time
    last = horizon(problem)
    trains = [
        _forwards(tasks, path, around if number in around.trains else None, last)
        for number, (tasks, path) in enumerate(zip(problem, paths, strict=True))
    ]
    floors = [_least_cost(tasks, found) for tasks, found in zip(problem, trains, strict=True)]
    for tasks, found, path, floor in zip(problem, trains, paths, floors, strict=True):
        for index, time in path.items():
            found[index].latest = int(min(last, time + around.slip)) if not found[index].free else last
        if path:
            found[len(tasks) - 1].latest = int(min(last, path[len(tasks) - 1] + around.slip))
        _backwards(tasks, found, known.cost - sum(floors) + floor if known else inf)
    return {(number, index): window for number, found in enumerate(trains) for index, window in found.items()}


def _forwards(
    tasks: tuple[Task, ...], path: Mapping[int, int], around: Neighbourhood | None, latest: int
) -> dict[int, Window]:
    chosen = list(path)
    first, last = (0, len(tasks) - 1) if around else (0, -1)
    if around and path:
        first = max((index for index in chosen if path[index] <= around.start), default=0)
        last = min((index for index in chosen if path[index] >= around.end), default=last)
    onward = dict(pairwise(chosen))
    found = {0: Window(tasks[0].start_lb, latest, [], False)}
    for index, task in enumerate(tasks):
        if (window := found.get(index)) is None:
            continue
        window.free = first <= index <= last
        if first <= index < last:
            window.successors = [following for following in task.successors if following <= last]
        elif index in onward:
            window.successors = [onward[index]]
        for following in window.successors:
            earliest = max(tasks[following].start_lb, window.earliest + task.min_duration)
            later = found.setdefault(following, Window(earliest, latest, [], False))
            later.earliest = min(later.earliest, earliest)
    return dict(sorted(found.items()))


def _least_cost(tasks: tuple[Task, ...], found: dict[int, Window]) -> float:
    ahead: dict[int, float] = {}
    for index, window in reversed(found.items()):
        after = min((ahead[later] for later in window.successors), default=inf if index < len(tasks) - 1 else 0)
        ahead[index] = tasks[index].cost(window.earliest) + after
    return ahead[0]


def _backwards(tasks: tuple[Task, ...], found: dict[int, Window], most_cost: float) -> None:
    """Drops what leads nowhere, or would come too late."""
    for index, window in reversed(list(found.items())):
        task = tasks[index]
        window.successors = [following for following in window.successors if following in found]
        limits = [window.latest, inf if task.start_ub is None else task.start_ub]
        limits += (threshold + most_cost / coeff for threshold, coeff, _ in task.delays if coeff)
        if index < len(tasks) - 1:
            limits.append(max((found[later].latest for later in window.successors), default=-1) - task.min_duration)
        window.latest = int(min(limits))
        if window.latest < window.earliest or task.cost(window.earliest) > most_cost:
            del found[index]
