"""A train and its driver, who obeys signals, keeps every stop and drives to the timetable."""

from bisect import insort
from collections.abc import Callable, Mapping
from dataclasses import replace
from math import inf

from asvc.area.model import BERTHS, SectionKind, SignalKind
from asvc.simulator.events import Agenda, Called, Drivers, Finished, Sighting, Truth
from asvc.simulator.lookout import Stretch, View, look
from asvc.simulator.overrun import Overrun
from asvc.simulator.road_watch import RoadWatch
from asvc.simulator.trackside import Trackside
from asvc.traffic.course import Course, Spot, Waypoint
from asvc.traffic.motion import Profile, drive, flying_start_ms, pace, speed_limits
from asvc.traffic.stock import Stock
from asvc.traffic.timing import TimedCourse

REACTION_S = 3.0  # from a signal clearing to a standing train moving
PERMISSIVE_S = 120.0
_BOGIE_M = 13  # of train, on average

_STILL = Profile([0.0], [0.0], [0.0])


def _axles(stock: Stock) -> int:
    return 2 * round(stock.length_m / _BOGIE_M + 1)


class Train:
    """Between two events it follows a computed profile, so nothing is stepped."""

    def __init__(
        self,
        timed: TimedCourse,
        delays_s: Mapping[str, float],
        trackside: Trackside,
        agenda: Agenda,
        tell: Callable[[Truth], None],
    ) -> None:
        self._timed, self._course, self._delays_s = timed, timed.course, delays_s
        self._trackside, self._agenda, self._tell = trackside, agenda, tell
        self.id, self._stock = timed.course.working.id, timed.course.working.stock
        self.gone = False
        self._way = timed.course.stages[0].direction
        self._under: list[Stretch] = []  # from tail to head
        self._axles = _axles(self._stock)
        self._joints: list[tuple[float, str, int]] = []  # ahead: where, of which overlay, and the axles in or out
        self._overlays: dict[str, int] = {}  # its axles in each
        self._roads: RoadWatch | None = None  # once it is placed, in an area with level crossings
        self._view = View()
        self._permitted: str | None = None
        self._overruns: list[Overrun] = []
        self._cautioned: set[str] = set()  # level crossings
        self.portions: list[Train] = []  # uncoupled from it
        self._waypoint = 0  # the one that it stands at, or else the next
        self._standing = True
        self._dwelt_s, self._linger_s, self._unasked = inf, 0.0, False
        self._profile, self._from_s, self._from_m = _STILL, 0.0, 0.0
        self._hop_from_m, self._pace_ms = 0.0, inf
        self._version = 0  # raised whenever what was scheduled no longer holds

    @property
    def course(self) -> Course:
        return self._course

    @property
    def outside(self) -> bool:
        """Its head has yet to enter the area."""
        return not self.gone and (not self._under or self._under[-1].stage < 0)

    def place(self, berth: str, at_once: bool = False) -> None:
        """Stand the train ready to enter `berth` from a neighbour, or in `berth` if that is a siding or a track."""
        sections, start = self._trackside.area.sections, self._course.waypoints[0]
        section = sections[berth]
        if start.spot is Spot.BOUNDARY:
            section = sections[section.ahead[self._way.opposite][0]]
        self._from_m, self._unasked = start.offset_m(section, self._stock), at_once
        self._under = [Stretch(section, 0, section.length_m, start.stage)]
        self._trackside.enter(self.id, self._axles, section.id, self._way, section.id, 0, start.spot is Spot.TRACK)
        if self._trackside.area.crossings:
            careful = self._trackside.drivers is Drivers.CAREFUL
            self._roads = RoadWatch(
                self._trackside.roads, self.id, self._under[0], self._way, self._look_again, careful
            )
            self._roads.cautioned = self._cautioned
            self._roads.head_in(self._under[0], self._way, self._from_m, self._stock.length_m)
        self._dwelt_s = self._agenda.now_s
        self._later(self._ready_s, self._leave)

    @property
    def _ready_s(self) -> float:
        waypoint, ready_s = self._course.waypoints[self._waypoint], self._dwelt_s
        if self._waypoint == 0:
            return (
                ready_s if self._unasked else max(ready_s, (waypoint.departure_s or 0) + self._delays_s.get(self.id, 0))
            )
        if not waypoint.stops or waypoint.departure_s is None:
            return ready_s
        starts = waypoint.departing if waypoint.departing is not waypoint.arriving else None
        return max(ready_s, waypoint.departure_s + (self._delays_s.get(starts.id, 0) if starts else 0))

    def has_started(self, run: str) -> bool:
        return any(
            passed.departing and passed.departing.id == run for passed in self._course.waypoints[: self._waypoint]
        )

    def linger(self, by_s: float) -> None:
        """Lose this much time at the next stop."""
        if self._standing:
            self._dwelt_s = max(self._ready_s, self._agenda.now_s) + by_s
        else:
            self._linger_s += by_s

    def miss_entry_signal(self, station: str) -> None:
        self._overruns.append(Overrun(station, self._trackside, self._agenda, self._look_if_under_way))
        self._look_if_under_way()

    def answers_to(self, number: str) -> bool:
        """Whether it has been let into the area, and carries this number anywhere in it."""
        numbers = (each.lstrip("0") for stage in self._course.stages for each in (stage.number, stage.next_number))
        return bool(self._under) and not self.gone and number.lstrip("0") in numbers

    def take_caution_order(self, crossing: str) -> None:
        self._cautioned.add(crossing)
        self._look_if_under_way()

    def _look_if_under_way(self) -> None:
        if not (self._standing or self.gone):
            self._look_again()

    def stands_on(self, track: str) -> bool:
        return self._standing and not self.gone and [stretch.section.id for stretch in self._under] == [track]

    def sighting(self) -> Sighting | None:
        if self.gone or not self._under or self._under[-1].section.kind is SectionKind.OUTSIDE:
            return None
        head, stages = self._under[-1], self._course.stages
        still = self._profile.at_time(self._agenda.now_s - self._from_s)[1] == 0 and head.section.kind in BERTHS
        numbers = frozenset(number for stage in stages for number in (stage.number, stage.next_number))
        under = (stretch.section.id for stretch in self._under)
        alone_in = frozenset(name for name in under if self._trackside.vehicles.get(name) == [self.id])
        return Sighting(stages[max(0, head.stage)].number, numbers, head.section.id if still else None, alone_in)

    def change_course(self, timed: TimedCourse) -> None:
        """The new course is the old one as far as the train has a route."""
        old, self._timed, self._course = self._course, timed, timed.course
        if not self._under:
            self._way = timed.course.stages[0].direction
        elif not self._standing:
            self._drive()
        else:
            before, waypoint = old.waypoints[self._waypoint], timed.course.waypoints[self._waypoint]
            if before.arriving is before.departing:
                self._finish(waypoint)
            self._stand(waypoint, self._from_m)

    def resize(self, by_m: float) -> None:
        """Couple or uncouple, while standing clear on a track."""
        self._stock = replace(self._stock, length_m=self._stock.length_m + by_m)
        before, self._axles = self._axles, _axles(self._stock)
        if self._under:
            self._trackside.detectors.count(self._under[0].section.id, self._axles - before)
            self._from_m = self._under[0].start_m + self._course.waypoints[self._waypoint].offset_m(
                self._under[0].section, self._stock
            )

    @property
    def length_m(self) -> float:
        return self._stock.length_m

    def _later(self, time_s: float, action: Callable[[], None]) -> None:
        self._version += 1
        self._agenda.at(time_s, self._if_current, self._version, action)

    def _if_current(self, version: int, action: Callable[[], None]) -> None:
        if version == self._version:
            action()

    def _look_again(self) -> None:
        now_s = self._agenda.now_s
        if self._standing:
            self._later(max(self._ready_s, now_s + REACTION_S), self._leave)
        elif self._profile.at_time(now_s - self._from_s)[1] == 0:
            self._later(now_s + REACTION_S, self._drive)
        else:
            self._drive()

    def _look(self, waypoint: int, at_m: float, speed_ms: float) -> View:
        for overrun in self._overruns:
            self._under[-1] = overrun.called_on(self._under[-1])
        view = look(
            self._trackside,
            self._course,
            self._stock,
            waypoint,
            self._under[-1],
            self._way,
            at_m,
            speed_ms,
            self._permitted,
        )
        for overrun in self._overruns:
            overrun.mislead(view, self._under[-1])
        if self._roads:
            self._roads.restrict(view, self._stock, at_m, speed_ms)
        self._trackside.watch(self.id, view.watched, self._look_again)
        return view

    def _leave(self) -> None:
        """Start from a waypoint. From a station, only once the signal allows it."""
        if self._agenda.now_s < self._ready_s:
            self._later(self._ready_s, self._leave)
            return
        if any(map(self._is_behind, self.portions)):  # the signal, even if clear, is for that one
            self._later(self._agenda.now_s + REACTION_S, self._leave)
            return
        waypoint = self._course.waypoints[self._waypoint]
        view = self._look(self._waypoint + 1, self._from_m, 0)
        if waypoint.spot is not Spot.HALT and not view.ahead:
            return
        self._standing, self._from_s = False, self._agenda.now_s
        speed_ms = 0.0
        if self._waypoint == 0 and not waypoint.stops and self._agenda.now_s == self._ready_s > self._dwelt_s:
            stretches = ((laid.start_m, laid.end_m, laid.speed_kmh) for laid in (*self._under, *view.ahead))
            speed_ms = flying_start_ms(
                speed_limits(stretches, self._from_m, view.end_m, self._stock), view.stops, self._stock
            )
        self._depart(waypoint, self._from_m, speed_ms, None if speed_ms else view)

    def _is_behind(self, portion: "Train") -> bool:
        return portion._way is self._way and portion.id in self._trackside.vehicles[self._under[-1].section.id]

    def _depart(self, waypoint: Waypoint, at_m: float, speed_ms: float, view: View | None = None) -> None:
        self.portions.clear()
        if waypoint.departing:
            self._tell(Called("departed", waypoint.departing, waypoint.place, self._track()))
        self._waypoint += 1
        self._hop_from_m = at_m
        self._choose_pace(at_m, speed_ms)
        self._run(at_m, speed_ms, view)

    def _track(self) -> str | None:
        section = self._under[-1].section
        return section.name if section.kind is SectionKind.TRACK else None

    def _choose_pace(self, at_m: float, speed_ms: float) -> None:
        """By the usual way to the next waypoint, since the signals on it may not have cleared yet."""
        target, run_m = self._course.waypoints[self._waypoint], at_m - self._hop_from_m
        self._pace_ms = inf
        if target.arrival_s is not None:
            limits = tuple((end_m - run_m, ms) for end_m, ms in self._timed.hops[self._waypoint - 1] if end_m > run_m)
            available_s = round(target.arrival_s - self._agenda.now_s)
            self._pace_ms = pace(limits, speed_ms, target.stops, self._stock, available_s)

    def _drive(self) -> None:
        run_m, speed_ms, acceleration = self._profile.at_time(self._agenda.now_s - self._from_s)
        if acceleration < 0 or speed_ms == 0:  # time has been lost
            self._choose_pace(self._from_m + run_m, speed_ms)
        self._run(self._from_m + run_m, speed_ms)

    def _run(self, at_m: float, speed_ms: float, view: View | None = None) -> None:
        view = self._view = view or self._look(self._waypoint, at_m, speed_ms)
        stretches = [(laid.start_m, laid.end_m, laid.speed_kmh) for laid in self._under + view.ahead]
        limits = speed_limits(stretches + view.slow, at_m, view.end_m, self._stock)
        if view.urgent:  # one even brake application, which keeps under every limit on the way
            limits = ((view.end_m - at_m, speed_ms),)
        self._profile = drive(limits, speed_ms, view.stops, self._stock, self._pace_ms)
        self._from_s, self._from_m = self._agenda.now_s, at_m
        self._schedule()

    def _schedule(self) -> None:
        """Wake for whichever comes first: the tail clearing a section, a waypoint, or the head entering a section."""
        view = self._view
        place_m, action = view.waypoint_m, self._reach_waypoint
        if view.ahead and view.end_m > self._under[-1].end_m < place_m:
            place_m, action = self._under[-1].end_m, self._head_enters
        if len(self._under) > 1 and view.end_m >= (clear_m := self._under[0].end_m + self._stock.length_m) <= place_m:
            place_m, action = clear_m, self._tail_clears
        if self._joints and self._joints[0][0] <= min(place_m, view.end_m):
            place_m, action = self._joints[0][0], self._pass_joint
        if self._roads and self._roads.points and self._roads.points[0][0] <= min(place_m, view.end_m):
            place_m, action = self._roads.points[0][0], self._pass_road_point
        if place_m < inf:
            self._later(self._from_s + self._profile.time_to(place_m - self._from_m), action)
        elif view.held_by and view.held_by.kind is SignalKind.BLOCK:
            waits_s = REACTION_S if self._under[-1].on_sight_kmh < inf else PERMISSIVE_S
            self._later(max(self._agenda.now_s, self._from_s + self._profile.duration_s) + waits_s, self._pass_on_sight)
        else:
            self._version += 1  # it runs up to a signal, and waits to be told

    def _pass_on_sight(self) -> None:
        """A block signal is permissive: having stopped and waited, the driver may go on into an empty block."""
        signal = self._view.held_by
        if signal and not self._trackside.vehicles[signal.ahead]:
            self._permitted = signal.id
            self._drive()
        else:
            self._later(self._agenda.now_s + PERMISSIVE_S, self._pass_on_sight)

    def _head_enters(self) -> None:
        behind, entered = self._under[-1].section.id, self._view.ahead.pop(0)
        self._under.append(entered)
        if signal := self._trackside.area.signal_between.get((behind, entered.section.id)):
            self._trackside.unwatch(self.id, signal.id)
            self._permitted = None
            for overrun in self._overruns:
                overrun.passes(signal)
        roads, speed_ms = self._roads, self._profile.at_time(self._agenda.now_s - self._from_s)[1]
        stop_s = max(speed_ms, roads.braking_from_ms if roads else 0) / self._stock.braking_ms2
        self._trackside.enter(
            self.id, self._axles, entered.section.id, self._way, behind, stop_s, entered.on_sight_kmh < inf
        )
        overlays_on = self._trackside.area.overlays_on
        if overlays_on and (before := overlays_on.get(behind, [])) != (
            after := overlays_on.get(entered.section.id, [])
        ):
            # An overlay's ends lie inside those of its sections, by its offset.
            for overlay in (overlay for overlay in after if overlay not in before):
                insort(self._joints, (entered.start_m + overlay.joint_offset_m, overlay.id, self._axles))
            for overlay in (overlay for overlay in before if overlay not in after):
                behind_m = max(0, self._stock.length_m - overlay.joint_offset_m)
                insort(self._joints, (entered.start_m + behind_m, overlay.id, -self._axles))
        if roads and signal:
            roads.secured_s = self._agenda.now_s - stop_s
        self._drive() if roads and roads.head_in(entered, self._way, entered.start_m) else self._schedule()

    def _pass_road_point(self) -> None:
        assert self._roads is not None
        speed_ms = self._profile.at_time(self._agenda.now_s - self._from_s)[1]
        self._drive() if self._roads.pass_point(speed_ms, self._stock.length_m) else self._schedule()

    def _pass_joint(self) -> None:
        _, overlay, axles = self._joints.pop(0)
        self._overlays[overlay] = self._overlays.get(overlay, 0) + axles
        self._trackside.detectors.count(overlay, axles)
        self._schedule()

    def _tail_clears(self) -> None:
        self._trackside.leave(self.id, self._axles, self._under.pop(0).section.id)
        self._schedule()

    def _reach_waypoint(self) -> None:
        now_s, waypoint, at_m = self._agenda.now_s, self._course.waypoints[self._waypoint], self._view.waypoint_m
        self._trackside.arrived(self.id)
        if waypoint.arriving:
            self._tell(Called("arrived", waypoint.arriving, waypoint.place, self._track()))
        self._finish(waypoint)
        if self._waypoint == len(self._course.waypoints) - 1:
            self._vanish()
        elif at_m < self._view.end_m:
            self._depart(waypoint, at_m, self._profile.at_time(now_s - self._from_s)[1])
        else:
            self._dwelt_s, self._linger_s = now_s + waypoint.dwell_s + self._linger_s, 0
            self._stand(waypoint, at_m)

    def _finish(self, waypoint: Waypoint) -> None:
        if (journey := waypoint.arriving) and journey is not waypoint.departing:
            self._tell(Finished(journey, self._agenda.now_s - journey.visits[-1].arrival_s))

    def _stand(self, waypoint: Waypoint, at_m: float) -> None:
        self._standing, self._profile, self._from_m = True, _STILL, at_m
        if waypoint.spot is Spot.TRACK and self._course.stages[waypoint.stage + 1].direction is not self._way:
            track = self._under[0]
            end_m = at_m + (at_m - self._stock.length_m - track.start_m)
            self._way = self._way.opposite
            self._under = [track._replace(start_m=end_m - track.section.length_m, end_m=end_m)]
            if self._roads:
                self._roads.head_in(self._under[0], self._way, at_m, self._stock.length_m)
        self._later(self._ready_s, self._leave)

    def _vanish(self) -> None:
        """Into the neighbour's station, the yard behind the siding, or the train that it couples to."""
        self.gone = True
        self._trackside.watch(self.id, [], self._look_again)
        if self._roads:
            self._roads.vanish()
        for overlay, axles in self._overlays.items():
            if axles:
                self._trackside.detectors.count(overlay, -axles)
        for stretch in self._under:
            self._trackside.leave(self.id, self._axles, stretch.section.id)
