"""Level crossings as they physically are: sensors, lights, barriers, blockers and whatever stands in the way."""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import inf

from asvc.area.crossing_design import REACTION_S, Design, Detection, Kind
from asvc.area.model import Area, Reach
from asvc.field import ApproachDetected, CoverCrossing, ObstacleDetected, Report, Road, RoadDetected, WorkRoad
from asvc.simulator.events import Agenda, RoadChanged, Truth
from asvc.simulator.monitor import Monitor
from asvc.simulator.road_monitor import RoadMonitor


@dataclass(slots=True)
class Site:
    design: Design
    road: Road = Road.OPEN
    protected_s: float = inf  # from when a driver can see that the warning has run its time
    order: int = 0  # a new one ends any movement that is under way
    obstacle: bool = False
    failed: bool = False
    covered: bool = False
    by_order: bool = False
    awaited: bool = False  # a driver wants to know when it is protected
    drivers: dict[str, Callable[[], None]] = field(default_factory=dict)  # of trains in its approaches


class Roads:
    def __init__(self, area: Area, agenda: Agenda, monitor: Monitor, send: Callable[[Report | Truth], None]) -> None:
        self.area, self.agenda, self.send, self.name_of = area, agenda, send, monitor.name_of
        self.monitor = RoadMonitor(area.crossings, monitor)
        self.sites = {name: Site(crossing.design) for name, crossing in area.crossings.items()}
        self._heads: dict[str, dict[str, tuple[str, Reach]]] = {name: {} for name in area.approaches}
        self._on_road: dict[str, set[str]] = {name: set() for name in area.approaches}

    def sense(self, vehicle: str, approach: str, head: tuple[str, Reach] | None, on_road: bool) -> None:
        heads, on = self._heads[approach], self._on_road[approach]
        if (heads.get(vehicle), vehicle in on) == (head, on_road):
            return
        if head:
            heads[vehicle] = head
        else:
            heads.pop(vehicle, None)
        (on.add if on_road else on.discard)(vehicle)
        self.send(ApproachDetected(approach, tuple(heads.values()), bool(on)))

    def work(self, control: WorkRoad) -> None:
        name, site = control.crossing, self.sites[control.crossing]
        site.order += 1
        design, wanted = site.design, control.road
        if wanted is Road.CLOSED:
            self._become(name, site.order, Road.FALLING)
            takes_s = design.falling_s
        elif wanted is Road.BLOCKED:
            takes_s = design.blockers_s
        elif wanted is Road.OPEN and design.kind is not Kind.LIGHTS and site.road not in (Road.OPEN, Road.WARNING):
            self._become(name, site.order, Road.RISING)  # blockers sink meanwhile
            takes_s = design.opening_s
        else:
            takes_s = REACTION_S
        if wanted is Road.OPEN:
            site.protected_s = inf
        elif site.protected_s == inf:
            site.protected_s = self.agenda.now_s + design.protecting_s
            if site.awaited:
                self.await_protection(name)
        self.agenda.at(self.agenda.now_s + takes_s, self._become, name, site.order, wanted)

    def _become(self, name: str, order: int, road: Road) -> None:
        site = self.sites[name]
        if order != site.order:
            return
        if road is not site.road:
            site.road = road
            self.monitor.changed(self.agenda.now_s, name, road)
            self.send(RoadChanged(name, road))
        self.send(RoadDetected(name, road))

    def await_protection(self, name: str) -> None:
        site = self.sites[name]
        site.awaited = site.protected_s == inf
        if not site.awaited:
            self.agenda.at(site.protected_s, self._tell_drivers, name)

    def _tell_drivers(self, name: str) -> None:
        for look_again in list(self.sites[name].drivers.values()):
            look_again()

    def cover(self, control: CoverCrossing) -> None:
        site = self.sites[control.crossing]
        site.covered, site.by_order = control.covered, control.by_order
        self._tell_drivers(control.crossing)

    def set_faults(self, name: str, failed: bool, obstacle: bool) -> None:
        """A failed crossing goes on warning, though nobody may rely on it."""
        site = self.sites[name]
        site.failed = failed
        self.monitor.failed(self.agenda.now_s, name, failed)
        if obstacle is not site.obstacle:
            site.obstacle = obstacle
            if site.design.detection is not Detection.NONE:
                self.send(ObstacleDetected(name, obstacle))
            self._tell_drivers(name)
