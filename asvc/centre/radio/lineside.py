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


class Lineside:
    def __init__(
        self, area: Area, railway: RadioRailway, rbc: RadioblockCentre, monitor: AuthorityMonitor, aids: Collection[Aid]
    ) -> None:
        self._area, self._railway, self._rbc, self._monitor, self._aids = area, railway, rbc, monitor, aids
        self.left_by: dict[str, str] = {}  # vehicles that stand uncoupled, and the working that left them
        self._standing: dict[str, tuple[str, str]] = {}  # their name and track, by the run
        self._to_leave: list[LeaveVehicles] = []
        self._short: dict[str, str] = {}  # workings that have yet to pass the border, and the track with their tail
        self._last: dict[str, Whereabouts] = {}

    def forget(self, vehicle: str) -> None:
        self._last.pop(vehicle, None)

    def plan(self, request: LeaveVehicles) -> None:
        self._to_leave = [each for each in self._to_leave if each.run != request.run] + [request] * request.present
        if not request.present and request.run in self._standing:
            self._railway.leave_vehicles(*self._standing.pop(request.run), present=False)

    def watch(self, now_s: float, driver: FallibleDriver) -> float:
        """Returns when it must look again, if nothing happens before."""
        car = driver.car
        if not car.placed:
            return inf
        where = car.whereabouts()
        before, self._last[car.id] = self._last.get(car.id, where), where
        kind, was = self._area.sections[where.head].kind, self._area.sections[before.head].kind
        if was is SectionKind.TRACK and where.head != before.head:
            self._uncouple(driver, before)
        if kind is SectionKind.BLOCK and len(where.under) == 1 and car.id in self._short:
            track = self._short.pop(car.id)
            if Aid.TAIL_SENSORS in self._aids and track not in driver.left_on:
                self._rbc.tail_missing(now_s, track)
                self._monitor.stepped_in(car.id, "a tail sensor")
        if kind is SectionKind.OUTSIDE and car.gone and len(before.under) > 1:
            self._rbc.station_has(car.id, before.under[-2])
        places_m = list(strike_ins_m(self._area, where)) if Aid.CROSSING_WARNINGS in self._aids else []
        if any(before.at_m + 0.01 < place_m <= where.at_m + 0.01 for place_m in places_m):
            self._rbc.crossing_triggered(now_s, where.head, where.way)
        return min((car.reaches_s(place_m) for place_m in places_m if place_m > where.at_m + 0.01), default=inf)

    def _uncouple(self, driver: FallibleDriver, where: Whereabouts) -> None:
        """As the train leaves its track."""
        car, station = driver.car, self._area.sections[where.head].station
        journey = car.course.stages[where.stage + 1].serves
        declared = next((each for each in self._to_leave if (each.run, each.station) == (journey.id, station)), None)
        if declared:
            self._to_leave.remove(declared)
            driver.left_on += (where.head,)
        elif not driver.take_error(where, Error.FALSELY_FREE):
            return
        name = f"vehicles left by {journey.train}"
        self.left_by[name], self._standing[journey.id], self._short[car.id] = car.id, (name, where.head), where.head
        self._railway.leave_vehicles(name, where.head, present=True)
