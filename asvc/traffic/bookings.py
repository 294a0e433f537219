"""Finds trains that the timetable books on one station track at once, and another track for one of each pair."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

from asvc.area.model import Area, Direction, SectionKind, Station, StationKind
from asvc.traffic.journeys import Journey, Visit
from asvc.traffic.workings import Working
from gtn_adapter.model import Stop

CLEARING_S = 60  # the least between one train leaving a track and the next arriving on it
SHUNT_S = 120  # a starting or ending train stands at least this long besides

_Door = tuple[str, Direction | None]  # a line and the way along it, or a station's sidings


@dataclass(slots=True, eq=False)
class Stay:
    """One set of vehicles on a station track. It has two visits where one train forms the next."""

    station: Station
    journey: Journey
    visits: tuple[Visit, ...]
    length_m: float
    doors: tuple[_Door, _Door]
    from_s: float
    until_s: float

    def meets(self, other: "Stay") -> bool:
        return self.from_s < other.until_s + CLEARING_S and other.from_s < self.until_s + CLEARING_S

    @property
    def booked_s(self) -> tuple[float, float]:
        """Without the time for shunting."""
        return self.visits[0].arrival_s, self.visits[-1].departure_s


@dataclass(frozen=True, slots=True)
class Clash:
    """`stay` cannot have its track, as `keeper` does; or it names none, and `keeper` has the last that was free."""

    stay: Stay
    keeper: Stay
    instead: str | None  # a track that is free throughout, if there is one


def find_clashes(area: Area, workings: Iterable[Working]) -> list[Clash]:
    stays: dict[str, list[Stay]] = {}
    for working in workings:
        for stay in _stays(working):
            stays.setdefault(stay.station.id, []).append(stay)
    return [clash for at_station in stays.values() for clash in _clashes(area, at_station)]


def rebook(workings: list[Working], clashes: list[Clash]) -> list[Working]:
    """The workings with the other tracks put in. The setter offers each to the operator as a variant."""
    moved = {
        id(visit): replace(visit, track=clash.instead, booked=visit.track, booked_for=clash.keeper.journey.train)
        for clash in clashes
        if clash.instead
        for visit in clash.stay.visits
    }

    def rebooked(journey: Journey) -> Journey:
        return replace(journey, visits=tuple(moved.get(id(visit), visit) for visit in journey.visits))

    return [Working(tuple(map(rebooked, working.journeys))) for working in workings] if moved else workings


def _stays(working: Working) -> Iterator[Stay]:
    length_m = working.stock.length_m
    stay = None
    for journey in working.journeys:
        legs = journey.legs
        for index, visit in enumerate(journey.visits):
            station = visit.station
            if station.kind is not StationKind.STATION:
                continue
            way_in = (legs[index - 1].line.id, legs[index - 1].direction) if index else (station.id, None)
            way_out = (legs[index].line.id, legs[index].direction) if index < len(legs) else (station.id, None)
            until_s = visit.departure_s + SHUNT_S * (index == len(legs))
            if index == 0 and stay:
                stay.visits, stay.doors, stay.until_s = (*stay.visits, visit), (stay.doors[0], way_out), until_s
                continue
            from_s = visit.arrival_s - SHUNT_S * (index == 0)
            stay = Stay(station, journey, (visit,), length_m, (way_in, way_out), from_s, until_s)
            yield stay


def _clashes(area: Area, stays: list[Stay]) -> Iterator[Clash]:
    station = stays[0].station
    names = {name.casefold(): name for name in station.tracks}
    held: dict[str, list[Stay]] = {name: [] for name in station.tracks}
    homeless: list[tuple[Stay, Stay | None]] = []
    for stay in sorted(stays, key=lambda stay: stay.from_s):
        track = names.get((stay.visits[0].track or "").casefold())
        if track is None:
            homeless.append((stay, None))
        elif not held[track] or not held[track][-1].meets(stay):
            held[track].append(stay)
        elif stay.until_s < held[track][-1].until_s:  # the one that waits for the other goes to the loop
            homeless.append((held[track][-1], stay))
            held[track][-1] = stay
        else:
            homeless.append((stay, held[track][-1]))
    order = list(station.tracks)
    for stay, keeper in homeless:
        booked = order.index(names[(stay.visits[0].track or "").casefold()]) if keeper else 0
        suitable = sorted(_suitable(area, stay), key=lambda track: abs(order.index(track) - booked))
        rival = None
        for track in suitable:
            if (rival := next(filter(stay.meets, held[track]), None)) is None:
                held[track].append(stay)
                if keeper:
                    yield Clash(stay, keeper, track)
                break
        else:
            if blocker := keeper or rival:
                yield Clash(stay, blocker, None)


def _suitable(area: Area, stay: Stay) -> Iterator[str]:
    ways_in, ways_out = _doors(area)
    public = any(visit.stop is Stop.PUBLIC for visit in stay.visits)
    for name, key in stay.station.tracks.items():
        track = area.sections[key]
        fits = track.holds(stay.length_m) and track.platform_m >= public * stay.length_m
        if fits and (key, stay.doors[0]) in ways_in and (key, stay.doors[1]) in ways_out:
            yield name


_DOORS: WeakKeyDictionary[Area, tuple[set[tuple[str, _Door]], set[tuple[str, _Door]]]] = WeakKeyDictionary()


def _doors(area: Area) -> tuple[set[tuple[str, _Door]], set[tuple[str, _Door]]]:
    """By which doors each track can be entered, and left."""
    if area not in _DOORS:
        ways_in, ways_out = _DOORS.setdefault(area, (set(), set()))
        for route in area.routes.values():
            for ways, track, beyond in ((ways_in, route.target, route.origin), (ways_out, route.origin, route.target)):
                if line_track := area.sections[beyond].line_track:
                    ways.add((track, (area.line_tracks[line_track].line, route.direction)))
                elif area.sections[beyond].kind is SectionKind.SIDING:
                    ways.add((track, (route.station, None)))
    return _DOORS[area]
