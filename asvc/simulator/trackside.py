"""Points, signals and detection as they physically are."""

from collections.abc import Callable

from asvc.area.model import MOVABLE, Area, Direction, Position, SectionKind
from asvc.field import Aspect, BlockChecked, CircuitDetected, PointsDetected, Report, SectionDetected
from asvc.simulator.events import Agenda
from asvc.simulator.monitor import Monitor

THROW_S = 3.0


class Trackside:
    def __init__(self, area: Area, agenda: Agenda, monitor: Monitor, report: Callable[[Report], None]) -> None:
        self.area, self._agenda, self._monitor, self._report = area, agenda, monitor, report
        self.lies = {key: Position.PLUS for key, section in area.sections.items() if section.kind in MOVABLE}
        self.aspects = dict.fromkeys(area.signals, Aspect.STOP)
        self.vehicles: dict[str, list[str]] = {
            key: [] for key, section in area.sections.items() if section.kind is not SectionKind.OUTSIDE
        }
        self.running_in: dict[tuple[str, Direction], str] = {}  # off this line track, and not yet at its platform
        self._failed: set[str] = set()
        self._shown: dict[str, bool] = {}
        self._throws: dict[str, int] = {}
        self._watchers: dict[str, dict[str, Callable[[], None]]] = {}
        self._watched: dict[str, list[str]] = {}
        self._circuits_over: dict[str, list[str]] = {}
        for circuit in area.circuits.values():
            for name in circuit.sections:
                self._circuits_over.setdefault(name, []).append(circuit.id)

    def power_up(self) -> None:
        for name in self.vehicles:
            self._detect(name)
        for points, position in self.lies.items():
            self._monitor.blades(points, position)
            self._report(PointsDetected(points, position))
        for line_track in self.area.line_tracks:
            self._report(BlockChecked(line_track, sound=True))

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
        for look_again in list(self._watchers.get(element, {}).values()):
            look_again()

    def show(self, signal: str, aspect: Aspect) -> None:
        self.aspects[signal] = aspect
        self._monitor.signal(self._agenda.now_s, signal, aspect is Aspect.STOP)
        self._changed(signal)

    def throw(self, points: str, position: Position) -> None:
        throw = self._throws[points] = self._throws.get(points, 0) + 1
        self._monitor.blades(points, None)
        self._agenda.at(self._agenda.now_s + THROW_S, self._thrown, points, position, throw)

    def _thrown(self, points: str, position: Position, throw: int) -> None:
        if throw == self._throws[points]:
            self.lies[points] = position
            self._monitor.blades(points, position)
            self._report(PointsDetected(points, position))
            self._changed(points)

    def enter(self, vehicle: str, name: str, direction: Direction, behind: str, stop_s: float) -> None:
        self._monitor.entered(self._agenda.now_s, vehicle, name, direction, behind, stop_s)
        if name in self.vehicles:
            self.vehicles[name].append(vehicle)
            self._detect(name)
        line_track = self.area.sections[behind].line_track
        station = self.area.sections[name].station
        if line_track and station and self.area.stations[station].tracks:
            self.running_in[line_track, direction] = vehicle

    def arrived(self, vehicle: str) -> None:
        for key in [key for key, running in self.running_in.items() if running == vehicle]:
            del self.running_in[key]
            self._changed(key[0])

    def leave(self, vehicle: str, name: str) -> None:
        self._monitor.left(vehicle, name)
        if name in self.vehicles:
            self.vehicles[name].remove(vehicle)
            self._detect(name)
            self.unwatch(vehicle, name)
            self._changed(name)

    def fail_detection(self, name: str, failed: bool) -> None:
        (self._failed.add if failed else self._failed.discard)(name)
        self._detect(name)

    def _detect(self, name: str) -> None:
        occupied = bool(self.vehicles[name]) or name in self._failed
        if self._shown.get(name) is not occupied:
            self._shown[name] = occupied
            self._report(SectionDetected(name, occupied))
        for circuit in self._circuits_over.get(name, ()):
            occupied = any(self.vehicles[section] for section in self.area.circuits[circuit].sections)
            if self._shown.get(circuit) is not occupied:
                self._shown[circuit] = occupied
                self._report(CircuitDetected(circuit, occupied))
