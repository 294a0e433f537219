"""What bars a way for longer than a passing train would."""

from dataclasses import dataclass, field
from typing import NamedTuple

from asvc.area.model import Area, Position, Route, SectionKind
from asvc.traffic.course import Step
from asvc.traffic.stock import Stock
from asvc.wording.rules import Situation
from jop_adapter.messages import ControlState, Mark
from jop_adapter.picture import Picture
from jop_adapter.prompts import Cause


class Sightings(NamedTuple):
    """What tracking the trains has left over."""

    unexplained: frozenset[str] = frozenset()
    faults: frozenset[str] = frozenset()  # R13: those of them that no vehicle can have reached
    idle_routes: tuple[str, ...] = ()
    locked_in: tuple[tuple[str, str], ...] = ()  # a section, and the number of the train in it
    circuits: frozenset[str] = frozenset()  # track circuits that read occupied with no train on them
    lost: frozenset[str] = frozenset()  # sections that are held occupied until they are reset


@dataclass(slots=True)
class Obstacles:
    sightings: Sightings = field(default_factory=Sightings)
    on_route: dict[str, Cause] = field(default_factory=dict)  # by section or station
    on_flank: dict[str, Cause] = field(default_factory=dict)
    immovable: dict[tuple[str, Position], Cause] = field(default_factory=dict)  # points, and where they cannot go
    failed_lines: set[str] = field(default_factory=set)
    unpowered: set[str] = field(default_factory=set)
    crossings: dict[str, Cause] = field(default_factory=dict)  # those that cannot be used

    @classmethod
    def seen_in(cls, area: Area, picture: Picture, sightings: Sightings) -> "Obstacles":
        found = cls(sightings)
        for section, mark in picture.marks:
            if mark is Mark.CLOSURE:
                found.on_route[section] = Situation.CLOSED.at(section)
                found.on_flank[section] = Situation.FLANK_CLOSED.at(section)
            elif mark is Mark.CATENARY_OFF:
                found.unpowered.add(section)
        for points in picture.faulty_points:
            found.on_route[points] = found.on_flank[points] = Situation.POINTS_FAULT.at(points)
        for name, state in picture.control.items():
            if zone := area.zones.get(name):
                for section in zone.sections:
                    found.on_route[section] = found.on_flank[section] = Situation.LOCAL_CONTROL.at(name)
            elif state is ControlState.TAKEN:
                found.on_route[name] = Situation.LOCAL_CONTROL.at(area.stations[name].name)
        for name, crossing in area.crossings.items():
            shown = picture.barred_crossings.get(name)
            if picture.crossings.get(name, "failed") == "failed":
                found.crossings[name] = Situation.CROSSING_FAILED.at(name)
            elif shown:
                situation = Situation.CROSSING_BLOCKED if shown.obstructed else Situation.CROSSING_OPEN
                found.crossings[name] = situation.at(name)
            else:
                continue
            for section in crossing.sections:  # a failure can be passed with care, so it must hide nothing that cannot
                if shown and shown.obstructed:
                    found.on_route[section] = Situation.CROSSING_BLOCKED.at(name)
                else:
                    found.on_route.setdefault(section, found.crossings[name])
        for section in sorted(sightings.lost):
            found.on_route[section] = Situation.TRAIN_LOST.at(section)
        found.failed_lines = {line.line_track for line in picture.lines.values() if line.failed}
        for section, route in picture.locked_by.items():
            if route in sightings.idle_routes:
                found.on_route[section] = Situation.ROUTE_IN_THE_WAY.at(route)
        for section, number in sightings.locked_in:
            found.on_route[section] = Situation.TRAIN_IN_THE_WAY.at(section, number)
        for section in sorted(sightings.unexplained):
            for position in Position if section in picture.points else ():
                if picture.points[section] != position:
                    found.immovable[section, position] = Situation.OCCUPIED.at(section)
        return found

    def __bool__(self) -> bool:
        sightings = self.sightings
        return bool(self.on_route or self.unpowered or self.failed_lines or sightings.unexplained or sightings.circuits)

    def barring(self, area: Area, step: Step, stock: Stock) -> list[Cause]:
        """Those that can only be waited out."""
        if not self:
            return []
        route, berth = step.route, area.sections[step.berth]
        if route is None and (step.stage or berth.kind is SectionKind.TRACK):
            return []
        # No signal within a line is ours to hold, so the whole of it must be open before a train is let on.
        line = area.line_tracks[berth.line_track].blocks if berth.line_track else ()
        path = (*(route.sections if route else ()), *(line or (step.berth,)))
        places = (*path, route.station if route else None)
        causes = [self.on_route[place] for place in places if place in self.on_route]
        powered = (*path, route.origin) if route else path
        causes += [Situation.NO_CATENARY.at(name) for name in powered if stock.electric and name in self.unpowered]
        causes += [Situation.OCCUPIED.at(name) for name in line if route is None and name in self.sightings.unexplained]
        if route:
            causes += self._at_points(route)
            if area.sections[route.origin].line_track is None:  # a road may cross the very track that it leaves
                behind = (crossing.id for crossing in area.crossings_on.get(route.origin, ()))
                causes += [self.crossings[name] for name in behind if name in self.crossings]
        return list(dict.fromkeys(causes))

    def _at_points(self, route: Route) -> list[Cause]:
        causes = [self.on_flank[points] for points, _ in route.flank_points if points in self.on_flank]
        causes += [Situation.TRAIN_LOST.at(section) for section in route.fouling if section in self.sightings.lost]
        return causes + [self.immovable[setting] for setting in route.all_points if setting in self.immovable]

    def occupying(self, area: Area, step: Step) -> list[Cause]:
        """Those that can be passed on a calling-on signal."""
        route = step.route
        if not (self.sightings.unexplained or self.sightings.circuits or self.failed_lines):
            return []
        needed = route.path + route.fouling if route else (step.berth,)
        line = (
            area.line_tracks[route.line_track].blocks_towards(route.direction)[1:] if route and route.line_track else ()
        )
        causes = [Situation.OCCUPIED.at(section) for section in needed + line if section in self.sightings.unexplained]
        coded = route.coded_circuits if route else ()
        causes += [Situation.CIRCUIT_OCCUPIED.at(name) for name in coded if name in self.sightings.circuits]
        if route and route.line_track in self.failed_lines:
            causes.append(Situation.BLOCK_FAILED.at(route.line_track))
        return causes

    def allow_calling_on(self, area: Area, step: Step, stock: Stock) -> bool:
        """Whether a driver who runs at sight, and slows down at failed crossings, can pass all that is in the way."""
        barring = self.barring(area, step, stock)
        return bool(step.route) and all(cause == Situation.CROSSING_FAILED.at(cause.element) for cause in barring)

    def against(self, area: Area, step: Step, stock: Stock) -> list[Cause]:
        return list(dict.fromkeys(self.barring(area, step, stock) + self.occupying(area, step))) if self else []
