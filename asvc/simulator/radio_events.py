"""What a scenario can do to a Radioblok line, and what comes of a human error there."""

from dataclasses import dataclass
from enum import StrEnum

from asvc.area.model import Aid
from asvc.simulator.events import Request, Truth


class Error(StrEnum):
    """The human errors that a scenario can ask for."""

    OVERRUN = "overrun"
    WRONG_LOCATION = "wrong-location"
    EMERGENCY_ROUTE = "emergency-error"
    FALSELY_FREE = "falsely-free"
    UNIT_OFF = "unit-off"


class Outcome(StrEnum):
    NOT_REACHED = "not reached"  # the chance to make the error never came
    PREVENTED = "prevented"
    STOPPED = "stopped"
    UNNOTICED = "unnoticed"  # nothing stopped it, and by luck it met nothing
    CONFLICT = "conflict"


@dataclass(frozen=True, slots=True)
class CrewRequest(Request):
    """Something that the crew of this run is to do."""

    run: str


@dataclass(frozen=True, slots=True)
class Err(CrewRequest):
    """The driver of this run makes the error at the next chance; with `station`, there."""

    error: Error
    station: str | None = None


@dataclass(frozen=True, slots=True)
class LeaveVehicles(CrewRequest):
    """The crew leaves vehicles at the station, and reports it. Once not `present`, all that it left is taken away."""

    station: str
    present: bool = True


@dataclass(frozen=True, slots=True)
class FailUnit(CrewRequest):
    """The on-board unit fails. The driver isolates it, and works by voice."""


@dataclass(frozen=True, slots=True)
class EndAuthority(CrewRequest):
    """The driver stops, and ends the authority (UPS)."""


@dataclass(frozen=True, slots=True)
class DisturbRadio(Request):
    """Each data frame is lost or repeated with these chances, and each copy takes up to `delay_s` longer."""

    loss: float = 0
    repeats: float = 0
    delay_s: float = 0
    seed: int = 0


@dataclass(frozen=True, slots=True)
class CutRadio(Request):
    """The radio carries no data, and with `voice` no speech either, for one run or for all."""

    run: str | None
    voice: bool
    present: bool = True


@dataclass(frozen=True, slots=True)
class FailCentre(Request):
    present: bool = True


@dataclass(frozen=True, slots=True)
class Equip(Request):
    """Switch the satellite or a safety measure on or off."""

    aid: Aid
    on: bool


@dataclass(frozen=True, slots=True)
class Mishap(Truth):
    """How an error stands now. `beyond_m` is how far the train has run outside its authority."""

    error: Error
    train: str
    outcome: Outcome = Outcome.NOT_REACHED
    beyond_m: int = 0
    by: str = ""  # what stepped in first
