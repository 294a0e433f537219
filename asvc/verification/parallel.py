"""Spreads the explorations of an area over the machine's cores."""

import gc
import multiprocessing
import signal
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from asvc.area.model import Area
from asvc.verification.plan import Search, Subject
from asvc.verification.search import Finding

_worker: dict[str, Any] = {}


def verify_subjects(area: Area, subjects: Sequence[Subject], count: Callable[[int], None]) -> Iterator[list[Finding]]:
    """For each subject in order, what its searches found. `count` is told the number of states so far, now and then."""
    states = multiprocessing.Value("q", 0)
    with multiprocessing.Pool(initializer=_start, initargs=(area, states)) as pool:
        jobs = [[pool.apply_async(_run, (search,)) for search in subject.searches] for subject in subjects]
        for searches in jobs:
            for job in searches:
                while not job.ready():
                    count(states.value)
                    job.wait(0.2)
            yield [job.get() for job in searches]


def _start(area: Area, states: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends the pool
    gc.disable()  # a search makes millions of small objects, and no cycles
    _worker.update(area=area, states=states)


def _run(search: Search) -> Finding:
    def progress(more: int) -> None:
        with _worker["states"].get_lock():
            _worker["states"].value += more

    return search.run(_worker["area"], progress=progress)
