"""Fills in the stations that a train runs through unlisted, by learning the line from the trains that stop there."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from itertools import accumulate, pairwise
from math import cos, hypot, radians

from gtn_adapter.model import Call, Position, Stop

MOST_DETOUR = 1.8  # a way round that is longer than this, against the straight line, is another line
_METRES_PER_DEGREE = 111_195


def distance_m(start: Position, end: Position) -> float:
    east = (end[1] - start[1]) * cos(radians((start[0] + end[0]) / 2))
    return hypot(end[0] - start[0], east) * _METRES_PER_DEGREE


class Skipped:
    """What lies between two stations, by the stopping patterns of all the trains."""

    def __init__(self, patterns: Iterable[Sequence[str]], positions: Mapping[str, Position]) -> None:
        self._positions = positions
        self._through: dict[str, list[tuple[str, ...]]] = {}
        for pattern in dict.fromkeys(way for listed in patterns for way in (tuple(listed), tuple(reversed(listed)))):
            for station in dict.fromkeys(pattern):
                self._through.setdefault(station, []).append(pattern)
        self._known: dict[tuple[str, str], tuple[str, ...]] = {}

    def between(self, start: str, end: str) -> tuple[str, ...]:
        if (start, end) not in self._known:
            self._known[start, end] = ()  # on a ring, the search comes back to where it began
            way = [start, *self._listed(start, end), end]
            if len(way) > 2:
                full = [station for hop in pairwise(way) for station in (*self.between(*hop), hop[1])]
                self._known[start, end] = tuple(full[:-1] if len({start, *full}) > len(full) else way[1:-1])
        return self._known[start, end]

    def _listed(self, start: str, end: str) -> tuple[str, ...]:
        ways = [
            pattern[first : last + 1]
            for pattern in self._through.get(start, ())
            if end in pattern and (first := pattern.index(start)) < (last := pattern.index(end)) - 1
        ]
        ways = [way for way in dict.fromkeys(ways) if len(set(way)) == len(way) and self._is_direct(way)]
        if not ways:
            return ()
        return (self._merged(ways) or max(ways, key=len))[1:-1]

    def _merged(self, ways: list[tuple[str, ...]]) -> tuple[str, ...] | None:
        """Trains that stop at alternate stations tell their order only together with the map."""
        stations = list(dict.fromkeys(station for way in ways for station in way))
        if not all(station in self._positions for station in stations):
            return None
        earlier: dict[str, list[str]] = {station: [] for station in stations}
        for before, after in (hop for way in ways for hop in pairwise(way)):
            earlier[after].append(before)
        try:
            TopologicalSorter(earlier).prepare()
        except CycleError:
            return None
        merged = stations[:1]
        while ready := [key for key in stations if key not in merged and set(earlier[key]) <= set(merged)]:
            merged.append(min(ready, key=lambda station: self.hop_m(merged[-1], station)))
        longest_m = max(sum(self.hop_m(*hop) for hop in pairwise(way)) for way in ways)
        return tuple(merged) if sum(self.hop_m(*hop) for hop in pairwise(merged)) <= 1.1 * longest_m else None

    def _is_direct(self, way: tuple[str, ...]) -> bool:
        if not all(station in self._positions for station in way):
            return True
        return sum(self.hop_m(*hop) for hop in pairwise(way)) <= MOST_DETOUR * self.hop_m(way[0], way[-1])

    def hop_m(self, start: str, end: str) -> float:
        """With no map, every hop counts alike."""
        known = start in self._positions and end in self._positions
        return max(1, distance_m(self._positions[start], self._positions[end])) if known else 3000


def with_passing(
    calls: Sequence[Call],
    between: Callable[[str, str], Sequence[str]],
    hop: Callable[[str, str], float],
    names: Mapping[str, str],
) -> tuple[Call, ...]:
    """The calls with those `between` them, and with each missing time set in proportion to the `hop`s."""
    full = [calls[0]]
    for before, call in pairwise(calls):
        for station in between(before.station, call.station):
            passing = Call(
                station,
                names[station],
                before.number,
                arrival_s=None,
                departure_s=None,
                stop=Stop.PASS,
                source_line=before.source_line,
                category=before.category,
            )
            full.append(passing)
        full.append(call)
    timed = [
        (index, times_s)
        for index, call in enumerate(full)
        if (times_s := [time_s for time_s in (call.arrival_s, call.departure_s) if time_s is not None])
    ]
    for (first, left_s), (last, reached_s) in pairwise(timed):
        if last > first + 1:
            along = list(accumulate(hop(a.station, b.station) for a, b in pairwise(full[first : last + 1])))
            for index, gone in enumerate(along[:-1], first + 1):
                time_s = round(left_s[-1] + (reached_s[0] - left_s[-1]) * gone / along[-1])
                full[index] = replace(full[index], arrival_s=time_s, departure_s=time_s)
    return tuple(full)
