"""What is wrong with the plan itself, before any train is late."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from itertools import pairwise

from asvc.area.model import Area, Direction, Line
from asvc.traffic.bookings import CLEARING_S, find_clashes
from asvc.traffic.course import plot
from asvc.traffic.journeys import Cutter, Journey, Leg, Visit
from asvc.traffic.stock import least_time_s
from asvc.traffic.workings import Working, link
from gtn_adapter.clock import format_clock
from gtn_adapter.model import Stop, TimetableError, TrainPath
from gtn_adapter.period import Period, alike_days

TOLERANCE_S = 60  # times are rounded, so a train that can be this near them is keeping them
_SHORTEST_STOP_S = 15


class Kind(StrEnum):
    SAME_TRACK = "same-track"
    OPPOSING = "opposing"
    OVERTAKING = "overtaking"
    IMPOSSIBLE_TIME = "impossible-time"
    UNKNOWN_TRACK = "unknown-track"
    NO_WAY = "no-way"


@dataclass(frozen=True, slots=True)
class Conflict:
    kind: Kind
    trains: tuple[str, ...]
    place: str
    time_s: float | None
    text: str


@dataclass(frozen=True, slots=True)
class Report:
    trains: int
    conflicts: dict[Conflict, list[str]]  # each with the days on which it arises, in order of time


def check_plan(area: Area, paths: Sequence[TrainPath], only: date | None = None) -> Report:
    period, cutter = Period(paths, only), Cutter(area)
    found: dict[Conflict, int] = {}
    journeys: dict[Journey, int] = {}

    def note(conflicts: Iterator[Conflict], days: int) -> None:
        for conflict in conflicts:
            found[conflict] = found.get(conflict, 0) | days

    for path, days in zip(paths, period.days, strict=True):
        if days:
            cut: list[Journey] = []
            note(_of_one_path(cutter, path, cut), days)
            journeys |= dict.fromkeys(cut, days)
    in_order = sorted(journeys, key=lambda journey: (journey.visits[0].departure_s, journey.id))
    plotted: dict[tuple[Journey, ...], list[Conflict]] = {}
    for days in alike_days(list(journeys.values())):
        running = [journey for journey in in_order if journeys[journey] & days]
        workings = link(running)
        for working in workings:
            if working.journeys not in plotted:
                plotted[working.journeys] = list(_unplottable(area, working))
            note(iter(plotted[working.journeys]), days)
        note(_on_tracks(area, workings), days)
        note(_on_lines(area, running), days)
    ordered = sorted(found, key=lambda conflict: (conflict.time_s or 0, conflict.trains, conflict.text))
    return Report(len({run.train for run in journeys}), {key: period.named(found[key]) for key in ordered})


def _of_one_path(cutter: Cutter, path: TrainPath, cut: list[Journey]) -> Iterator[Conflict]:
    """Also fills `cut` with the path's journeys."""
    cutter.changes.clear()
    try:
        cut += cutter.journeys([path.run(path.id)])
    except TimetableError as error:
        yield Conflict(Kind.NO_WAY, (path.calls[0].number,), error.place, None, error.cause)
    for change in cutter.changes:
        kind = Kind.IMPOSSIBLE_TIME if change.of_time else Kind.NO_WAY
        yield Conflict(kind, (change.train,), change.station, None, f"train {change.train} {change.what}")
    for journey in cut:
        yield from _unknown_tracks(journey)
        yield from _too_fast(cutter.area, journey)


def _unplottable(area: Area, working: Working) -> Iterator[Conflict]:
    try:
        plot(area, working)
    except TimetableError as error:
        yield Conflict(Kind.NO_WAY, tuple(run.train for run in working.journeys), error.place, None, error.cause)


def _unknown_tracks(journey: Journey) -> Iterator[Conflict]:
    for visit in journey.visits:
        tracks = visit.station.tracks
        if tracks and visit.track and visit.track.casefold() not in map(str.casefold, tracks):
            text = f"train {journey.train} is booked on track {visit.track}; the station has {', '.join(tracks)}"
            yield Conflict(Kind.UNKNOWN_TRACK, (journey.train,), visit.station.name, visit.arrival_s, text)


