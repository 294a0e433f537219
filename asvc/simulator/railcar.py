"""A railway without signals. Each driver passes the boards that they believe they may, and the brakes can be applied.

Points are not worked from anywhere, so they lie for each train as its own way needs.
"""

from collections.abc import Callable, Iterator, Mapping
from copy import copy
from dataclasses import dataclass, replace
from itertools import takewhile
from math import inf

from asvc.area.model import BERTHS, Area, Crossing, Direction, Route, SectionKind
from asvc.area.stock import EMERGENCY_BRAKING
from asvc.field import Aspect
from asvc.simulator.events import Agenda, Drivers, Truth
from asvc.simulator.lookout import View
from asvc.simulator.monitor import Monitor
from asvc.simulator.railway import Railway
from asvc.simulator.road_watch import CAUTION_KMH
from asvc.simulator.trackside import Trackside
from asvc.simulator.train import Train
from asvc.traffic.course import Step
from asvc.traffic.timing import TimedCourse


@dataclass(frozen=True, slots=True)
class Whereabouts:
    """Where a train really is. Metres are on its odometer."""

    under: tuple[str, ...]  # from tail to head
    way: Direction
    stage: int  # of the last berth that its head has reached
    berth: str  # that berth
    at_m: float
    entered_m: float  # where the head's section begins
    left_m: float  # of the head's section
    speed_ms: float

    @property
    def head(self) -> str:
        return self.under[-1]


