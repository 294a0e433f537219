"""Runs the days of a study, on several cores. Each depends on its case and its seed alone."""

import multiprocessing
import signal
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from asvc.area.model import Area
from asvc.scenario.delays import draw_delays
from asvc.scenario.file import Scenario
from asvc.service.day import Day
from asvc.service.record import TraceEvent
from asvc.service.summary import summarise
from asvc.setting.settings import Policy
from asvc.study.ledger import Ledger, Place
from asvc.traffic.day import Traffic
from asvc.workers import serve_parent


@dataclass(frozen=True, slots=True)
class Case:
    """One policy on one layout."""

    name: str
    policy: Policy
    area: Area
    traffic: Traffic
    scenario: Scenario


@dataclass(frozen=True, slots=True)
class Outcome:
    seed: int
    summary: dict[str, Any]
    late_s: list[float]  # of each finished run
    added_s: dict[str, float]  # by train
    lost_s: dict[Place, float]
    regained_s: dict[Place, float]
    prompts: Counter[str]  # by rule


def run_day(case: Case, mean_delay_min: float, seed: int) -> Outcome:
    """The very day that `asvc simulate` runs with this seed."""
    rules: dict[str, str] = {}

    def note_prompt(line: TraceEvent) -> None:
        if line["event"] == "decided" and line["prompt"]:
            rules.setdefault(line["prompt"], line["rule"])

    delays_s = draw_delays(case.traffic.journeys, mean_delay_min, seed)
    day = Day(case.area, case.traffic, scenario=case.scenario, delays_s=delays_s, write=note_prompt, policy=case.policy)
    ledger, record = Ledger(day.delays_s), day.record
    record.on_call = ledger.enter
    try:
        day.run_until()
    except Exception as error:
        error.add_note(f"on the day with seed {seed}, under {case.name}")
        raise
    added_s: dict[str, float] = {}
    for run, late_s in record.late_s.items():
        train = record.trains[run]
        added_s[train] = added_s.get(train, 0) + max(0, late_s) - day.delays_s.get(run, 0)
    late = list(record.late_s.values())
    return Outcome(seed, summarise(day), late, added_s, ledger.lost_s, ledger.regained_s, Counter(rules.values()))


def run_days(
    cases: Sequence[Case], mean_delay_min: float, seeds: range, jobs: int, progress: Callable[[float], None]
) -> list[list[Outcome]]:
    """For each case, its days in the order of the seeds."""
    tasks = [(index, mean_delay_min, seed) for seed in seeds for index in range(len(cases))]

    def gather(outcomes: Iterable[Outcome]) -> list[list[Outcome]]:
        done = []
        for outcome in outcomes:
            done.append(outcome)
            progress(len(done) / len(tasks))
        return [done[index :: len(cases)] for index in range(len(cases))]

    if min(jobs, len(tasks)) == 1:
        return gather(run_day(cases[index], mean_min, seed) for index, mean_min, seed in tasks)
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(min(jobs, len(tasks)), initializer=_start_worker, initargs=(cases,)) as pool:
        try:
            with _interrupt_put_off():
                futures = [pool.submit(_run_task, *task) for task in tasks]
            return gather(future.result() for future in futures)
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()  # or leaving the pool would wait for every day still to come
            raise


@contextmanager
def _interrupt_put_off() -> Iterator[None]:
    """Workers inherit this, so Ctrl-C cannot catch one that is only just starting."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


_cases: list[Case] = []  # in a worker


def _start_worker(cases: Sequence[Case]) -> None:
    serve_parent()
    _cases[:] = cases


def _run_task(index: int, mean_delay_min: float, seed: int) -> Outcome:
    return run_day(_cases[index], mean_delay_min, seed)
