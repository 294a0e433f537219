"""What a driver sees ahead: the track as the points really lie, up to the place where the train must stop.

Signals are seen from any distance, which stands in for distant signals and the cab code.
"""

from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

from asvc.area.model import BERTHS, SIGNAL_CLEARANCE_M, Direction, Position, Section, SectionKind, Signal
from asvc.area.stock import EMERGENCY_BRAKING
from asvc.field import Aspect
from asvc.simulator.events import Drivers
from asvc.simulator.trackside import Trackside
from asvc.traffic.course import Course, Spot
from asvc.traffic.stock import Stock

_STAGES = BERTHS | {SectionKind.OUTSIDE}
ON_SIGHT_KMH = {Aspect.SHUNT: 30.0, Aspect.CALLING_ON: 40.0}


class Stretch(NamedTuple):
    """A section on the train's odometer."""

    section: Section
    start_m: float
    end_m: float
    stage: int  # of the last berth reached
    lie: Position | None = None
    on_sight_kmh: float = inf

    @property
    def speed_kmh(self) -> float:
        speed_kmh = self.section.speed_over(self.lie)
        return self.on_sight_kmh if self.on_sight_kmh < speed_kmh else speed_kmh


@dataclass(slots=True)
class View:
    ahead: list[Stretch] = field(default_factory=list)
    end_m: float = 0
    stops: bool = True  # False where the train runs out of the area at speed
    waypoint_m: float = inf  # the next one, if the train can get there
    held_by: Signal | None = None
    watched: list[str] = field(default_factory=list)
    slow: list[tuple[float, float, float]] = field(default_factory=list)  # by order: from, to, and km/h
    urgent: bool = False  # the service brake would not stop the train in time

    def cut(self, place_m: float) -> bool:
        """Stop there, unless the train stops sooner anyway."""
        if self.stops and self.end_m <= place_m:
            return False
        _held(self, sum(stretch.start_m < place_m for stretch in self.ahead), place_m)
        self.stops, self.held_by = True, None
        return True


def look(
    trackside: Trackside,
    course: Course,
    stock: Stock,
    next_waypoint: int,
    head: Stretch,
    way: Direction,
    at_m: float,
    speed_ms: float,
    permitted: str | None = None,
) -> View:
    """`permitted` is a block signal that the driver is allowed to pass at stop."""
    area, waypoints = trackside.area, course.waypoints
    soonest_m = at_m + speed_ms**2 / (2 * stock.braking_ms2 * EMERGENCY_BRAKING)
    view, here, index = View(), head, next_waypoint
    careful = trackside.drivers is Drivers.CAREFUL
    refuge: tuple[int, float] | None = None  # the last place to wait: how much lies before it, and where
    while True:
        section = here.section
        hold_m = here.end_m - SIGNAL_CLEARANCE_M
        while waypoints[index].stage == here.stage and section.kind in _STAGES:
            waypoint = waypoints[index]
            place_m = max(at_m, here.start_m + waypoint.offset_m(section, stock))
            if index == next_waypoint:
                view.waypoint_m = place_m
            if waypoint.stops or index == len(waypoints) - 1:
                view.end_m, view.stops = place_m, waypoint.stops
                return view
            if waypoint.spot is Spot.TRACK:
                hold_m = place_m  # a passing train that is held waits where a stopping one would
            index += 1

        legs = section.ahead[way]
        if not legs:
            return _held(view, len(view.ahead), max(hold_m, at_m))
        following = area.sections[legs[-1] if here.lie and here.lie is Position.MINUS else legs[0]]
        on_sight_kmh = here.on_sight_kmh
        if signal := area.signal_between.get((section.id, following.id)):
            view.watched.append(signal.id)
            aspect = trackside.aspects[signal.id]
            aspect = Aspect.CALLING_ON if aspect is Aspect.STOP and signal.id == permitted else aspect
            on_sight_kmh = ON_SIGHT_KMH.get(aspect, inf)
            if soonest_m < here.end_m:  # else it dropped too late, and the train runs on into its locked route
                refuge = (len(view.ahead), max(hold_m, soonest_m))
                if aspect is Aspect.STOP:
                    view.held_by = signal
                    return _held(view, *refuge)

        stage = here.stage + (following.kind in _STAGES)
        if stage > here.stage and not _on_course(course, stage, following):
            return _held(view, *(refuge or (len(view.ahead), max(hold_m, at_m))))  # the driver refuses a wrong route
        if careful and refuge and following.line_track and (following.line_track, way.opposite) in trackside.running_in:
            view.watched.append(following.line_track)
            return _held(view, *refuge)  # at a crossing, a driver sees the other train in before starting
        couples = stage > here.stage and stage < len(course.stages) and course.stages[stage].shared
        if on_sight_kmh < inf and trackside.vehicles.get(following.id) and not couples:
            view.watched.append(following.id)
            return _held(view, len(view.ahead), max(hold_m, at_m))
        lie = trackside.lies.get(following.id)
        if lie:
            view.watched.append(following.id)
        here = Stretch(following, here.end_m, here.end_m + following.length_m, stage, lie, on_sight_kmh)
        view.ahead.append(here)


def _held(view: View, count: int, place_m: float) -> View:
    del view.ahead[count:]
    view.end_m = place_m
    if view.waypoint_m > place_m:
        view.waypoint_m = inf
    return view


def _on_course(course: Course, index: int, berth: Section) -> bool:
    if index >= len(course.stages):
        return berth.kind is SectionKind.OUTSIDE
    return course.stages[index].allows(berth.id)
