"""Commands to JOP and indications from it. This is all that the setter and the operator can do or know.

Elements are named by their ids in the area. A direction is "odd" or "even", and a position "+" or "-".
"""

from dataclasses import dataclass
from enum import StrEnum

DOCUMENTED_SEQUENCE = "ASDF"


class Role(StrEnum):
    SETTER = "asvc"
    OPERATOR = "operator"


class Mark(StrEnum):
    """What an operator can put on a section."""

    LABEL = "label"
    CATENARY_OFF = "catenary off"
    CLOSURE = "closure"
    NON_SHUNTING = "non-shunting"  # a vehicle here might not be detected


class CautionKind(StrEnum):
    LABEL = "safety label"
    CATENARY_OFF = "catenary off"
    CLOSURE = "closure"
    NON_SHUNTING = "flank points move in a non-shunting section"
    NO_LINE_BLOCK = "no line block"
    CALLING_ON = "calling-on signal"
    UNCHECKED = "not checked"
    LIFT_CLOSURE = "lifting a closure"


@dataclass(frozen=True, slots=True)
class Caution:
    """Something that a person must confirm before the equipment acts."""

    kind: CautionKind
    element: str
    text: str = ""

    @property
    def documented(self) -> bool:
        """Whether it takes ASDF rather than Enter."""
        return self.kind not in (CautionKind.LABEL, CautionKind.CATENARY_OFF)

    def __str__(self) -> str:
        return f"{self.kind} at {self.element}" + (f": {self.text}" if self.text else "")


class Why(StrEnum):
    UNKNOWN = "not known"
    OCCUPIED = "occupied"
    LOCKED = "locked by another route"
    UNDETECTED = "not detected in position"
    FLANK_SIGNAL = "not at stop"
    CIRCUIT_OCCUPIED = "track circuit occupied"
    NO_CONSENT = "no consent for this direction"
    BLOCK_FAILED = "line block failed"
    NO_LINE_BLOCK = "has no line block"
    NOT_REQUESTED = "consent was not requested"
    NOT_OURS = "that end of the line belongs to the neighbour"
    WRONG_STATE = "not in a state that allows this"
    BAD_NUMBER = "not a train number of up to six digits"
    OPERATOR_ONLY = "only an operator may do this"
    WRONG_SEQUENCE = "a documented act takes ASDF"


@dataclass(frozen=True, slots=True)
class Reason:
    why: Why
    element: str

    def __str__(self) -> str:
        return f"{self.element}: {self.why}"


class Command:
    __slots__ = ()


@dataclass(frozen=True, slots=True)
class SetRoute(Command):
    route: str
    train: str = ""
    calling_on: bool = False


@dataclass(frozen=True, slots=True)
class ClearSignal(Command):
    """DN: clear the signal of a route that is still intact."""

    route: str


@dataclass(frozen=True, slots=True)
class RequestConsent(Command):
    line_track: str
    direction: str


@dataclass(frozen=True, slots=True)
class GrantConsent(Command):
    line_track: str
    direction: str


@dataclass(frozen=True, slots=True)
class EnterNumber(Command):
    berth: str
    number: str
    replaces: str | None = None


@dataclass(frozen=True, slots=True)
class SetMark(Command):
    section: str
    mark: Mark
    text: str = ""


@dataclass(frozen=True, slots=True)
class LiftMark(Command):
    section: str
    mark: Mark


@dataclass(frozen=True, slots=True)
class Confirm(Command):
    """An operator's Enter, or ASDF and Enter. It lets `command` through once, whoever then sends it."""

    command: Command
    cautions: tuple[Caution, ...]
    sequence: str = ""


@dataclass(frozen=True, slots=True)
class Allocate(Command):
    """Show that a train is expected on a track, or with no track withdraw that. It locks nothing."""

    run: str
    train: str
    station: str
    track: str | None
    due_s: float


@dataclass(frozen=True, slots=True)
class AcceptTrain(Command):
    """Let an offered train into `berth`: the first block from a neighbour, or a siding from the yard."""

    run: str
    berth: str


@dataclass(frozen=True, slots=True)
class OfferTrain(Command):
    """Give a neighbour the expected departure of a train towards it."""

    run: str
    train: str
    line_track: str
    departure_s: float


@dataclass(frozen=True, slots=True)
class ReportDeparture(Command):
    run: str
    train: str
    station: str
    departure_s: float


class Indication:
    __slots__ = ()


@dataclass(frozen=True, slots=True)
class SectionShown(Indication):
    section: str
    occupied: bool | None  # None: no data
    route: str | None


@dataclass(frozen=True, slots=True)
class CircuitShown(Indication):
    circuit: str
    occupied: bool | None


@dataclass(frozen=True, slots=True)
class PointsShown(Indication):
    points: str
    position: str | None


@dataclass(frozen=True, slots=True)
class SignalShown(Indication):
    signal: str
    aspect: str


class RouteState(StrEnum):
    SETTING = "setting"
    LOCKED = "locked"  # the signal has yet to clear
    CLEAR = "clear"
    DROPPED = "dropped"  # a condition was lost; the locks stay
    ENTERED = "entered"
    RELEASED = "released"
    FAILED = "failed"  # the points did not come over, and nothing is locked


@dataclass(frozen=True, slots=True)
class RouteShown(Indication):
    route: str
    state: RouteState
    calling_on: bool = False


@dataclass(frozen=True, slots=True)
class LineShown(Indication):
    line_track: str
    direction: str
    requested: str | None
    failed: bool


@dataclass(frozen=True, slots=True)
class MarkShown(Indication):
    section: str
    mark: Mark
    text: str | None  # None: lifted


@dataclass(frozen=True, slots=True)
class NumberMoved(Indication):
    """Entered (no origin), stepped, or gone from the area (no target)."""

    number: str
    origin: str | None
    target: str | None


@dataclass(frozen=True, slots=True)
class AllocationShown(Indication):
    allocation: Allocate


@dataclass(frozen=True, slots=True)
class TrainOffered(Indication):
    """A neighbour, a yard or the crew of a starting train says when it will be ready to leave."""

    run: str
    train: str
    station: str
    departure_s: float


@dataclass(frozen=True, slots=True)
class TrainAccepted(Indication):
    """We have accepted an offered train."""

    run: str
    berth: str


@dataclass(frozen=True, slots=True)
class OfferAccepted(Indication):
    """The neighbour has accepted our train."""

    run: str
    line_track: str


@dataclass(frozen=True, slots=True)
class DepartureShown(Indication):
    report: ReportDeparture


@dataclass(frozen=True, slots=True)
class Confirmed(Indication):
    """The record of an operator's confirmation. It is made before the command is carried out."""

    command: Command
    cautions: tuple[Caution, ...]


@dataclass(frozen=True, slots=True)
class Refused(Indication):
    """Every reason against a command, and every caution on it if any is unconfirmed."""

    sender: Role
    command: Command
    reasons: tuple[Reason, ...]
    cautions: tuple[Caution, ...] = ()
