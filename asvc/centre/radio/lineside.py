"""What sees a train other than its driver: staffed stations, and where they are fitted, crossings and tail sensors."""

from collections.abc import Collection
from math import inf

from asvc.area.model import Aid, Area, SectionKind
from asvc.centre.radio.erring import FallibleDriver
from asvc.centre.radio.senses import strike_ins_m
from asvc.radioblock.centre import RadioblockCentre
from asvc.simulator.authority_monitor import AuthorityMonitor
from asvc.simulator.radio_events import Error, LeaveVehicles
from asvc.simulator.railcar import RadioRailway, Whereabouts

_ROUNDING_M = 0.01


class Lineside:
    def __init__(
        self, area: Area, railway: RadioRailway, rbc: RadioblockCentre, monitor: AuthorityMonitor, aids: Collection[Aid]
    ) -> None:
        self._area = area
        self._railway = railway
        self._rbc = rbc
        self._monitor = monitor
        self._aids = aids
        self.left_by: dict[str, str] = {}  # vehicles that stand uncoupled, and the working that left them
        self._standing: dict[str, tuple[str, str]] = {}  # their name and track, by the run
        self._to_leave: list[LeaveVehicles] = []
        self._tail_left_on: dict[
            str, str
        ] = {}  # workings that have yet to pass the border, and the track with their tail
        self._last_seen: dict[str, Whereabouts] = {}

    def forget(self, vehicle: str) -> None:
        self._last_seen.pop(vehicle, None)

    def plan(self, request: LeaveVehicles) -> None:
        """A train is to leave vehicles behind, and say so; or those that it left are taken away."""
        self._to_leave = [each for each in self._to_leave if each.run != request.run]
        if request.present:
            self._to_leave.append(request)
        elif request.run in self._standing:
            name, track = self._standing.pop(request.run)
            self._railway.leave_vehicles(name, track, present=False)

    def watch(self, now_s: float, driver: FallibleDriver) -> float:
        """See what a train has done since the last look. Returns when to look again, if nothing happens before."""
        car = driver.car
        if not car.placed:
            return inf
        where = car.whereabouts()
        before = self._last_seen.get(car.id, where)
        self._last_seen[car.id] = where
        head_kind = self._area.sections[where.head].kind
        if where.head != before.head and self._area.sections[before.head].kind is SectionKind.TRACK:
            self._uncouple(driver, before)
        if head_kind is SectionKind.BLOCK and len(where.under) == 1 and car.id in self._tail_left_on:
            self._check_tail(now_s, driver)
        if head_kind is SectionKind.OUTSIDE and car.gone and len(before.under) > 1:
            self._rbc.station_has(car.id, before.under[-2])
        if Aid.CROSSING_WARNINGS not in self._aids:
            return inf
        strike_ins = list(strike_ins_m(self._area, where))
        reached_m = where.at_m + _ROUNDING_M
        if any(before.at_m + _ROUNDING_M < place_m <= reached_m for place_m in strike_ins):
            self._rbc.crossing_triggered(now_s, where.head, where.way)
        return min((car.reaches_s(place_m) for place_m in strike_ins if place_m > reached_m), default=inf)

    def _check_tail(self, now_s: float, driver: FallibleDriver) -> None:
        """A train that has left vehicles behind has passed the border, where a sensor may miss its tail."""
        track = self._tail_left_on.pop(driver.car.id)
        if Aid.TAIL_SENSORS in self._aids and track not in driver.left_on:
            self._rbc.tail_missing(now_s, track)
            self._monitor.stepped_in(driver.car.id, "a tail sensor")

    def _uncouple(self, driver: FallibleDriver, where: Whereabouts) -> None:
        """As a train leaves its track, leave vehicles there if that is planned, or is the driver's error."""
        car = driver.car
        station = self._area.sections[where.head].station
        journey = car.course.stages[where.stage + 1].serves
        declared = next((each for each in self._to_leave if (each.run, each.station) == (journey.id, station)), None)
        if declared:
            self._to_leave.remove(declared)
            driver.left_on += (where.head,)
        elif not driver.take_error(where, Error.FALSELY_FREE):
            return
        name = f"vehicles left by {journey.train}"
        self.left_by[name] = car.id
        self._standing[journey.id] = (name, where.head)
        self._tail_left_on[car.id] = where.head
        self._railway.leave_vehicles(name, where.head, present=True)
