"""Axle counters and track circuits as separate physical things, each of which can fail."""

from collections.abc import Callable
from functools import lru_cache

from asvc.area.model import Area, Direction, SectionKind
from asvc.field import CodeDetected, JointsChecked, OverlayDetected, Report, SectionDetected
from asvc.simulator.events import Agenda, FaultKind

CODE_SWITCH_S = 1.0
_detected = lru_cache(8192)(SectionDetected)  # quicker than making the same report anew


class Detectors:
    """A counter knows only the balance of axles in and out. A circuit knows only whether something shunts it."""

    def __init__(
        self, area: Area, agenda: Agenda, faults: dict[str, set[FaultKind]], report: Callable[[Report], None]
    ) -> None:
        self._area, self._agenda, self._faults, self._report = area, agenda, faults, report
        sections = {key: section for key, section in area.sections.items() if section.kind is not SectionKind.OUTSIDE}
        self._is_counter = {key: section.counted for key, section in sections.items()}
        self._is_counter |= {key: overlay.counter for key, overlay in area.overlays.items()}
        self._axles = dict.fromkeys(self._is_counter, 0)
        self._last_out: set[str] = set()  # the last axle went out
        self._last_in: set[str] = set()  # or came in; a counter that has counted nothing is in neither
        self._read: dict[str, tuple[bool | None, bool]] = {}
        self._code_wanted: dict[tuple[str, Direction], bool] = {}
        self.code: dict[tuple[str, Direction], bool] = {}

    def power_up(self) -> None:
        for name in self._axles:
            self.changed(name)

    def count(self, name: str, axles: int) -> None:
        """Positive coming in, negative going out."""
        if axles < 0 and self._is_counter[name] and FaultKind.MISCOUNT in self._faults.get(name, ()):
            self._faults[name].remove(FaultKind.MISCOUNT)
            axles += 1
        self._axles[name] += axles
        if axles < 0:
            self._last_out.add(name)
            self._last_in.discard(name)
        else:
            self._last_in.add(name)
            self._last_out.discard(name)
        self._detect(name)

    def zero(self, name: str) -> None:
        self._axles[name] = 0
        self._detect(name)

    def _detect(self, name: str) -> None:
        occupied: bool | None = self._axles[name] != 0
        if faults := self._faults.get(name):
            occupied = FaultKind.OCCUPIED in faults or (occupied and FaultKind.FREE not in faults)
            occupied = None if FaultKind.NO_DATA in faults else occupied
        reading = (occupied, bool(occupied) and self._is_counter[name] and name in self._last_out)
        if self._read.get(name) == reading:
            return
        self._read[name] = reading
        if name in self._area.overlays:
            self._report(OverlayDetected(name, *reading))
        elif occupied is False and self._is_counter[name]:
            self._report(_detected(name, *reading, name not in self._last_in))
        else:
            self._report(_detected(name, *reading))

    def changed(self, name: str) -> None:
        """A fault has come or gone."""
        if name in self._axles:
            self._detect(name)
        if name in self._area.overlays and not self._is_counter[name]:
            self._report(JointsChecked(name, FaultKind.JOINTS not in self._faults.get(name, ())))
            for direction in Direction:
                self._switch_code(name, direction)

    def send_code(self, circuit: str, direction: Direction, on: bool) -> None:
        self._code_wanted[circuit, direction] = on
        self._agenda.at(self._agenda.now_s + CODE_SWITCH_S, self._switch_code, circuit, direction)

    def _switch_code(self, circuit: str, direction: Direction) -> None:
        key = (circuit, direction)
        stuck = self.code.get(key, False) and FaultKind.CODE_STUCK in self._faults.get(circuit, ())
        if self.code.get(key) is not (on := stuck or self._code_wanted.get(key, False)):
            self.code[key] = on
            self._report(CodeDetected(circuit, direction, on))
