"""Takes out or weakens every condition in the interlocking, its crossings and Radioblok, and expects a test to fail.

    python -m benchmarks.mutations                              # all of it
    python -m benchmarks.mutations radioblock interlocking.routes
    python -m benchmarks.mutations interlocking --survivors     # only what the last run did not kill

mutants.py states the rule that finds the conditions. Modules named display.py only show state, and are left out. A
package's mutants meet the tests in tests/<package>/, except those that start a process or are whole campaigns.

A mutant that no test kills must be explained in survivors/<package>.toml, in the form in which it is printed:

    ["book"."Book.move"]
    "section != vehicle.place -> true" = "Equivalent: ..."

An explanation begins "Equivalent:", "Saves time:" or "More restrictive:". The check fails on a survivor with none, and
on an explanation whose mutant is killed or gone. The code is changed only in forks of this process: the product has no
switch that turns a condition off.
"""

import argparse
import ast
import json
import multiprocessing
import os
import sys
import tomllib
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import groupby
from pathlib import Path

import pytest

from benchmarks.mutant_trials import Fate, Fitness, Result, Test, Trials
from benchmarks.mutants import Mutant, functions_in, gives_reasons, mutants_of

ROOT = Path(__file__).parent.parent
PACKAGES = ("interlocking", "radioblock")
GROUNDS = ("Equivalent: ", "Saves time: ", "More restrictive: ")
KILLERS = ROOT / "build" / "mutation-killers.json"  # the test that last killed each mutant, which is tried first

Key = tuple[str, str, str]  # the module, the function and the mutant's text


def mutants_in(package: str) -> list[Mutant]:
    functions = []
    for path in sorted((ROOT / "asvc" / package).rglob("*.py")):
        if path.name != "display.py":
            module = ".".join(path.relative_to(ROOT).with_suffix("").parts)
            functions += functions_in(module, ast.parse(path.read_text(encoding="utf-8")))
    reason_givers = {function.node.name for function in functions if gives_reasons(function)}
    return [mutant for function in functions for mutant in mutants_of(function, reason_givers)]


def explanations_of(package: str) -> dict[Key, str]:
    path = ROOT / "benchmarks" / "survivors" / f"{package}.toml"
    explanations = {}
    for module, functions in tomllib.loads(path.read_text(encoding="utf-8")).items():
        for function, texts in functions.items():
            for text, why in texts.items():
                if not str(why).startswith(GROUNDS):
                    sys.exit(f"{path}: {function}: the explanation of {text!r} must begin with one of {GROUNDS}")
                explanations[f"asvc.{package}.{module}", function, text] = why
    return explanations


def faults(results: dict[Key, Result], existing: set[Key], explained: set[Key]) -> tuple[list[Key], list[Key]]:
    """The survivors that are not explained, and the explanations that are stale."""
    killed = {key for key, result in results.items() if result.killer}
    unexplained = [key for key in results if key not in killed and key not in explained]
    return unexplained, sorted(explained - (existing - killed))


class _WithTests:
    """A pytest plugin that hands the collected tests to a function, in place of running them."""

    def __init__(self, use: Callable[[list[Test]], None]) -> None:
        self._use = use

    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        if not session.testsfailed:
            self._use([Test(item.nodeid, partial(_run, item)) for item in session.items])
        return True


def _run(item: pytest.Item) -> bool:
    """A test that fails or is skipped is not torn down, as its process ends with it."""
    if item.get_closest_marker("xfail"):
        return False
    try:
        item.ihook.pytest_runtest_setup(item=item)
        item.ihook.pytest_runtest_call(item=item)
        # Some fixtures ask, as they are torn down, how the test went.
        item.ihook.pytest_runtest_makereport(item=item, call=pytest.CallInfo.from_call(lambda: None, "call"))
        item.ihook.pytest_runtest_teardown(item=item, nextitem=None)
    except pytest.skip.Exception:
        return False
    return True


_trials: Trials  # global, so that the workers inherit it


def _try_out(task: tuple[int, str | None]) -> Result:
    return _trials.try_out(*task)


