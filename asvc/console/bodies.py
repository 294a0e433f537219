"""The bodies of the API's requests, and what is checked before any of them is passed on."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from asvc.area.model import MOVABLE, Area, SectionKind
from asvc.console.gateway import refused
from asvc.simulator.events import DelayTrain, Fault, FaultKind
from jop_adapter.messages import Allocate, Caution, Command, Confirm, SetMark
from jop_adapter.prompts import Answer, AskForecast, PassOnChange, Reply

MAX_SPEED = 600
_LABEL = re.compile(r"[^\x00-\x1f\x7f]{0,200}")


@dataclass(frozen=True, slots=True)
class Commanded:
    command: Command
    cautions: tuple[Caution, ...] = ()
    sequence: str = ""

    def check(self) -> None:
        if isinstance(self.command, Confirm | PassOnChange | Allocate):
            raise refused(400, "That command is not an operator's to send", "Tento povel obsluha nezadává")
        if isinstance(self.command, SetMark) and not _LABEL.fullmatch(self.command.text):
            raise refused(
                400, "A label is one line of up to 200 letters", "Štítek je jeden řádek o nejvýše 200 znacích"
            )


@dataclass(frozen=True, slots=True)
class Answered:
    prompt: str
    accept: bool
    route: str | None = None
    sequence: str = ""


@dataclass(frozen=True, slots=True)
class Instructed:
    instruction: Reply

    def check(self) -> None:
        if isinstance(self.instruction, Answer | AskForecast):
            raise refused(400, "That is not an instruction", "To není pokyn")


@dataclass(frozen=True, slots=True)
class Paced:
    speed: float | None = None
    paused: bool | None = None
    slows: bool | None = None

    def check(self) -> None:
        if self.speed is not None and not 0.1 <= self.speed <= MAX_SPEED:
            raise refused(400, f"The speed is from 0.1 to {MAX_SPEED}", f"Rychlost je od 0,1 do {MAX_SPEED}")


@dataclass(frozen=True, slots=True)
class Broken:
    kind: FaultKind
    element: str
    present: bool = True

    def fault(self, area: Area) -> Fault:
        if self.kind not in faults_of(area, self.element):
            raise refused(400, "That element cannot have that fault", "Tento prvek takovou poruchu mít nemůže")
        return Fault(self.kind, self.element, self.present)


@dataclass(frozen=True, slots=True)
class Delayed:
    run: str
    minutes: float

    def delay(self, runs: Mapping[str, str]) -> DelayTrain:
        """`runs` gives each run's number, which names it too if no other has it."""
        found = [self.run] if self.run in runs else [run for run, number in runs.items() if number == self.run]
        if len(found) != 1:
            raise refused(404, "That names no single run", "To neoznačuje právě jeden vlak")
        if not 0 < self.minutes <= 1440:
            raise refused(400, "A delay is above 0 and up to 1440 minutes", "Zpoždění je nad 0 a nejvýše 1440 minut")
        return DelayTrain(found[0], self.minutes * 60)


KINDS = (Commanded, Answered, Instructed, Paced, Broken, Delayed)


def faults_of(area: Area, element: str) -> list[FaultKind]:
    if area.radioblock:  # nothing else on such a line reports to the centre
        return [FaultKind.CROSSING_EMERGENCY, FaultKind.CROSSING_FAILED] if element in area.crossings else []
    detector = [FaultKind.OCCUPIED, FaultKind.FREE, FaultKind.NO_DATA]
    if overlay := area.overlays.get(element):
        circuit = [FaultKind.CODE_STUCK, FaultKind.JOINTS] if overlay.coded else []
        return detector + ([FaultKind.MISCOUNT] if overlay.counter else circuit)
    if (section := area.sections.get(element)) and section.kind is not SectionKind.OUTSIDE:
        points = [FaultKind.POINTS_STUCK, FaultKind.POINTS_UNDETECTED] if section.kind in MOVABLE else []
        return detector + ([FaultKind.MISCOUNT] if section.counted else []) + points
    if element in area.line_tracks and area.line_tracks[element].has_block:
        return [FaultKind.LINE_BLOCK]
    return (
        [FaultKind.CROSSING_EMERGENCY, FaultKind.CROSSING_FAILED, FaultKind.OBSTACLE]
        if element in area.crossings
        else []
    )
