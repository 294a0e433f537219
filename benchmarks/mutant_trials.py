"""Tries mutants against tests, cheaply. Everything is imported once, and each trial is a fork of this process.

Each test is first run once with every condition watched. That shows which mutants could make a difference to it: to
force a condition true changes nothing for a test in which it is never false. A mutant then meets only those tests.
"""

import builtins
import gc
import os
import pickle
import signal
import sys
import time
import traceback
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from importlib import import_module
from types import FunctionType
from typing import Any

from benchmarks.mutants import PROBE, Change, Function, Mutant, mutated_code, watched_code

# A test that evaluates more conditions is a campaign, too slow to repeat for each mutant. A count, unlike a time,
# picks the same tests on every machine.
MOST_EVALUATIONS = 100_000
_HANG_AFTER_S = 1.0  # of CPU time, on top of five times what the test took when it was watched

Send = Callable[[Any], None]


class Fate(StrEnum):
    KILLED = "killed"
    HUNG = "killed by a hang"
    SURVIVED = "survived"
    UNREACHED = "survived, as no test depends on it"


class Fitness(StrEnum):
    USED = "used"
    TOO_LONG = "too long"
    STARTS_A_PROCESS = "starting a process"
    SKIPPED = "skipped"
    FAILS = "failing with no mutant"


@dataclass(frozen=True)
class Test:
    __test__ = False  # not a class for pytest to collect

    name: str
    run: Callable[[], bool]  # it raises if the test fails, and returns False if the test is skipped


@dataclass(frozen=True)
class Survey:
    """What one watched run of a test showed."""

    fitness: Fitness
    cpu_s: float = 0
    affected_by: frozenset[int] = frozenset()  # the mutants, by their place in the list


@dataclass(frozen=True)
class Result:
    fate: Fate
    killer: str | None = None


class Trials:
    def __init__(self, mutants: Sequence[Mutant], tests: Iterable[Test]) -> None:
        self._mutants = mutants
        self._tests = {test.name: test for test in tests}
        self._live = _live_functions({mutant.function for mutant in mutants})
        self._kills: dict[Function, list[str]] = defaultdict(list)  # the latest last
        [self.surveys] = _in_a_fork(lambda send: send(self._survey_all()))[0]

    def _survey_all(self) -> dict[str, Survey]:
        numbered: dict[Function, dict[int, Mutant]] = defaultdict(dict)
        for number, mutant in enumerate(self._mutants):
            numbered[mutant.function][number] = mutant
        for function, live in self._live.items():
            live.__code__ = watched_code(function, numbered[function], live.__code__.co_filename)
        surveys = {}
        for name, test in self._tests.items():
            sent, _ = _in_a_fork(lambda send, test=test: self._survey(test, send))
            surveys[name] = sent[0] if sent else Survey(Fitness.FAILS)
        return surveys

    def _survey(self, test: Test, send: Send) -> None:
        changes = [mutant.change for mutant in self._mutants]
        affected_by: set[int] = set()
        evaluations = 0

        def give_up(fitness: Fitness) -> None:
            send(Survey(fitness))
            os._exit(0)

        def probe(number: int, value: Any) -> Any:
            nonlocal evaluations
            evaluations += 1
            if evaluations > MOST_EVALUATIONS:
                give_up(Fitness.TOO_LONG)
            if number in affected_by:
                return value
            if changes[number] is Change.EMPTY and isinstance(value, Iterator):
                return _noting(value, lambda: affected_by.add(number))
            if _differs(changes[number], value):
                affected_by.add(number)
            return value

        def audit(event: str, _: object) -> None:
            if event in ("subprocess.Popen", "os.fork", "os.posix_spawn"):
                give_up(Fitness.STARTS_A_PROCESS)

        setattr(builtins, PROBE, probe)
        sys.addaudithook(audit)
        began_s = time.process_time()
        try:
            fitness = Fitness.USED if test.run() else Fitness.SKIPPED
        except BaseException:
            fitness = Fitness.FAILS
        send(Survey(fitness, time.process_time() - began_s, frozenset(affected_by)))

    def try_out(self, number: int, last_killer: str | None = None) -> Result:
        """Runs the tests that the mutant can affect, the likeliest killers first, until one fails."""
        mutant = self._mutants[number]
        surveys = self.surveys
        names = [name for name, each in surveys.items() if each.fitness is Fitness.USED and number in each.affected_by]
        if not names:
            return Result(Fate.UNREACHED)
        promise = {name: rank for rank, name in enumerate([*self._kills[mutant.function], last_killer], 1)}
        names.sort(key=lambda name: (-promise.get(name, 0), surveys[name].cpu_s))
        live = self._live[mutant.function]
        code = mutated_code(mutant, live.__code__.co_filename)

        def trial(send: Send) -> None:
            live.__code__ = code
            for name in names:
                send(name)
                signal.setitimer(signal.ITIMER_PROF, _HANG_AFTER_S + 5 * surveys[name].cpu_s)
                try:
                    self._tests[name].run()
                except BaseException:
                    return
            send(None)

        begun, exit_code = _in_a_fork(trial)
        if (killer := begun[-1]) is None:
            return Result(Fate.SURVIVED)
        self._kills[mutant.function].append(killer)
        return Result(Fate.HUNG if exit_code == -signal.SIGPROF else Fate.KILLED, killer)


def _differs(change: Change, value: object) -> bool:
    if change is Change.OMITTED:
        return True
    if change is Change.TRUE:
        return not value
    return bool(value)


def _noting(items: Iterator[Any], note: Callable[[], None]) -> Iterator[Any]:
    for item in items:
        note()
        yield item


def _live_functions(functions: set[Function]) -> dict[Function, FunctionType]:
    """The function objects themselves, wherever a decorator or an import has put them."""
    places = {(import_module(each.module).__file__, each.first_line, each.name): each for each in functions}
    live = {}
    gc.unfreeze()
    for found in gc.get_objects():
        if type(found) is FunctionType:
            code = found.__code__
            if function := places.get((code.co_filename, code.co_firstlineno, code.co_qualname)):
                live[function] = found
    gc.freeze()  # so that a fork's collector does not copy every page
    if missing := sorted(f"{each.module}.{each.name}" for each in functions - live.keys()):
        raise LookupError(f"in the source, but not in what was imported: {', '.join(missing)}")
    return live


def _in_a_fork(work: Callable[[Send], None]) -> tuple[list[Any], int]:
    """All that the work sent before its process ended, and the exit code."""
    reading, writing = os.pipe()
    sys.stdout.flush()
    if (child := os.fork()) == 0:
        try:
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
            with os.fdopen(writing, "wb") as pipe:

                def send(message: Any) -> None:
                    pickle.dump(message, pipe)
                    pipe.flush()

                work(send)
        except BaseException:
            traceback.print_exc()
        finally:
            os._exit(0)
    os.close(writing)
    sent = []
    with os.fdopen(reading, "rb") as pipe:
        while pipe.peek(1):
            sent.append(pickle.load(pipe))
    return sent, os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
