"""Spreads the exploration of an area over the machine's cores."""

import gc
import multiprocessing
import signal
from collections.abc import Callable, Iterator
from typing import Any

from asvc.area.model import Area, SectionKind, Station
from asvc.verification.explore import Outcome, explore

_worker: dict[str, Any] = {}


def verify_stations(
    area: Area, stations: list[Station], count: Callable[[int], None]
) -> Iterator[tuple[Station, Outcome]]:
    """Each station's outcome, in order. `count` is told the number of states so far, now and then."""
    states = multiprocessing.Value("q", 0)
    with multiprocessing.Pool(initializer=_start, initargs=(area, states)) as pool:
        work = [(station.id, share) for station in stations for share in _shares(area, station)]
        work.sort(key=lambda item: -len(item[1]))  # the largest first, so that the cores finish together
        jobs = [(key, pool.apply_async(_explore, (share,))) for key, share in work]
        for station in stations:
            shares = [job for key, job in jobs if key == station.id]
            for share in shares:
                while not share.ready():
                    count(states.value)
                    share.wait(0.2)
            outcomes: list[Outcome] = [share.get() for share in shares]
            if failed := [outcome for outcome in outcomes if outcome.violation]:
                yield station, min(failed, key=lambda outcome: len(outcome.trace))
            else:
                sums = (sum(getattr(outcome, key) for outcome in outcomes) for key in ("routes", "pairs", "states"))
                yield station, Outcome(next(sums), next(sums), next(sums))


def _shares(area: Area, station: Station) -> list[list[str]]:
    """The first routes by throat: few shares, as each repeats what the second routes do alone."""
    shares: dict[str, list[str]] = {}
    for route in area.routes.values():
        if route.station == station.id:
            leaves = area.sections[route.origin].kind is SectionKind.TRACK
            shares.setdefault(route.direction if leaves else route.direction.opposite, []).append(route.id)
    return list(shares.values())


def _start(area: Area, states: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends the pool
    gc.disable()  # the search makes millions of small objects, and no cycles
    _worker.update(area=area, states=states)


def _explore(firsts: list[str]) -> Outcome:
    def progress(more: int) -> None:
        with _worker["states"].get_lock():
            _worker["states"].value += more

    return explore(_worker["area"], firsts, progress)
