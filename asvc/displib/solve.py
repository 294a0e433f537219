"""Solves a DISPLIB problem against the wall clock: the live search first, then rounds on all cores.

In a round, workers start from the best solution so far. Half of them solve CP-SAT neighbourhoods of it, and the
others go on with the live search, heated so that it can leave a local optimum.
"""

import multiprocessing
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from importlib.util import find_spec
from math import inf
from random import Random
from time import monotonic
from typing import Any

from asvc.ordering.displib import Instance, Problem, Solution, horizon
from asvc.ordering.search import Search
from asvc.ordering.windows import Neighbourhood
from asvc.workers import serve_parent

_ROUND_S = 6.0
_NEIGHBOURHOOD_S = 2.0
_LARGEST_COST = 2**53  # that CP-SAT can count to
_GRACE_S = 0.3  # for a round's results to come in
_worker: dict[str, Any] = {}


@dataclass(frozen=True, slots=True)
class Result:
    solution: Solution | None
    proven: bool = False  # to be the cheapest, or that there is none
    size: float = 4  # of the neighbourhoods that CP-SAT just manages, in trains


def has_cp_sat() -> bool:
    return find_spec("ortools") is not None


def live_solutions(problem: Problem, until_s: float = inf) -> Iterator[Solution | None]:
    """The setter's own search and budget, from the trains fitted in one by one: each better plan as it is found."""
    instance = Instance(problem)
    if (plan := instance.first_plan()) is None:
        return
    yield instance.solution_of(plan)
    search, done, cost = Search(plan, instance), False, plan.cost()
    while not done and monotonic() < until_s:
        done = search.advance(10)
        if search.best_cost < cost:
            cost = search.best_cost
            yield instance.solution_of(search.best())


def solve_live(problem: Problem) -> Solution | None:
    """It repeats exactly."""
    return [None, *live_solutions(problem)][-1]


def solve(problem: Problem, until_s: float, jobs: int, seed: int, report: Callable[[Result], None]) -> Result:
    """`until_s` is on the monotonic clock. `report` is told the best result so far, now and then."""
    best = Result(None)
    for solution in live_solutions(problem, until_s):
        report(best := Result(solution))
    last = horizon(problem)
    exact = has_cp_sat() and sum(task.cost(last) for tasks in problem for task in tasks) < _LARGEST_COST
    with multiprocessing.Pool(jobs, initializer=_start, initargs=(problem,)) as pool:
        turn = 0
        while not best.proven and (left_s := until_s - _GRACE_S - monotonic()) > _GRACE_S:
            exact_only = best.solution is None and exact
            end_s = monotonic() + (left_s if exact_only or left_s < 1.5 * _ROUND_S else _ROUND_S)
            work = []
            for number in range(turn, turn + jobs):
                method = _exactly if exact_only or (exact and number % 2 == 0) else _anneal
                work.append(pool.apply_async(method, (best, end_s, seed * 10_000 + number, number == 0)))
            turn += jobs
            for job in work:
                job.wait(0 if best.proven else max(0, until_s - monotonic()))
                best = _better(best, job.get()) if job.ready() else best
            report(best)
            if best.solution is None and not exact:
                break
    return best


def _cost(result: Result) -> float:
    return result.solution.cost if result.solution else inf


def _better(known: Result, found: Result) -> Result:
    """An equal one is taken too, as that changes the neighbourhoods."""
    solution = min(found, known, key=_cost).solution
    return Result(solution, known.proven or found.proven, found.size or known.size)


def _start(problem: Problem) -> None:
    serve_parent()
    _worker["instance"] = Instance(problem)


def _anneal(known: Result, end_s: float, seed: int, first: bool) -> Result:
    instance: Instance = _worker["instance"]
    if known.solution is None or (plan := instance.plan_of(known.solution)) is None:
        return Result(None, size=0)
    search, start_s = Search(plan, instance, seed), monotonic()
    heat = Random(seed).choice((0.03, 0.1, 0.3)) * sum(plan.losses().values()) / max(1, len(plan.paths))
    while (now_s := monotonic()) < end_s:
        search.run(10, heat * (end_s - now_s) / (end_s - start_s))
    return Result(instance.solution_of(search.best()), size=0)


def _exactly(known: Result, end_s: float, seed: int, first: bool) -> Result:
    """The first try is at the whole problem, as a small one is then proven at once."""
    from asvc.ordering.exact import solve as solve_exactly

    problem, chance, best = _worker["instance"].problem, Random(seed), known
    while not best.proven and (left_s := end_s - monotonic()) > 0.3:
        whole = best.solution is None or best.size >= len(problem) or first
        around = Neighbourhood(frozenset(range(len(problem))))
        if best.solution and not whole:
            around, left_s = _neighbourhood(problem, best.solution, best.size, chance), min(left_s, _NEIGHBOURHOOD_S)
        verdict = solve_exactly(problem, best.solution, around, 0.9 * left_s, chance.randrange(2**30))
        size = best.size if first else max(2, min(len(problem), best.size) * (1.15 if verdict.complete else 0.8))
        best, first = replace(_better(best, Result(verdict.solution, whole and verdict.complete)), size=size), False
    return best


def _neighbourhood(problem: Problem, known: Solution, size: float, chance: Random) -> Neighbourhood:
    """Either the whole runs of some trains that meet, or a stretch of time with as many operations in it."""
    starts = [start for start in known.starts if problem[start[1]][start[2]].resources] or list(known.starts)
    spans: dict[int, list[int]] = {}
    for time, train, _ in starts:
        spans.setdefault(train, [time, time])[1] = time
    slip = max(1, sum(end - start for start, end in spans.values()) / len(spans) / 2)
    middle = chance.randrange(len(starts))
    if chance.random() < 0.5:
        half = round(len(starts) * size / len(problem) / 2)
        start, end = starts[max(0, middle - half)][0], starts[min(len(starts) - 1, middle + half)][0]
        trains = [train for train, span in spans.items() if span[0] <= end and start <= span[1]]
        return Neighbourhood(frozenset(trains), start, end, slip)
    time = starts[middle][0]
    near = sorted(spans, key=lambda t: max(spans[t][0] - time, time - spans[t][1], 0) + slip * chance.random())
    return Neighbourhood(frozenset(near[: round(size)]), slip=slip)
