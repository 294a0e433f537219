"""The search and CP-SAT, judged by a checker that shares no code with them."""

from math import inf

import pytest
from hypothesis import given, settings

from asvc.displib.solve import solve_live
from asvc.ordering.displib import Instance, schedule
from asvc.ordering.exact import solve
from asvc.ordering.search import Search
from asvc.ordering.windows import Neighbourhood
from benchmarks.displib_check import Infeasible, check
from tests.ordering.problems import checked, loaded, problem, single_lines, train


def exactly(tasks, known=None):
    return solve(tasks, known, Neighbourhood(frozenset(range(len(tasks)))), 20)


def cheapest_by_trying_everything(tasks):
    best = inf

    def go_on(sequence, places):
        nonlocal best
        if all(places.get(number) == len(operations) - 1 for number, operations in enumerate(tasks)):
            solution = schedule(tasks, sequence)
            best = min(best, solution.cost if solution else inf)
        for number, operations in enumerate(tasks):
            held = {name for other, at in places.items() if other != number for name in tasks[other][at].resources}
            for index in operations[places[number]].successors if number in places else (0,):
                if held.isdisjoint(operations[index].resources):
                    go_on([*sequence, (number, index)], places | {number: index})

    go_on([], {})
    return best


@settings(derandomize=True, deadline=None, max_examples=60)
@given(single_lines())
def test_every_solution_is_feasible_and_none_beats_the_proven_optimum(tmp_path_factory, written):
    tasks = loaded(tmp_path_factory.getbasetemp(), written)
    live, verdict = solve_live(tasks), exactly(tasks)
    assert verdict.complete and (live is None) == (verdict.solution is None)
    if live:
        least = checked(written, verdict.solution)
        assert least == verdict.bound <= checked(written, live)
        assert exactly(tasks, live).solution.cost == least  # the windows that a known cost gives leave nothing out
        part = solve(tasks, live, Neighbourhood(frozenset({0, 1}), 10, 30, 15), 20).solution
        assert least <= checked(written, part) <= live.cost


@pytest.mark.parametrize(("late", "release"), [(0, 0), (7, 0), (16, 3)])
def test_the_optimum_is_that_of_trying_everything(tmp_path, late, release):
    trains = train(late, "a", "12", "b", release=release), train(0, "b", "12", "a", duration=7, inside=True)
    tasks = loaded(tmp_path, problem(*trains, coeffs=[3, 1]))
    assert exactly(tasks).solution.cost == solve_live(tasks).cost == cheapest_by_trying_everything(tasks)


@pytest.mark.parametrize("ways", [("ab", "ba"), ("ab", "bc", "ca")])
def test_trains_cannot_swap_or_rotate_in_an_instant(tmp_path, ways):
    tasks = loaded(tmp_path, problem(*(train(0, *way, inside=True) for way in ways)))
    verdict = exactly(tasks)
    assert (solve_live(tasks), verdict.solution, verdict.complete) == (None, None, True)


def test_the_search_lets_the_heavier_train_go_first(tmp_path):
    for coeffs, first in (([1, 5], 1), ([5, 1], 0)):
        solution = solve_live(loaded(tmp_path, problem(train(0, "a"), train(2, "a"), coeffs=coeffs)))
        assert next(number for _, number, index in solution.starts if index == 1) == first


def test_a_latest_start_is_kept_whatever_it_costs(tmp_path):
    written = problem(train(0, "a"), train(5, "a"), coeffs=[100, 1])
    written["trains"][1][1]["start_ub"] = 6
    assert checked(written, solve_live(loaded(tmp_path, written))) == 100 * 25 + 15


def test_the_plan_is_feasible_after_every_step_and_slices_change_nothing(tmp_path):
    line = ["a", "12", "b", "34", "c"]
    written = problem(
        *(train(9 * n, *line[:: (-1) ** n], duration=8 + n % 3 * 5) for n in range(7)), coeffs=range(1, 8)
    )
    instance = Instance(loaded(tmp_path, written))
    sliced, whole = (Search(instance.first_plan(), instance, seed=3) for _ in range(2))
    first_cost = sliced.cost
    while sliced.steps < 150:
        sliced.run(1, temperature=20)
        assert checked(written, instance.solution_of(sliced.plan)) == round(sliced.cost)
    whole.run(150, temperature=20)
    assert instance.solution_of(whole.best()) == instance.solution_of(sliced.best())
    assert whole.cost < first_cost - 1


@pytest.mark.parametrize(
    ("starts", "cause"),
    [
        ([(0, 0, 1), (5, 1, 1), (10, 0, 2), (15, 1, 2)], "is held"),
        ([(0, 0, 1), (10, 0, 2), (11, 1, 1), (21, 1, 2)], "before its release"),
        ([(0, 0, 1), (9, 0, 2), (12, 1, 1), (22, 1, 2)], "too soon"),
        ([(0, 0, 1), (10, 0, 2), (12, 1, 1)], "does not reach"),
        ([(0, 0, 1), (10, 0, 2), (12, 1, 1), (23, 1, 2)], "costs 33"),
    ],
)
def test_the_checker_objects(starts, cause):
    events = [{"time": t, "train": n, "operation": index} for t, n, index in [(0, 0, 0), (0, 1, 0), *starts]]
    with pytest.raises(Infeasible, match=cause):
        check(problem(train(0, "a", release=2), train(0, "a")), {"objective_value": 32, "events": events})


def test_a_failure_inside_cp_sat_loses_nothing(tmp_path, monkeypatch):
    def fail(*_):
        raise IndexError("absl::btree_map::at")

    monkeypatch.setattr("ortools.sat.python.cp_model.CpSolver.solve", fail)
    tasks = loaded(tmp_path, problem(train(0, "a"), train(2, "a")))
    known = solve_live(tasks)
    verdict = exactly(tasks, known)
    assert (verdict.solution, verdict.complete) == (known, False)
