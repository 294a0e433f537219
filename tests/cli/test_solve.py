import json
import subprocess
import sys
import time

import pytest

from asvc.files import InputError
from asvc.service import solve as solving
from benchmarks.displib_check import check_files
from tests.ordering.problems import checked, loaded, problem, train

DAY = ("liberec-tanvald", "liberec-tanvald", "--date", "2026-03-11", "--delays", "8")


def asvc(folder, *arguments):
    return subprocess.run([sys.executable, "-m", "asvc", *arguments], cwd=folder, capture_output=True, encoding="utf-8")


def test_an_exported_moment_is_solved_live_and_to_a_proof(tmp_path):
    done = asvc(tmp_path, "export", *DAY, "--at", "6:10", "-o", "moment.json", "--plan", "plan.json", "--json")
    costs = [check_files(tmp_path / "moment.json", tmp_path / "plan.json")]
    assert costs == [json.loads(done.stdout)["working_plan_cost"]]
    for name, flag in (("live.json", "--live"), ("best.json", "--jobs=1")):
        said = json.loads(asvc(tmp_path, "solve", "moment.json", "-o", name, flag, "--json").stdout)
        costs.append(check_files(tmp_path / "moment.json", tmp_path / name))
        assert (said["cost"], said["proven"]) == (costs[-1], flag != "--live")
    assert 0 < costs[-1] == min(costs)


def test_a_problem_with_no_solution_exits_with_1_and_writes_nothing(tmp_path):
    loaded(tmp_path, problem(train(0, "a", "b", inside=True), train(0, "b", "a", inside=True)))
    done = asvc(tmp_path, "solve", "problem.json", "-o", "out.json")
    assert (done.returncode, "has no solution" in done.stdout, (tmp_path / "out.json").exists()) == (1, True, False)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("solve", "problem.json", "-o", "./problem.json"), "would overwrite"),
        (("solve", "problem.json", "-o", "nowhere/out.json"), "cannot be written"),
        (("export", *DAY, "--at", "1:00", "-o", "out.json"), "no train is in the working plan"),
    ],
)
def test_bad_options_are_named(tmp_path, arguments, cause):
    loaded(tmp_path, problem(train(0, "a")))
    done = asvc(tmp_path, *arguments)
    assert done.returncode == 2 and cause in done.stderr and "Traceback" not in done.stderr


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"successors": [0]}, r"trains\[0\]\[1\]: successor 0 is not a later"),
        ({"successors": []}, r"trains\[0\]\[1\]: it has no successor"),
        ({"min_duration": -1}, r"trains\[0\]\[1\]\.min_duration: input should be greater"),
        ({"start_ib": 3}, r"trains\[0\]\[1\]\.start_ib: unknown key"),
    ],
)
def test_a_wrong_problem_is_refused_with_its_place(tmp_path, change, message):
    written = problem(train(0, "a"))
    written["trains"][0][1] |= change
    with pytest.raises(InputError, match=message):
        loaded(tmp_path, written)


def test_numbers_too_large_for_the_search_are_refused_and_for_cp_sat_left_to_the_search(tmp_path):
    with pytest.raises(InputError, match="larger unit"):
        loaded(tmp_path, problem(train(0, "a", "b", "c", duration=2**31)))
    written = problem(train(0, "a", duration=2**30), train(0, "a", duration=2**30), coeffs=[2**31] * 2)
    reported = []
    result = solving.solve(loaded(tmp_path, written), time.monotonic() + 0.8, 1, 0, reported.append)
    assert checked(written, result.solution) == checked(written, reported[0].solution) == 3 * 2**61


def test_without_cp_sat_the_search_goes_on_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(solving, "has_cp_sat", lambda: False)
    written = problem(train(0, "a", "12", "b"), train(3, "b", "12", "a"), train(4, "a", "12", "b"))
    tasks = loaded(tmp_path, written)
    result = solving.solve(tasks, time.monotonic() + 1.5, 1, 0, lambda _: None)
    assert not result.proven and checked(written, result.solution) <= solving.solve_live(tasks).cost
