"""What the interlocking knows and holds, and nothing of what it does about it.

Everything starts unknown, and the unknown is restrictive: a section with no data is not free, points with no data
lie nowhere, and a line block that has not reported is failed.
"""

from dataclasses import dataclass, field

from asvc.area.model import Area, Direction, Position, Route
from asvc.field import Aspect, Control, ShowAspect
from jop_adapter.messages import Indication, Mark, RouteState, SectionShown, SignalShown


@dataclass(frozen=True, slots=True)
class Timing:
    points_at_once: int = 4  # in one station
    points_timeout_s: float = 10


@dataclass(slots=True)
class RouteLock:
    route: Route
    calling_on: bool
    state: RouteState = RouteState.SETTING
    reached: int = -1  # the furthest section of the path that was entered in turn
    released: int = 0  # how many sections of the path have been released

    def held_points(self) -> list[tuple[str, Position]]:
        """Points, and the flank points that shield them, stay locked for as long as their section does."""
        held = self.route.path[self.released :]
        return [setting for setting in self.route.points if setting[0] in held] + [
            setting for flank in self.route.flanks if flank.section in held for setting in flank.points
        ]


@dataclass(slots=True)
class LineState:
    direction: Direction
    requested: Direction | None = None
    failed: bool = True
    neighbour_departs: bool = False


@dataclass(slots=True)
class State:
    area: Area
    timing: Timing
    lines: dict[str, LineState]
    occupied: dict[str, bool | None] = field(default_factory=dict)
    circuit_occupied: dict[str, bool | None] = field(default_factory=dict)
    position: dict[str, Position | None] = field(default_factory=dict)
    moving: dict[str, tuple[Position, float]] = field(default_factory=dict)  # where to, and by when
    aspects: dict[str, Aspect] = field(default_factory=dict)  # only those not at stop
    routes: dict[str, RouteLock] = field(default_factory=dict)
    locked_by: dict[str, str] = field(default_factory=dict)
    marks: dict[tuple[str, Mark], str] = field(default_factory=dict)
    numbers: dict[str, list[str]] = field(default_factory=dict)  # in each berth, the leading train first
    outbox: list[Control | Indication] = field(default_factory=list)

    def is_free(self, section: str) -> bool:
        return self.occupied.get(section) is False

    def show_section(self, section: str) -> None:
        self.outbox.append(SectionShown(section, self.occupied.get(section), self.locked_by.get(section)))

    def show_aspect(self, signal: str, aspect: Aspect) -> None:
        if self.aspects.get(signal, Aspect.STOP) is aspect:
            return
        if aspect is Aspect.STOP:
            del self.aspects[signal]
        else:
            self.aspects[signal] = aspect
        self.outbox += (ShowAspect(signal, aspect), SignalShown(signal, aspect))