def _too_fast(area: Area, journey: Journey) -> Iterator[Conflict]:
    """Runs the train flat out and alone, at the line's speed even over points, so what it cannot do no train can."""
    late_s = 0.0
    for leg, (left, reached) in zip(journey.legs, pairwise(journey.visits), strict=True):
        needed_s, given_s = _least_s(area, journey, leg, left, reached), reached.arrival_s - left.departure_s
        late_s += needed_s - given_s
        if late_s > TOLERANCE_S:
            text = f"train {journey.train} is given {given_s:.0f} s, and needs {needed_s:.0f} s"
            if needed_s - given_s < late_s:
                text += f", having lost {late_s - needed_s + given_s:.0f} s before"
            place = f"{left.station.name} – {reached.station.name}"
            yield Conflict(Kind.IMPOSSIBLE_TIME, (journey.train,), place, left.departure_s, text)
            late_s = 0
        late_s = max(0, late_s - max(0, reached.departure_s - reached.arrival_s - _SHORTEST_STOP_S))


def _least_s(area: Area, journey: Journey, leg: Leg, left: Visit, reached: Visit) -> float:
    def inside_m(visit: Visit) -> float:
        return min((area.sections[key].length_m for key in visit.station.tracks.values()), default=0) / 2

    line = leg.line
    halts_m = [
        halt.position_m if leg.direction is Direction.ODD else line.length_m - halt.position_m for halt, _ in leg.stops
    ]
    places_m = [-inside_m(left), *halts_m, line.length_m + inside_m(reached)]
    stands = [left.stop is not Stop.PASS, *(True for _ in halts_m), reached.stop is not Stop.PASS]
    speed_kmh = area.sections[line.tracks[0].blocks[0]].speed_kmh
    return _SHORTEST_STOP_S * len(halts_m) + sum(
        least_time_s(journey.stock, end_m - start_m, speed_kmh, *ends)
        for (start_m, end_m), ends in zip(pairwise(places_m), pairwise(stands), strict=True)
    )


def _on_tracks(area: Area, workings: list[Working]) -> Iterator[Conflict]:
    for clash in find_clashes(area, workings):
        first, second = sorted((clash.keeper, clash.stay), key=lambda stay: (stay.booked_s, stay.journey.id))
        if second.booked_s[0] >= first.booked_s[1] + CLEARING_S:
            continue  # only the shunting that we suppose is in the way
        trains, track = (first.journey.train, second.journey.train), clash.stay.visits[0].track
        if track and track.casefold() == (clash.keeper.visits[0].track or "").casefold():
            text = f"trains {' and '.join(trains)} are both booked on track {track}"
            text += (
                f"; {clash.stay.journey.train} can take track {clash.instead}"
                if clash.instead
                else "; no other is free"
            )
        else:
            text = f"trains {' and '.join(trains)} are there together, and no track is left for one of them"
        yield Conflict(Kind.SAME_TRACK, trains, first.station.name, second.booked_s[0], text)


def _on_lines(area: Area, journeys: list[Journey]) -> Iterator[Conflict]:
    trips: dict[str, list[tuple[float, float, Direction, str]]] = {}
    for journey in journeys:
        for leg, (left, reached) in zip(journey.legs, pairwise(journey.visits), strict=True):
            if len(leg.line.tracks) == 1:
                trip = (left.departure_s, reached.arrival_s, leg.direction, journey.train)
                trips.setdefault(leg.line.id, []).append(trip)
    for key, on_line in trips.items():
        out: list[tuple[float, float, Direction, str]] = []
        for trip in sorted(on_line):
            start_s, end_s, direction, train = trip
            out = [other for other in out if other[1] > start_s]
            for _, until_s, way, other in out:
                place = _name(area, area.lines[key])
                if way is not direction:
                    text = f"train {train} meets {other}, which has the single track until {format_clock(until_s)}"
                    yield Conflict(Kind.OPPOSING, (other, train), place, start_s, text)
                elif end_s <= until_s:
                    text = f"train {train} would pass {other} on the single track"
                    yield Conflict(Kind.OVERTAKING, (other, train), place, start_s, text)
            out.append(trip)


def _name(area: Area, line: Line) -> str:
    return f"{area.stations[line.start].name} – {area.stations[line.end].name}"
