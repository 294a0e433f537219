"""What goes in and out of the simulator other than by the interlocking's wires, and the agenda that times it."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from heapq import heappop, heappush
from math import inf
from typing import Any

from asvc.field import Road
from asvc.traffic.journeys import Journey


class Request:
    """To the simulator."""

    __slots__ = ()


@dataclass(frozen=True, slots=True)
class SendTrain(Request):
    run: str
    berth: str
    at_once: bool = False


@dataclass(frozen=True, slots=True)
class ExpectTrain(Request):
    run: str
    line_track: str


@dataclass(frozen=True, slots=True)
class DelayTrain(Request):
    """At its start, or if it has started, at its next stop. Unless `announced`, nobody is told."""

    run: str
    by_s: float
    announced: bool = True


@dataclass(frozen=True, slots=True)
class SendUnasked(Request):
    """The neighbour sends the train now, without its being accepted, if the line block lets it."""

    run: str


@dataclass(frozen=True, slots=True)
class PassSignal(Request):
    """The driver will fail to stop at this station's entry signal."""

    run: str
    station: str


class Drivers(StrEnum):
    CAREFUL = "careful"
    BARE = "bare"  # they do only what the rules oblige them to


class FaultKind(StrEnum):
    OCCUPIED = "occupied"  # a section or overlay reads occupied
    FREE = "free"  # it reads free, whatever is in it
    NO_DATA = "no data"
    MISCOUNT = "miscount"  # a counter misses an axle of the next train out
    POINTS_STUCK = "points stuck"  # they cannot finish a throw
    POINTS_UNDETECTED = "points undetected"
    CODE_STUCK = "code stuck"  # once on, it stays on
    JOINTS = "joints"
    LINE_BLOCK = "line block"
    CROSSING_EMERGENCY = "crossing emergency"
    CROSSING_FAILED = "crossing failed"
    OBSTACLE = "obstacle"  # on a level crossing


@dataclass(frozen=True, slots=True)
class Fault(Request):
    kind: FaultKind
    element: str
    present: bool = True


@dataclass(frozen=True, slots=True)
class TrainReady:
    journey: Journey
    departure_s: float


@dataclass(frozen=True, slots=True)
class TrainExpected:
    run: str
    line_track: str


@dataclass(frozen=True, slots=True)
class DropSignal:
    """For `PassSignal`: the signal is clear, so it has to be put to stop in front of the train."""

    signal: str


class Truth:
    """What really happened. It goes to the trace, and never to the interlocking or the setter."""

    __slots__ = ()


@dataclass(frozen=True, slots=True)
class Called(Truth):
    event: str  # arrived or departed
    journey: Journey
    station: str
    track: str | None


@dataclass(frozen=True, slots=True)
class Finished(Truth):
    journey: Journey
    late_s: float


@dataclass(frozen=True, slots=True)
class Rostered(Truth):
    """A change of plan: these journeys are new or different, and those are no more."""

    journeys: tuple[Journey, ...]
    dropped: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class RoadChanged(Truth):
    crossing: str
    road: Road


@dataclass(frozen=True, slots=True)
class RoadReached(Truth):
    crossing: str
    train: str
    speed_kmh: float = 0


@dataclass(frozen=True, slots=True)
class ObstacleMet(Truth):
    """The train stopped `short_m` before the obstacle, or ran into it at `speed_kmh`."""

    crossing: str
    train: str
    speed_kmh: float
    short_m: float


@dataclass(frozen=True, slots=True)
class Sighting:
    """What a driver would say by radio. `berth` is where the head is, if the train is standing in one."""

    number: str
    numbers: frozenset[str]  # all that it carries in the area
    berth: str | None
    alone_in: frozenset[str] = frozenset()  # the sections that hold this train and nothing else


@dataclass(frozen=True, slots=True)
class Violation(Truth):
    kind: str
    element: str
    trains: tuple[str, ...]


class Agenda:
    """Things to do, in time order and then in the order of asking."""

    def __init__(self) -> None:
        self.now_s = -inf
        self.due_s = inf  # of the first thing to do
        self._due: list[tuple[float, int, Callable[..., None], tuple[Any, ...]]] = []
        self._count = 0

    def at(self, time_s: float, action: Callable[..., None], *arguments: Any) -> None:
        self._count += 1
        heappush(self._due, (self.now_s if time_s < self.now_s else time_s, self._count, action, arguments))
        self.due_s = self._due[0][0]

    def run_until(self, now_s: float) -> None:
        while self.due_s <= now_s and self._due:
            self.now_s, _, action, arguments = heappop(self._due)
            self.due_s = self._due[0][0] if self._due else inf
            action(*arguments)
        self.now_s = now_s
