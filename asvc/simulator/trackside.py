"""Points, signals, crossings and line blocks as they physically are."""

from collections.abc import Callable

from asvc.area.model import MOVABLE, Area, Direction, Position, SectionKind
from asvc.field import (
    Aspect,
    BlockChecked,
    CrossingChecked,
    CrossingState,
    NeighbourHasSent,
    NeighbourHasTrain,
    NeighbourReceives,
    PointsDetected,
    Report,
)
from asvc.simulator.detectors import Detectors
from asvc.simulator.events import Agenda, Drivers, DropSignal, Fault, FaultKind, Truth
from asvc.simulator.monitor import Monitor
from asvc.simulator.roads import Roads

THROW_S = 3.0


class Trackside:
    def __init__(
        self,
        area: Area,
        agenda: Agenda,
        monitor: Monitor,
        report: Callable[[Report | Truth | DropSignal], None],
        drivers: Drivers,
    ) -> None:
        self.area, self._agenda, self._monitor, self._report = area, agenda, monitor, report
        self.drivers = drivers
        self.lies = {key: Position.PLUS for key, section in area.sections.items() if section.kind in MOVABLE}
        self.aspects = dict.fromkeys(area.signals, Aspect.STOP)
        self.vehicles: dict[str, list[str]] = {
            key: [] for key, section in area.sections.items() if section.kind is not SectionKind.OUTSIDE
        }
        self.running_in: dict[tuple[str, Direction], str] = {}  # off this line track, and not yet at its platform
        self._leaving_area: dict[str, str] = {}  # by vehicle, the block that it is running out of
        self.faults: dict[str, set[FaultKind]] = {}
        self.detectors = Detectors(area, agenda, self.faults, report)
        self.roads = Roads(area, agenda, monitor, report)
        self._throws: dict[str, tuple[int, Position]] = {}  # those under way
        self._throw_count = 0
        self._watchers: dict[str, dict[str, Callable[[], None]]] = {}
        self._watched: dict[str, list[str]] = {}

    def power_up(self) -> None:
        self.detectors.power_up()
        for points, position in self.lies.items():
            self._monitor.blades(points, position)
        for element in (*self.lies, *self.area.line_tracks, *self.area.crossings):
            self._report_state(element)

    def set_fault(self, fault: Fault) -> None:
        faults = self.faults.setdefault(fault.element, set())
        (faults.add if fault.present else faults.discard)(fault.kind)
        if fault.kind is FaultKind.POINTS_STUCK and not fault.present and fault.element in self._throws:
            self.throw(fault.element, self._throws[fault.element][1])
        self.detectors.changed(fault.element)
        self._report_state(fault.element)

    def _report_state(self, element: str) -> None:
        faults = self.faults.get(element, ())
        if element in self.lies:
            detected = element not in self._throws and FaultKind.POINTS_UNDETECTED not in faults
            self._report(PointsDetected(element, self.lies[element] if detected else None))
        elif element in self.area.line_tracks:
            self._report(BlockChecked(element, FaultKind.LINE_BLOCK not in faults))
        elif element in self.area.crossings:
            state = CrossingState.EMERGENCY if FaultKind.CROSSING_EMERGENCY in faults else CrossingState.SOUND
            failed = FaultKind.CROSSING_FAILED in faults
            self._report(CrossingChecked(element, CrossingState.FAILED if failed else state))
            self.roads.set_faults(element, failed, FaultKind.OBSTACLE in faults)

    def watch(self, vehicle: str, elements: list[str], look_again: Callable[[], None]) -> None:
        """Call `look_again` when one of these signals, points or sections changes. Replaces the last request."""
        for element in self._watched.pop(vehicle, ()):
            self._watchers[element].pop(vehicle, None)
        for element in elements:
            self._watchers.setdefault(element, {})[vehicle] = look_again
        if elements:
            self._watched[vehicle] = elements

    def unwatch(self, vehicle: str, element: str) -> None:
        self._watchers.get(element, {}).pop(vehicle, None)

    def _changed(self, element: str) -> None:
        if watchers := self._watchers.get(element):
            for look_again in list(watchers.values()):
                look_again()

    def show(self, signal: str, aspect: Aspect) -> None:
        self.aspects[signal] = aspect
        self._monitor.signal(self._agenda.now_s, signal, aspect is Aspect.STOP)
        self._changed(signal)

    def drop_signal(self, signal: str) -> None:
        self._report(DropSignal(signal))

    def throw(self, points: str, position: Position) -> None:
        self._throw_count += 1
        self._throws[points] = (self._throw_count, position)
        self._monitor.blades(points, None)
        self._agenda.at(self._agenda.now_s + THROW_S, self._thrown, points, self._throws[points])

    def _thrown(self, points: str, throw: tuple[int, Position]) -> None:
        if self._throws.get(points) == throw and FaultKind.POINTS_STUCK not in self.faults.get(points, ()):
            self.lies[points] = self._throws.pop(points)[1]
            self._monitor.blades(points, self.lies[points])
            self._report_state(points)
            self._changed(points)

    def enter(
        self,
        vehicle: str,
        axles: int,
        name: str,
        direction: Direction,
        behind: str,
        stop_s: float,
        on_sight: bool = False,
    ) -> None:
        self._monitor.entered(self._agenda.now_s, vehicle, name, direction, behind, stop_s, on_sight)
        if name in self.vehicles:
            self.vehicles[name].append(vehicle)
            self.detectors.count(name, axles)
        line_track = self.area.sections[behind].line_track
        station = self.area.sections[name].station
        if line_track and station and self.area.stations[station].tracks:
            self.running_in[line_track, direction] = vehicle
        elif line_track and name not in self.vehicles:
            self._leaving_area[vehicle] = behind
            self._report(NeighbourReceives(line_track))
        elif behind not in self.vehicles and (onto := self.area.sections[name].line_track):
            self._report(NeighbourHasSent(onto))

    def arrived(self, vehicle: str) -> None:
        for key in [key for key, running in self.running_in.items() if running == vehicle]:
            del self.running_in[key]
            self._changed(key[0])

    def leave(self, vehicle: str, axles: int, name: str) -> None:
        self._monitor.left(vehicle, name)
        if name in self.vehicles:
            self.vehicles[name].remove(vehicle)
            self.detectors.count(name, -axles)
            if self._leaving_area.get(vehicle) == name:
                del self._leaving_area[vehicle]
                self._report(NeighbourHasTrain(self.area.sections[name].line_track or ""))
            self.unwatch(vehicle, name)
            self._changed(name)
