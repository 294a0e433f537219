"""Brings CZPTT paths up to date. For each day of each path, the latest message has the last word."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime
from itertools import groupby

from gtn_adapter.categories import categorised
from gtn_adapter.model import DayBitmap, Timetable, TimetableError, TrainPath

Hops = frozenset[int]  # each counted by the call that it leaves


@dataclass(frozen=True, slots=True)
class PathMessage:
    id: str
    issued: datetime
    source: str
    path: TrainPath | None  # None if only its head was read
    by_bus: Hops = frozenset()
    reroutes: tuple[str, ...] = ()  # the paths that it runs instead of
    rerouted_days: DayBitmap | None = None
    unknown_types: tuple[tuple[str, int], ...] = ()  # each TrafficType that names no category, and its first line


@dataclass(frozen=True, slots=True)
class Cancellation:
    id: str
    issued: datetime
    source: str
    days: DayBitmap
    section: tuple[str, str] | None = None  # between two stations; else the whole path


def apply_updates(messages: Iterable[PathMessage | Cancellation]) -> Timetable:
    newest: dict[str, PathMessage] = {}
    cancellations: list[Cancellation] = []
    for message in sorted(messages, key=lambda message: message.issued, reverse=True):
        if isinstance(message, Cancellation):
            cancellations.append(message)
        elif (rival := newest.setdefault(message.id, message)) is not message and rival.issued == message.issued:
            _require_same(message, rival)
    orphans = [cancellation.source for cancellation in cancellations if cancellation.id not in newest]
    cancellations += (
        Cancellation(original, message.issued, message.source, message.rerouted_days)
        for message in newest.values()
        for original in message.reroutes
        if message.rerouted_days and original != message.id
    )
    applying: dict[str, list[Cancellation]] = {}
    for cancellation in cancellations:
        if cancellation.id in newest and cancellation.issued >= newest[cancellation.id].issued:
            applying.setdefault(cancellation.id, []).append(cancellation)
    paths = [
        part
        for key, message in sorted(newest.items())
        if message.path
        for part in _remains(message.path, message.by_bus, applying.get(key, []))
    ]
    more = f", and so do {len(orphans) - 1} more" if orphans[1:] else ""
    warnings = [f"{source}: cancels a path that is not in this timetable{more}" for source in sorted(orphans)[:1]]
    warnings += _unknown_type_warnings(newest.values())
    return Timetable(tuple(paths), tuple(warnings))


def _unknown_type_warnings(messages: Iterable[PathMessage]) -> Iterator[str]:
    """One warning for each code, however many paths have it."""
    places: dict[str, list[str]] = {}
    for message in messages:
        for code, line in message.unknown_types:
            places.setdefault(code, []).append(f"{message.source}, line {line}")
    for code, found in sorted(places.items()):
        warning = f"{min(found)}: TrafficType {code!r} is not known, so the train keeps its other category, or is Os"
        if len(found) > 1:
            warning += f"; likewise {len(found) - 1} more"
        yield warning


def _require_same(message: PathMessage, rival: PathMessage) -> None:
    def content(path: TrainPath | None) -> object:
        return path and ([replace(call, source_line=0) for call in path.calls], path.calendar, path.consist)

    if content(message.path) != content(rival.path):
        cause = f"path {message.id} differs from {rival.source}, and neither is newer; keep one of the two"
        raise TimetableError(message.source, cause)


def _remains(path: TrainPath, by_bus: Hops, cancellations: list[Cancellation]) -> Iterator[TrainPath]:
    """The path on the days when it runs whole, and each stretch that is left of it on the others."""
    if not by_bus and not cancellations:
        yield path
        return
    assert isinstance(path.calendar, DayBitmap)
    hops = range(len(path.calls) - 1)
    cuts = [(cancellation.days, _cancelled_hops(path, cancellation)) for cancellation in cancellations]
    stretches: dict[tuple[int, int], set[date]] = {}
    for day in path.calendar.dates():
        gone = by_bus.union(*(cut for days, cut in cuts if days.includes(day)))
        for is_gone, together in groupby(hops, gone.__contains__):
            if not is_gone:
                kept = list(together)
                stretches.setdefault((kept[0], kept[-1] + 1), set()).add(day)
    for (first, last), dates in sorted(stretches.items()):
        calls = list(path.calls[first : last + 1])
        start, end = calls[0], calls[-1]
        if first and start.departure_s is not None:
            calls[0] = replace(start, arrival_s=None)
        if last < len(hops):
            calls[-1] = replace(end, arrival_s=end.departure_s if end.arrival_s is None else end.arrival_s)
            calls[-1] = replace(calls[-1], departure_s=None)
        part_id = path.id if len(calls) == len(path.calls) else f"{path.id}~{first}-{last}"
        yield categorised(replace(path, id=part_id, calls=tuple(calls), calendar=DayBitmap.of(dates)))


def _cancelled_hops(path: TrainPath, cancellation: Cancellation) -> Hops:
    stations = [call.station for call in path.calls]
    if cancellation.section is None:
        return frozenset(range(len(stations) - 1))
    start, end = cancellation.section
    spans = [
        range(first, last)
        for first, station in enumerate(stations)
        if station == start
        for last in range(first + 1, len(stations))
        if stations[last] == end
    ]
    if not spans:
        raise TimetableError(cancellation.source, f"path {path.id} does not run from {start} to {end}")
    # Where the path visits a point twice, the section meant is the one that shortens it at an end.
    return frozenset(min(spans, key=lambda span: (span.start > 0 and span.stop < len(stations) - 1, len(span))))
