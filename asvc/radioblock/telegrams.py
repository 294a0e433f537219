"""What passes by radio between the centre and a vehicle, as data or read out by voice."""

from dataclasses import dataclass

from asvc.area.model import Route
from asvc.radioblock.authority import Authority
from jop_adapter.messages import Why
from jop_adapter.radioblock import AuthorityState


@dataclass(frozen=True, slots=True)
class Place:
    """As the driver gives it. `fouls` are the other sections that a part of the train stands in."""

    code: int
    track: str | None = None  # a line section needs none
    fouls: tuple[str, ...] = ()


# From the vehicle


@dataclass(frozen=True, slots=True)
class LogIn:
    """The vehicle stands, and holds no authority. Only this begins a session."""

    centre: int
    train: str
    place: Place
    unit_failed: bool = False


@dataclass(frozen=True, slots=True)
class Answer:
    authority: int
    state: AuthorityState


@dataclass(frozen=True, slots=True)
class Clearance:
    place: Place
    standing: bool
    left_on: tuple[str, ...] = ()  # tracks on which it has left vehicles


@dataclass(frozen=True, slots=True)
class GiveUp:
    """Of the authorities up to number `through`: all from the leg `first` on, or with none all of them (UPS).

    A later one may be on its way to the vehicle, so it stays reserved until it is answered.
    """

    place: Place
    through: int
    first: Route | None = None


@dataclass(frozen=True, slots=True)
class LogOut:
    pass


# From the centre


@dataclass(frozen=True, slots=True)
class AskBack:
    """The dispatcher would like the authority back, from this leg on. The driver decides."""

    first: Route


@dataclass(frozen=True, slots=True)
class Hangup:
    """There is no such session: its login is refused for this reason, or with none the vehicle must log in again."""

    why: Why | None = None


Telegram = LogIn | Answer | Clearance | GiveUp | LogOut | Authority | AskBack


@dataclass(frozen=True, slots=True)
class Frame:
    """One transmission. It repeats all that is unacknowledged, of which the first has number `first`."""

    vehicle: str
    session_s: float  # when the vehicle began the session, which orders its sessions
    sent_s: float
    by_voice: bool
    received: int = 0
    first: int = 1
    telegrams: tuple[Telegram, ...] = ()
    hangup: Hangup | None = None


@dataclass(frozen=True, slots=True)
class StopCall:
    """Spoken to all, so that a driver whose unit is off hears it too."""

    section: str


@dataclass(frozen=True, slots=True)
class CautionCall:
    """Spoken to one driver, who needs no session to hear it: pass this level crossing at a crawl."""

    vehicle: str
    crossing: str


Call = StopCall | CautionCall
