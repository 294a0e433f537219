"""The mutation check, on a module of a few lines."""

import ast
from importlib import import_module

from benchmarks import mutant_trials
from benchmarks.mutant_trials import Fate, Fitness, Result, Test, Trials
from benchmarks.mutants import functions_in, gives_reasons, mutants_of
from benchmarks.mutations import PACKAGES, explanations_of, faults, mutants_in

SOURCE = """
def occupied(sections) -> "Reasons":
    return [section for section in sections if section in ("a", "b")]

def against(sections):
    return [*occupied(sections)]

class Signal:
    @property
    def clear(self):
        return self.locked and not self.faulty

def count_down(seconds):
    while seconds > 0:
        seconds -= 1
"""


def mutants_of_the_sample(module="sample"):
    functions = list(functions_in(module, ast.parse(SOURCE)))
    reason_givers = {function.name for function in functions if gives_reasons(function)}
    return [mutant for function in functions for mutant in mutants_of(function, reason_givers)]


def test_the_rule_finds_each_kind_of_condition():
    assert [mutant.text for mutant in mutants_of_the_sample()] == [
        "section in ('a', 'b') -> true",
        "section in ('a', 'b') -> false",
        "'a' -> omitted",
        "'b' -> omitted",
        "occupied(sections) -> nothing",
        "self.locked -> true",
        "not self.faulty -> true",
        "seconds > 0 -> true",
        "seconds > 0 -> false",
    ]


def test_a_mutant_is_killed_only_by_a_test_that_notices_it(tmp_path, monkeypatch):
    (tmp_path / "mutated_sample.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(mutant_trials, "_HANG_AFTER_S", 0.2)
    sample = import_module("mutated_sample")

    def refuses():
        assert sample.against(["a", "c"]) == ["a"]
        return True

    def stays_at_stop():
        signal = sample.Signal()
        signal.locked = signal.faulty = False
        assert not signal.clear
        return True

    tests = [
        Test("refuses", refuses),
        Test("stays at stop", stays_at_stop),
        Test("ends", lambda: sample.count_down(2) is None),
        Test("campaign", lambda: sample.count_down(10**9) is None),
        Test("broken", lambda: 1 / 0),
    ]
    mutants = mutants_of_the_sample("mutated_sample")
    trials = Trials(mutants, tests)
    assert [trials.surveys[name].fitness for name in ("campaign", "broken")] == [Fitness.TOO_LONG, Fitness.FAILS]
    assert [trials.try_out(number) for number in range(len(mutants))] == [
        *[Result(Fate.KILLED, "refuses")] * 3,
        Result(Fate.SURVIVED),
        Result(Fate.KILLED, "refuses"),
        Result(Fate.KILLED, "stays at stop"),
        Result(Fate.UNREACHED),
        Result(Fate.HUNG, "ends"),
        Result(Fate.SURVIVED),
    ]
    assert refuses()  # this process keeps the intact code


def test_an_unexplained_survivor_and_a_stale_explanation_are_faults():
    results = {"bare": Result(Fate.SURVIVED), "explained": Result(Fate.SURVIVED), "dead": Result(Fate.KILLED, "test")}
    explained = {"explained", "dead", "gone", "not tried"}
    assert faults(results, {*results, "not tried"}, explained) == (["bare"], ["dead", "gone"])


def test_every_explanation_is_of_a_condition_that_exists():
    for package in PACKAGES:
        assert set(explanations_of(package)) <= {mutant.key for mutant in mutants_in(package)}
