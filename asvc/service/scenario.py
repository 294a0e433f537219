"""Scenario files: what goes wrong during a day, and when. docs/scenarios.md describes them."""

import datetime
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from asvc.area.model import MOVABLE, Area, Station, StationKind
from asvc.files import InputError, Table, hint, parse_toml, read_text
from asvc.simulator.events import Fault, FaultKind, Request
from asvc.traffic.day import Traffic
from asvc.traffic.journeys import Cutter
from gtn_adapter.clock import DAY_S, parse_clock
from jop_adapter.messages import Command, LiftMark, Mark, SetMark

FORMAT = 1

Act = Command | Request

_MARKS = {
    "label-track": Mark.LABEL,
    "close-track": Mark.CLOSURE,
    "cut-catenary": Mark.CATENARY_OFF,
    "mark-non-shunting": Mark.NON_SHUNTING,
}
_KEYS = {  # required, then optional
    "label-track": ({"at", "station", "track"}, {"until", "text"}),
    "close-track": ({"at", "station", "track"}, {"until", "text"}),
    "cut-catenary": ({"at", "station", "track"}, {"until", "text"}),
    "mark-non-shunting": ({"at", "station"}, {"until", "points"}),
    "fail-detection": ({"at", "station", "track"}, {"until"}),
    "fail-line-block": ({"at", "between"}, {"until"}),
    "delay": ({"train", "minutes"}, set()),
}


def _seconds(value: Any) -> int:
    if not isinstance(value, str | datetime.time):
        raise ValueError(f'{value!r} is not a time; write it like "06:05"')
    return parse_clock(str(value))


class _Event(Table):
    do: str
    at: Annotated[int, BeforeValidator(_seconds)] = 0
    until: Annotated[int, BeforeValidator(_seconds)] | None = None
    station: str = ""
    track: str = ""
    points: str = ""
    between: tuple[str, str] = ("", "")
    text: Annotated[str, Field(max_length=200, pattern=r"^[^\x00-\x1f\x7f]*$")] = ""
    train: str = ""
    minutes: Annotated[float, Field(ge=0, le=1440)] = 0


class _File(Table):
    event: list[_Event] = []


@dataclass(frozen=True, slots=True)
class Scenario:
    acts: tuple[tuple[float, Act], ...] = ()  # in time order
    delays_s: Mapping[str, float] = field(default_factory=dict)


def load_scenario(path: Path, area: Area, traffic: Traffic) -> Scenario:
    return parse_scenario(read_text(path), str(path), area, traffic)


def parse_scenario(text: str, source: str, area: Area, traffic: Traffic) -> Scenario:
    spans: dict[Act, list[tuple[float, float, Act]]] = {}  # by the act that ends them
    delays_s: dict[str, float] = {}
    for number, event in enumerate(parse_toml(text, source, _File, FORMAT).event, 1):
        place = f"{source}, event {number}"
        _check_keys(event, place)
        if event.do == "delay":
            runs = [run.id for run in traffic.journeys if any(visit.number == event.train for visit in run.visits)]
            if not runs:
                raise InputError(f"{place}, train", f"train {event.train} does not run in the area on this date")
            delays_s |= {run: delays_s.get(run, 0) + event.minutes * 60 for run in runs}
            continue
        until_s = float("inf") if event.until is None else event.until
        if until_s <= event.at:
            if event.at - until_s < DAY_S / 2:
                raise InputError(f"{place}, until", "must be later than at; write 25:00 for 01:00 on the next day")
            until_s += DAY_S
        for begin, end in _acts(event, area, place):
            spans.setdefault(end, []).append((event.at, until_s, begin))
    acts = [act for end, periods in spans.items() for act in _merged(periods, end)]
    return Scenario(tuple(sorted(acts, key=lambda act: act[0])), delays_s)


def _merged(periods: list[tuple[float, float, Act]], end: Act) -> Iterator[tuple[float, Act]]:
    """Where periods overlap, the element is restored only when the last of them ends."""
    for at_s, _, begin in periods:
        yield at_s, begin
    for until_s in dict.fromkeys(period[1] for period in periods):
        if until_s != float("inf") and not any(at_s <= until_s < later_s for at_s, later_s, _ in periods):
            yield until_s, end


def _check_keys(event: _Event, place: str) -> None:
    if event.do not in _KEYS:
        raise InputError(f"{place}, do", f"{event.do!r} is not known{hint(event.do, _KEYS)}")
    required, optional = _KEYS[event.do]
    if missing := sorted(required - event.model_fields_set):
        raise InputError(place, f"{event.do} needs {' and '.join(missing)}")
    if extra := sorted(event.model_fields_set - required - optional - {"do"}):
        raise InputError(place, f"{event.do} takes no {extra[0]}")


def _station(name: str, area: Area, place: str) -> Station:
    places = Cutter(area)
    station = places.find(name)
    if not isinstance(station, Station):
        raise InputError(place, f"the area has no station {name!r}{places.suggest(name)}")
    return station


def _fault(kind: FaultKind, element: str) -> tuple[Act, Act]:
    return Fault(kind, element), Fault(kind, element, present=False)


def _acts(event: _Event, area: Area, place: str) -> list[tuple[Act, Act]]:
    """For each element concerned, the act that begins the event and the one that ends it."""
    if event.do == "fail-line-block":
        ends = {_station(name, area, f"{place}, between").id for name in event.between}
        tracks = [track for line in area.lines.values() if {line.start, line.end} == ends for track in line.tracks]
        if not tracks:
            raise InputError(f"{place}, between", "no line joins these two stations directly")
        return [_fault(FaultKind.LINE_BLOCK, track.id) for track in tracks]
    station = _station(event.station, area, f"{place}, station")
    if station.kind is StationKind.BOUNDARY:
        raise InputError(f"{place}, station", f"{station.name} is a boundary, and its tracks are outside the area")
    if event.do == "mark-non-shunting":
        key, name = "points", event.points
        known = {s.name: s.id for s in area.sections.values() if s.station == station.id and s.kind in MOVABLE}
    else:
        key, name = "track", event.track
        known = {area.sections[siding].name: siding for siding in station.sidings} | dict(station.tracks)
    if (name or key == "track") and name not in known:
        raise InputError(f"{place}, {key}", f"{station.name} has no {key} {name!r}{hint(name, sorted(known))}")
    sections = [known[name]] if name else list(known.values())
    if event.do == "fail-detection":
        return [_fault(FaultKind.OCCUPIED, section) for section in sections]
    mark = _MARKS[event.do]
    text = event.text or ("take care" if mark is Mark.LABEL else "")
    return [(SetMark(section, mark, text), LiftMark(section, mark)) for section in sections]