def _results(tasks: list[tuple[int, str | None]], workers: int) -> Iterator[Result]:
    if workers == 1:
        yield from map(_try_out, tasks)
        return
    with multiprocessing.get_context("fork").Pool(workers) as pool:
        yield from pool.imap(_try_out, tasks, chunksize=20)


def check(package: str, options: argparse.Namespace, tests: list[Test]) -> bool:
    """All of the package is watched, whatever is chosen from it, so that the same tests count as too long."""
    global _trials
    mutants = mutants_in(package)
    explained = set(explanations_of(package))
    killers = json.loads(KILLERS.read_text(encoding="utf-8")) if KILLERS.exists() else {}
    _trials = Trials(mutants, tests)
    tasks = []
    for number, mutant in enumerate(mutants):
        last_killer = killers.get(" ".join(mutant.key))
        if _is_chosen(mutant.function.module, options.modules) and not (options.survivors and last_killer):
            tasks.append((number, last_killer))
    tried = [mutants[number] for number, _ in tasks]
    results = dict(zip((mutant.key for mutant in tried), _results(tasks, options.workers), strict=True))
    killers |= {" ".join(key): result.killer for key, result in results.items()}
    KILLERS.parent.mkdir(exist_ok=True)
    KILLERS.write_text(json.dumps(killers, indent=0), encoding="utf-8")

    unexplained, stale = faults(results, {mutant.key for mutant in mutants}, explained)
    _print_survivors([mutant for mutant in tried if mutant.key in unexplained], results)
    for key in stale:
        print("Stale explanation:", *key)
    failing = [name for name, survey in _trials.surveys.items() if survey.fitness is Fitness.FAILS]
    for name in failing:
        print("Fails with no mutant:", name)
    print(f"{package}: tests: {_tally([survey.fitness for survey in _trials.surveys.values()])}")
    print(f"{package}: {len(results)} mutants: {_tally([result.fate for result in results.values()])}")
    print(f"{package}: {len(unexplained)} survivors unexplained, {len(stale)} explanations stale")
    return not (unexplained or stale or failing)


def _is_chosen(module: str, chosen: Sequence[str]) -> bool:
    return any(f"{module}.".startswith(f"asvc.{name}.") for name in chosen)


def _tally(outcomes: Sequence[str]) -> str:
    return "; ".join(f"{count} {outcome}" for outcome, count in Counter(outcomes).most_common())


def _print_survivors(survivors: list[Mutant], results: dict[Key, Result]) -> None:
    for function, mutants in groupby(survivors, lambda mutant: mutant.function):
        print(f'["{function.module.split(".", 2)[2]}"."{function.name}"]')
        for mutant in mutants:
            note = ", no test depends on it" if results[mutant.key].fate is Fate.UNREACHED else ""
            print(f'{json.dumps(mutant.text, ensure_ascii=False)} = ""  # line {mutant.node.lineno}{note}')


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("modules", nargs="*", default=PACKAGES, help="packages or modules, without 'asvc.'")
    parser.add_argument("--survivors", action="store_true", help="skip the mutants that were killed when last tried")
    parser.add_argument("--workers", type=int, default=1, help="how many mutants are tried at once")
    options = parser.parse_args()
    modules = {mutant.function.module for package in PACKAGES for mutant in mutants_in(package)}
    for name in options.modules:
        if not any(_is_chosen(module, [name]) for module in modules):
            parser.error(f"{name} has no conditions to mutate. Name one of {', '.join(PACKAGES)}, or a module in one")
    if options.workers < 1:
        parser.error("--workers must be at least 1")
    packages = [package for package in PACKAGES if any(name.split(".")[0] == package for name in options.modules)]
    passed = []

    def check_all(tests: list[Test]) -> None:
        for package in packages:
            own = [test for test in tests if test.name.startswith(f"tests/{package}/")]
            passed.append(check(package, options, own))

    folders = [str(ROOT / "tests" / package) for package in packages]
    pytest.main(["-qq", "-s", "--assert=plain", "-p", "no:cacheprovider", *folders], [_WithTests(check_all)])
    print(f"{sum(os.times()[:4]):.0f} s of CPU time")
    return 0 if passed == [True] * len(packages) else 1


if __name__ == "__main__":
    sys.exit(main())