class Railcar(Train):
    def __init__(
        self,
        timed: TimedCourse,
        delays_s: Mapping[str, float],
        trackside: Trackside,
        agenda: Agenda,
        tell: Callable[[Truth], None],
        monitor: Monitor,
    ) -> None:
        own = copy(trackside)
        own.aspects, own.lies = dict.fromkeys(trackside.aspects, Aspect.STOP), dict(trackside.lies)
        super().__init__(timed, delays_s, own, agenda, tell)
        self._stop_m: float | None = None
        self._blocked: str | None = None  # the section ahead in which the driver sees vehicles
        self._crawls: dict[str, Crossing] = {}  # failed crossings that the driver has been told of
        self._berth, self._monitor = "", monitor

    @property
    def placed(self) -> bool:
        return bool(self._under)

    @property
    def emergency_ms2(self) -> float:
        return self._stock.braking_ms2 * EMERGENCY_BRAKING

    def whereabouts(self) -> Whereabouts:
        run_m, speed_ms, _ = self._profile.at_time(self._agenda.now_s - self._from_s)
        head, at_m = self._under[-1], self._from_m + run_m
        if head.section.kind in BERTHS or head.section.kind is SectionKind.OUTSIDE:
            self._berth = head.section.id
        under = tuple(stretch.section.id for stretch in self._under[-1 if self.gone else 0 :])
        if self.gone or self._agenda.now_s >= self._from_s + self._profile.duration_s:
            speed_ms = 0 if self.gone or self._view.stops else speed_ms
        return Whereabouts(under, self._way, head.stage, self._berth, at_m, head.start_m, head.end_m - at_m, speed_ms)

    def reaches_s(self, place_m: float) -> float:
        """When its head gets there, as it is driven now."""
        run_m = place_m - self._from_m
        return self._from_s + self._profile.time_to(run_m) if run_m <= self._profile.places_m[-1] else inf

    @property
    def rests_s(self) -> float:
        return self._from_s + self._profile.duration_s

    def next_step(self) -> Step | None:
        """The usual way on from the track that it stands on."""
        stage, area = self._under[-1].stage + 1, self._trackside.area
        berths = self._course.stages[stage].usual if stage < len(self._course.stages) else ()
        routes = (route for berth in berths for route in area.routes_between.get((self._berth, berth), ()))
        return next((Step(stage, route.target, route) for route in routes), None)

    def _is_past(self, route: Route) -> bool:
        """Its head is beyond the board at which the route begins, and on the way that it leads."""
        return bool(self._under) and self._way is route.direction and self._under[-1].section.id in route.sections

    def is_on_course_for(self, route: Route) -> bool:
        """A train that has stopped on the points can go on only as they lie."""
        beyond = list(takewhile(lambda stretch: stretch.section.id != self._berth, reversed(self._under)))
        lies = dict(route.points)
        return all(each.section.id in route.sections and each.lie is lies.get(each.section.id) for each in beyond)

    def may_pass(self, route: Route, aspect: Aspect = Aspect.PROCEED) -> None:
        if not self._is_past(route):
            self._trackside.aspects[route.signal] = aspect
        self._trackside.lies.update(route.points)
        self._drive_on()

    def can_stop_before(self, route: Route) -> bool:
        if not self._under or self._trackside.aspects[route.signal] is Aspect.STOP:
            return not self._is_past(route)
        whereabouts = self.whereabouts()
        board_m = next((s.end_m for s in (self._under[-1], *self._view.ahead) if s.section.id == route.origin), inf)
        return whereabouts.at_m + whereabouts.speed_ms**2 / (2 * self._stock.braking_ms2) < board_m

    def may_not_pass(self, signals: list[str]) -> None:
        self._trackside.aspects.update(dict.fromkeys(signals, Aspect.STOP))
        self._drive_on()

    def brake(self, emergency: bool = False) -> None:
        """Stop, and stay so until released."""
        if self._under and not self.gone:
            whereabouts, rate = self.whereabouts(), self.emergency_ms2 if emergency else self._stock.braking_ms2
            self._stop_m = min(self._stop_m or inf, whereabouts.at_m + whereabouts.speed_ms**2 / (2 * rate))
            self._drive_on()

    def release(self) -> None:
        if self._stop_m is not None:
            self._stop_m = None
            self._drive_on()

    def crawl_over(self, crossing: Crossing) -> None:
        """The order holds for one passage."""
        self._crawls[crossing.id] = crossing
        self._drive_on()

    def stands_short_of(self) -> str | None:
        """The section in which the driver, running on sight, has stopped for other vehicles."""
        return self._blocked if self.rests_s <= self._agenda.now_s else None

    def _vehicles_ending(self, view: View) -> str | None:
        """The last thing that the driver looked at is what ended the view."""
        adjoining = (self._under[-1], *view.ahead)[-1].section.ahead[self._way]
        for section in view.watched[-1:]:
            if section in adjoining and self._trackside.vehicles.get(section):
                return section
        return None

    def _drive_on(self) -> None:
        if self._under and not self.gone:
            self._look_again()

    def _look(self, waypoint: int, at_m: float, speed_ms: float) -> View:
        view = super()._look(waypoint, at_m, speed_ms)
        self._blocked = self._vehicles_ending(view)
        if self._blocked and self._standing and self._under[-1].section.station:
            view.cut(at_m)  # it keeps off the points, where it could be sent no other way
        if self._stop_m is not None and view.cut(max(self._stop_m, at_m)):
            view.urgent = speed_ms > 0
        stoppable_m = at_m + max(0, speed_ms**2 - (CAUTION_KMH / 3.6) ** 2) / (2 * self.emergency_ms2)
        view.slow += ((road_m, road_m + 1, CAUTION_KMH) for road_m in self._roads_m(view) if road_m >= stoppable_m)
        return view

    def _roads_m(self, view: View) -> Iterator[float]:
        """Where the crossings that it must crawl over lie on its odometer."""
        for crossing in self._crawls.values():
            offsets_m = dict(zip(crossing.sections, crossing.offsets_m, strict=True))
            for stretch in (self._under[-1], *view.ahead):
                if (offset_m := offsets_m.get(stretch.section.id)) is not None:
                    yield stretch.start_m + offset_m if self._way is Direction.ODD else stretch.end_m - offset_m

    def _head_enters(self) -> None:
        trackside, behind, entered = self._trackside, self._under[-1].section.id, self._view.ahead[0]
        if board := trackside.area.signal_between.get((behind, entered.section.id)):
            trackside.aspects[board.id] = Aspect.STOP
        if entered.lie:
            self._monitor.blades(entered.section.id, entered.lie)
        self._crawls = {key: crossing for key, crossing in self._crawls.items() if behind not in crossing.sections}
        super()._head_enters()
        self.whereabouts()  # notes the berth


class RadioRailway(Railway):
    def __init__(self, area: Area, start_s: float, drivers: Drivers = Drivers.CAREFUL) -> None:
        # The crossings of such a line work by themselves, and are not simulated.
        super().__init__(replace(area, crossings={}, approaches={}), start_s, drivers)
        for board in area.signals:  # a board shows nothing; whether it may be passed is for the witness to say
            self.trackside.show(board, Aspect.PROCEED)

    def _new_train(self, timed: TimedCourse) -> Train:
        return Railcar(timed, self._delays_s, self.trackside, self._agenda, self._tell, self._monitor)

    def car_of(self, run: str) -> Railcar | None:
        car = self._trains.get(self._vehicle_of.get(run, run))
        return car if isinstance(car, Railcar) else None

    def leave_vehicles(self, name: str, track: str, present: bool) -> None:
        if present:
            self.trackside.enter(name, 4, track, Direction.ODD, track, 0, on_sight=True)
        else:
            self.trackside.leave(name, 4, track)
