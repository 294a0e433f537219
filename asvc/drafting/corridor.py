"""Finds the two boundary stations by what the user calls them, and the points that trains pass between them."""

import heapq
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from itertools import pairwise

from asvc.files import InputError
from gtn_adapter.text import fold

_MOST_SUGGESTED = 8
_RARE_HOP_COST = 3  # so that a line which few trains take is not preferred for being a little shorter


def find_station(option: str, word: str, names: Mapping[str, str], use: Mapping[str, int]) -> str:
    """By id or name, or by the start of a name if only one begins so. `use` counts the paths through each."""
    if word.strip() in names:
        return word.strip()
    key, keys = fold(word), {station: fold(name) for station, name in names.items()}
    exact = [station for station in names if keys[station] == key]
    exact = [station for station in exact if names[station] == word] or exact
    starting = [station for station in names if key and _begins(names[station], key.split())]
    spelt_out = [station for station in starting if len(keys[station].split()) == len(key.split())]
    found = exact or spelt_out or starting
    if len(found) == 1:
        return found[0]

    def shown(stations: list[str]) -> str:
        more = f" and {len(stations) - _MOST_SUGGESTED} more" if stations[_MOST_SUGGESTED:] else ""
        choices = (repr(names[at]) + (f" ({at})" if at != names[at] else "") for at in stations[:_MOST_SUGGESTED])
        return ", ".join(choices) + more

    if found:
        found.sort(key=lambda station: -use.get(station, 0))
        raise InputError(option, f"{word!r} is ambiguous; did you mean {shown(found)}?")
    close = get_close_matches(key, set(keys.values()), n=3, cutoff=0.7)
    near = [station for name in close for station in names if keys[station] == name]
    busiest = sorted(names, key=lambda station: -use.get(station, 0))
    words = key.split()
    near += (at for at in busiest if words and all(any(w.startswith(p) for w in keys[at].split()) for p in words))
    near += (at for at in busiest if not near and get_close_matches(key, keys[at].split()[:1], cutoff=0.75))
    advice = f"did you mean {shown(list(dict.fromkeys(near)))}?" if near else f"it has {shown(busiest)}"
    raise InputError(option, f"the timetable has no station {word!r}; {advice}")


def _begins(name: str, words: list[str]) -> bool:
    """The timetable shortens names, so 'Kralupy n.V.' begins with 'Kralupy nad'."""
    parts = [(fold(part), part.endswith(".")) for part in re.findall(r"[^\W_]+\.?", name)]
    if not any(word == part for (part, _), word in zip(parts, words, strict=False)):
        return False  # or 'J.Hradec' would begin with every word in J
    pairs = zip(parts, words, strict=False)
    return len(words) <= len(parts) and all(
        word.startswith(part) if cut else word == part for (part, cut), word in pairs
    )


def find_corridor(itineraries: Sequence[Sequence[str]], stations: Sequence[str], names: Mapping[str, str]) -> list[str]:
    """Through `stations` in turn: the way that most through trains take, or else the shortest by way of busy lines."""
    corridor = [stations[0]]
    for start, end in pairwise(stations):
        way = _usual_way(itineraries, start, end) or _shortest_way(itineraries, start, end)
        if not way:
            raise InputError("--to", f"no trains connect {names[start]} with {names[end]}")
        corridor += way[1:]
    return _without_loops(corridor)


def _usual_way(itineraries: Iterable[Sequence[str]], start: str, end: str) -> list[str]:
    ways: Counter[tuple[str, ...]] = Counter()
    for points in itineraries:
        if start in points and end in points:
            ends = [(index, point) for index, point in enumerate(points) if point in (start, end)]
            for (first, origin), (last, destination) in pairwise(ends):
                if origin != destination:
                    way = tuple(points[first : last + 1])
                    ways[way if origin == start else way[::-1]] += 1

    # Ways that differ in a point or two are one line, and vote together.
    def support(way: tuple[str, ...]) -> tuple[int, int]:
        points = set(way)
        alike = sum(count for other, count in ways.items() if len(points & set(other)) > 0.7 * len({*way, *other}))
        return alike, ways[way]

    return list(max(ways, key=support, default=()))


def _shortest_way(itineraries: Iterable[Sequence[str]], start: str, end: str) -> list[str]:
    neighbours: dict[str, Counter[str]] = {}
    for (first, second), count in Counter(hop for points in itineraries for hop in pairwise(points)).items():
        neighbours.setdefault(first, Counter())[second] += count
        neighbours.setdefault(second, Counter())[first] += count
    queue, done = [(0.0, [start])], set()
    while queue:
        cost, way = heapq.heappop(queue)
        if way[-1] == end:
            return way
        if way[-1] not in done:
            done.add(way[-1])
            for point, count in neighbours.get(way[-1], {}).items():
                heapq.heappush(queue, (cost + 1 + _RARE_HOP_COST / count, [*way, point]))
    return []


def _without_loops(way: list[str]) -> list[str]:
    """Where trains run into a terminus and back out, that is a branch."""
    kept: list[str] = []
    for point in way:
        if point in kept:
            del kept[kept.index(point) :]
        kept.append(point)
    return kept
