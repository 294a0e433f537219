"""One state of the exploration: the real interlocking, wired to a trackside that has no speeds or lengths."""

from collections.abc import Hashable
from dataclasses import fields
from functools import lru_cache
from math import inf
from typing import NamedTuple

from asvc import field
from asvc.area.model import MOVABLE, Area, Direction, Position, Route, SectionKind
from asvc.interlocking.core import Interlocking, Order
from asvc.interlocking.state import LineState, RouteLock, State
from asvc.simulator.events import Violation
from asvc.simulator.monitor import Monitor
from jop_adapter.messages import Command, Refused, Role

# A train that has seen its signal clear may still pass it for this long after it drops.
STOPPING_S = {False: 120.0, True: 30.0}  # by whether it is shunting

_NONE: frozenset[str] = frozenset()
_CONTAINERS = [member.name for member in fields(State) if member.name not in ("area", "timing", "alarm_count", "now_s")]


class Vehicle(NamedTuple):
    route: Route
    name: str
    under: tuple[str, ...] = ()  # from tail to head; nothing before it approaches
    may_pass_until_s: float = -inf
    stalled: bool = False

    @property
    def done(self) -> bool:
        return self.stalled or self.under == (self.route.target,)


class Bench:
    def __init__(self, area: Area) -> None:
        self.area, self.now_s = area, 0.0
        self.core = Interlocking(area)
        self.violations: list[Violation] = []
        self.monitor = Monitor(area, self.violations.append)
        self.lies = {name: Position.PLUS for name, section in area.sections.items() if section.kind in MOVABLE}
        self.throwing: dict[str, Position] = {}
        self.vehicles: tuple[Vehicle, ...] = ()
        self.first_live = 0
        self.misreads: dict[str, bool] = {}  # what a faulty detector shows
        self.faulty = ""  # the one device that has failed, mended or not
        self.cancelled = self.probed = False
        for name, section in area.sections.items():
            if section.kind is not SectionKind.OUTSIDE:
                self.report(field.SectionDetected(name, False))
        for points, position in self.lies.items():
            self.monitor.blades(points, position)
            self.report(field.PointsDetected(points, position))
        for name in area.overlays:
            self.report(field.OverlayDetected(name, False), field.JointsChecked(name, True))
            self.report(*(field.CodeDetected(name, direction, False) for direction in Direction))
        self.report(*(field.CrossingChecked(name, field.CrossingState.SOUND) for name in area.crossings))
        self.report(*(field.BlockChecked(name, True) for name in area.line_tracks))

    def fork(self) -> "Bench":
        twin = Bench.__new__(Bench)
        twin.__dict__.update(self.__dict__)
        twin.violations = []
        twin.monitor = self.monitor.fork(twin.violations.append)
        twin.lies, twin.throwing, twin.misreads = self.lies.copy(), self.throwing.copy(), self.misreads.copy()
        twin.core, old = Interlocking.__new__(Interlocking), self.core.state
        state = State(old.area, old.timing, **{name: getattr(old, name).copy() for name in _CONTAINERS})
        twin.core.__dict__.update(self.core.__dict__, state=state)
        for key, lock in state.routes.items():
            state.routes[key] = RouteLock(
                lock.route, lock.kind, lock.train, lock.state, lock.reached, lock.released, lock.approached, lock.ends_s
            )
        for key, line in state.lines.items():
            state.lines[key] = LineState(
                line.direction, line.requested, line.failed
            )  # no neighbour sends or receives here
        return twin

    def report(self, *inputs: field.Report | Order | None) -> bool:
        """Give the interlocking these, and obey its controls. False if it refused one."""
        obeyed = True
        for message in inputs:
            for output in self.core.handle(self.now_s, message):
                match output:
                    case field.ThrowPoints(points, position):
                        self.throwing[points] = position
                        self.monitor.blades(points, None)
                    case field.ShowAspect(signal, aspect):
                        self.monitor.signal(self.now_s, signal, aspect is field.Aspect.STOP)
                    case field.SendCode(circuit, direction, on):
                        self.report(field.CodeDetected(circuit, direction, on))
                    case Refused():
                        obeyed = False
        if self.vehicles:
            self.vehicles = tuple(map(self._looking, self.vehicles))
        return obeyed

    def _looking(self, vehicle: Vehicle) -> Vehicle:
        route = vehicle.route
        state = self.core.state
        if vehicle.under == (route.origin,) and route.signal in state.aspects and route.id in state.routes:
            return vehicle._replace(may_pass_until_s=inf)
        if vehicle.may_pass_until_s == inf:
            return vehicle._replace(may_pass_until_s=self.now_s + STOPPING_S[route.shunting])
        return vehicle

    def order(self, command: Command) -> bool:
        return self.report(Order(Role.OPERATOR, command))

    def holds(self, section: str) -> bool:
        return any(section in vehicle.under for vehicle in self.vehicles)

    def detect(self, section: str) -> None:
        self.report(field.SectionDetected(section, self.misreads.get(section, self.holds(section))))
        for overlay in self.area.overlays_on.get(section, ()):
            self.report(field.OverlayDetected(overlay.id, any(map(self.holds, overlay.sections))))
        # Releasing at the first possible moment is the worst case, so no other is tried.
        if section in self.core.state.freeing:
            self.wait_until(self.core.state.freeing[section])

    def wait_until(self, time_s: float) -> None:
        """Points that are on their way keep all the time that they had: here they are as slow as anyone likes."""
        state, waited_s = self.core.state, time_s - self.now_s
        state.moving = {points: (position, by_s + waited_s) for points, (position, by_s) in state.moving.items()}
        self.now_s = time_s
        self.report(None)

    def put(self, index: int, vehicle: Vehicle) -> None:
        self.vehicles = (*self.vehicles[:index], vehicle, *self.vehicles[index + 1 :])

    def is_over(self, vehicle: Vehicle) -> bool:
        """Its route is gone and it will not move again."""
        stopped = vehicle.under in ((), (vehicle.route.origin,)) and vehicle.may_pass_until_s <= self.now_s
        return vehicle.route.id not in self.core.state.routes and (vehicle.done or stopped)

    def part_ways(self) -> None:
        """Stop following the first train once nothing that it holds or has yet to reach touches the second route.

        What it does from then on is explored where it runs alone.
        """
        if len(self.vehicles) < 2 or self.first_live:
            return
        first, second = self.vehicles[0], self.vehicles[1].route
        route, lock = first.route, self.core.state.routes.get(first.route.id)
        if (route is second and first.done) or self.is_over(first):
            self.first_live = 1
            return
        ahead = route.path[route.path.index(first.under[0]) :] if first.under and first.under[0] in route.path else ()
        if lock is None or not (ahead or lock.reached >= 0):
            touched = {route.origin, *route.elements}
        else:
            held = (points for points, _ in lock.held_points())
            touched = {*first.under, *ahead, *route.path[lock.released :], *held, *route.coded_circuits}
            touched |= set() if ahead else {route.origin, *route.path}
        if touched.isdisjoint((second.origin, *second.elements)) and (route.station == second.station or first.done):
            self.first_live = 1

    @property
    def live(self) -> tuple[Vehicle, ...]:
        return self.vehicles[self.first_live :]

    @property
    def locks(self) -> list[RouteLock]:
        routes = self.core.state.routes
        return [routes[key] for key in dict.fromkeys(vehicle.route.id for vehicle in self.live) if key in routes]

    @property
    def spent(self) -> int:
        """A bit for each bound that has been reached."""
        return (len(self.vehicles) == 2) | bool(self.faulty) << 1 | self.cancelled << 2 | self.probed << 3

    def key(self) -> Hashable:
        """Two states with one key behave alike from here on, but for what they have `spent`.

        What no remaining route touches is left out."""
        state, now_s, live, sections = self.core.state, self.now_s, self.live, self.area.sections
        # Which of two trains came first no longer matters.
        live = tuple(sorted(live, key=lambda vehicle: vehicle.route.id))
        locks = sorted(self.locks, key=lambda lock: lock.route.id)
        scope, lines = _scope(self.area, *(vehicle.route for vehicle in live))
        standing = [
            (name, vehicle.route.direction)
            for vehicle in self.vehicles[: self.first_live]
            for name in vehicle.under
            if name in scope or sections[name].line_track in lines
        ]
        return (
            *[
                (v.route, v.under, v.may_pass_until_s > now_s, v.stalled, state.aspects.get(v.route.signal))
                for v in live
            ],
            *[(lock.route, lock.state, lock.reached, lock.released, lock.approached) for lock in locks],
            *[(lock.ends_s - now_s > 20, lock.ends_s == inf) for lock in locks],
            *standing,
            *[state.lines[name].direction for name in lines],
            *map(state.occupied.get, scope),
            *map(state.locked_by.get, scope),
            *map(state.position.get, scope),
            *map(self.lies.get, scope),
            *[
                frozenset(item for item in of.items() if item[0] in scope) if of else _NONE
                for of in (self.throwing, self.misreads, state.coding)
            ],
            *[frozenset(of.intersection(scope)) for of in (state.with_train, state.lost, state.trailed)],
        )


@lru_cache(maxsize=4096)
def _scope(area: Area, *routes: Route) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The elements and the line tracks that these routes touch."""
    elements = sorted({name for route in routes for name in (route.origin, *route.elements)})
    lines = {area.sections[name].line_track for route in routes for name in (route.origin, route.target)}
    return tuple(elements), tuple(sorted(name for name in lines if name))
