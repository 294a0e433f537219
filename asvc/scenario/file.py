"""Scenario files: what goes wrong during a day, what the operator does, and when. docs/scenarios.md describes them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from math import inf
from pathlib import Path

from asvc.area.model import Area
from asvc.files import InputError, Table, hint, parse_toml, read_text
from asvc.scenario.acts import DOINGS, Act, Doing, Event, Names
from asvc.traffic.day import Traffic
from gtn_adapter.clock import DAY_S

FORMAT = 1


class _File(Table):
    event: list[Event] = []


@dataclass(frozen=True, slots=True)
class Scenario:
    acts: tuple[tuple[float, Act], ...] = ()  # in time order
    delays_s: Mapping[str, float] = field(default_factory=dict)


def load_scenario(path: Path, area: Area, traffic: Traffic) -> Scenario:
    return parse_scenario(read_text(path), str(path), area, traffic)


def parse_scenario(text: str, source: str, area: Area, traffic: Traffic) -> Scenario:
    events = parse_toml(text, source, _File, FORMAT).event if text else []
    acts: list[tuple[float, Act]] = []
    spans: dict[Act, list[tuple[float, float]]] = {}  # by the act that ends them
    delays_s: dict[str, float] = {}
    for number, event in enumerate(events, 1):
        names = Names(event, f"{source}, event {number}", area, traffic, {other.number for other in events})
        doing = _doing(event, area, names.place)
        _check_keys(event, doing, names.place)
        if event.do == "delay" and event.announced and "at" not in event.model_fields_set:
            delays_s |= {run: delays_s.get(run, 0) + event.minutes * 60 for run in names.runs()}
            continue
        until_s = inf if event.until is None else event.until
        if until_s <= event.at:
            if event.at - until_s < DAY_S / 2:
                raise InputError(
                    f"{names.place}, until", "must be later than at; write 25:00 for 01:00 on the next day"
                )
            until_s += DAY_S
        for begin, end in doing.acts(names):
            acts.append((event.at if "at" in event.model_fields_set else -inf, begin))
            if end:
                spans.setdefault(end, []).append((event.at, until_s))
    acts += (act for end, periods in spans.items() for act in _endings(periods, end))
    return Scenario(tuple(sorted(acts, key=lambda act: act[0])), delays_s)


def _endings(periods: list[tuple[float, float]], end: Act) -> Iterator[tuple[float, Act]]:
    """Where periods overlap, the element is restored only when the last of them ends."""
    for until_s in dict.fromkeys(period[1] for period in periods):
        if until_s != inf and not any(at_s <= until_s < later_s for at_s, later_s in periods):
            yield until_s, end


def _doing(event: Event, area: Area, place: str) -> Doing:
    if area.radioblock is None and event.do in DOINGS:
        return DOINGS[event.do]
    from asvc.scenario.radio_acts import ON_RADIOBLOCK

    known = ON_RADIOBLOCK if area.radioblock else DOINGS
    if event.do in known:
        return known[event.do]
    if event.do in DOINGS or event.do in ON_RADIOBLOCK:
        needs = "an interlocking" if area.radioblock else "Radioblok"
        raise InputError(f"{place}, do", f"{event.do} needs an area with {needs}, which {area.name} is not")
    raise InputError(f"{place}, do", f"{event.do!r} is not known{hint(event.do, known)}")


def _check_keys(event: Event, doing: Doing, place: str) -> None:
    required, optional = (set(keys.split()) for keys in (doing.required, doing.optional))
    if missing := sorted(required - event.model_fields_set):
        raise InputError(place, f"{event.do} needs {' and '.join(missing)}")
    if extra := sorted(event.model_fields_set - required - optional - {"do"}):
        raise InputError(place, f"{event.do} takes no {extra[0]}")
