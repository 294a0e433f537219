"""One train at level crossings: the sensors that it works, and what its driver does about the road ahead."""

from bisect import insort
from collections.abc import Callable
from enum import IntEnum
from math import inf, sqrt

from asvc.area.crossing_design import Detection
from asvc.area.model import SIGNAL_CLEARANCE_M, Approach, Direction, Reach, SectionKind
from asvc.area.stock import EMERGENCY_BRAKING
from asvc.simulator.events import ObstacleMet, RoadReached
from asvc.simulator.lookout import Stretch, View
from asvc.simulator.roads import Roads
from asvc.traffic.stock import Stock

CAUTION_KMH = 10.0  # the order for a failed crossing


class _Point(IntEnum):
    """What the head comes to, besides the sensors of `Reach`."""

    ROAD = 10
    TAIL_CLEAR = 11
    STAND = 12


class RoadWatch:
    """A driver trusts the signals, until given cause not to: driving on sight, an obstacle, or an order.

    From then on they stop short of an obstacle, and for as long as they are told to. A `careful` one also waits until
    the crossing has warned long enough, which no rule asks of them.
    """

    def __init__(
        self, roads: Roads, vehicle: str, head: Stretch, way: Direction, look_again: Callable[[], None], careful: bool
    ) -> None:
        self._careful = careful
        self._roads, self._vehicle, self._look_again = roads, vehicle, look_again
        self._head, self._way = head, way
        self.points: list[tuple[float, int, str]] = []  # ahead: where, which, and of which approach
        self.secured_s = -inf
        self.braking_from_ms = 0.0  # its speed when it was told to stop
        self._reach: dict[str, Reach] = {}  # by approach
        self._heading: dict[str, Approach] = {}  # by crossing: where it is in an approach, and facing the road
        self._on_road: set[str] = set()  # approaches
        self._wary: set[str] = set()  # crossings
        self.cautioned: set[str] = set()  # those that it has an order to crawl over
        self._met: set[str] = set()  # those whose obstacle it has been reported at
        self._minded: set[str] = set()  # those that it will be told about

    # Sensors

    def head_in(self, head: Stretch, way: Direction, at_m: float, length_m: float = 0) -> bool:
        """`length_m` is given where the train starts or reverses here. True if the driver must look again."""
        name, self._head, self._way = head.section.id, head, way
        approaches = self._roads.area.approaches_over.get(name, ())
        if not approaches and not self._reach:
            return False
        before, self._reach = [*self._reach, *sorted(self._on_road)], {}
        self.points = [point for point in self.points if point[1] >= _Point.TAIL_CLEAR and not length_m]
        if length_m:
            self._leave_road(*self._on_road)
        for approach in approaches:
            lap, last = approach.laps[name], name == approach.section
            road_m = head.start_m + lap.end_m
            if approach.direction is not way:
                if head.section.kind is SectionKind.TRACK:  # it may reverse here
                    self._reach[approach.id] = max(reach for _, reach in lap.sensors)
            elif last and road_m < at_m:
                if at_m - length_m < road_m:
                    self._occupy(approach, road_m + length_m)
            else:
                for offset_m, reach in lap.sensors:
                    if head.start_m + offset_m <= at_m:
                        self._reach[approach.id] = max(reach, self._reach.get(approach.id, reach))
                    else:
                        insort(self.points, (head.start_m + offset_m, reach, approach.id))
                if last:
                    insort(self.points, (road_m, _Point.ROAD, approach.id))
                    if length_m:  # no signal has stood between it and the road
                        self._wary.add(approach.crossing)
        return self._sense(*(approach.id for approach in approaches), *before)

    def pass_point(self, speed_ms: float, length_m: float) -> bool:
        """True if the driver must look again."""
        roads, (place_m, point, key) = self._roads, self.points.pop(0)
        approach = roads.area.approaches[key]
        if point == _Point.STAND:
            lap = approach.laps.get(self._head.section.id)
            if lap:
                self._meet(approach.crossing, 0, self._head.start_m + lap.end_m + lap.to_go_m - place_m)
            return False
        if point == _Point.ROAD:
            secured_s = self.secured_s if self._head.on_sight_kmh == inf else -inf
            roads.send(RoadReached(approach.crossing, roads.name_of(self._vehicle), speed_ms * 3.6))
            self.cautioned.discard(approach.crossing)
            roads.monitor.reached(roads.agenda.now_s, self._vehicle, approach.crossing, secured_s)
            self._met.discard(approach.crossing)
            self._meet(approach.crossing, speed_ms, 0)
            self._reach.pop(key, None)
            self._occupy(approach, place_m + length_m)
        elif point == _Point.TAIL_CLEAR:
            self._leave_road(key)
        else:
            self._reach[key] = max(Reach(point), self._reach.get(key, Reach.EARLY))
        return self._sense(key)

    def vanish(self) -> None:
        before, self._reach, self.points = [*self._reach, *sorted(self._on_road)], {}, []
        self._leave_road(*self._on_road)
        self._sense(*before)
        self._mind(set())

    def _occupy(self, approach: Approach, clear_m: float) -> None:
        self._on_road.add(approach.id)
        insort(self.points, (clear_m, _Point.TAIL_CLEAR, approach.id))

    def _leave_road(self, *keys: str) -> None:
        for key in keys:
            self._on_road.remove(key)
            self._roads.monitor.cleared(self._vehicle, self._roads.area.approaches[key].crossing)

    def _sense(self, *keys: str) -> bool:
        """The new is reported before the old is withdrawn, as real sensors overlap."""
        for key in sorted(dict.fromkeys(keys), key=lambda key: key not in self._reach and key not in self._on_road):
            head = (self._head.section.id, self._reach[key]) if key in self._reach else None
            self._roads.sense(self._vehicle, key, head, key in self._on_road)
        approaches = (self._roads.area.approaches[key] for key in self._reach)
        left = set(self._heading)
        self._heading = {approach.crossing: approach for approach in approaches if approach.direction is self._way}
        left -= self._heading.keys()
        self._wary -= left
        self._met -= left
        self._mind(self._minded | self._heading.keys())
        return self._take_heed()

    # The driver

    def _mind(self, crossings: set[str]) -> None:
        for name in self._minded - crossings:
            del self._roads.sites[name].drivers[self._vehicle]
        for name in crossings - self._minded:
            self._roads.sites[name].drivers[self._vehicle] = self._look_again
        self._minded = crossings

    def _take_heed(self) -> bool:
        """True if there is new cause to be wary. X7: past the covering signal, only the cab code can give one."""
        count = len(self._wary)
        for name, approach in self._heading.items():
            site = self._roads.sites[name]
            told = site.by_order or site.design.detection is Detection.CAB or self._reach[approach.id] < Reach.COVERED
            if (site.covered and told) or self._head.on_sight_kmh < inf:
                self._wary.add(name)
        return len(self._wary) > count

    def restrict(self, view: View, stock: Stock, at_m: float, speed_ms: float) -> None:
        """Cut the view short at the first crossing that the driver will not go over."""
        sites, minded, stopped = self._roads.sites, set(self._heading), False
        if self._heading:
            self._take_heed()
        if self.cautioned:
            self._crawl_as_ordered(view, stock, at_m, speed_ms)
        if self._wary or any(stretch.on_sight_kmh < inf for stretch in (self._head, *view.ahead)):
            soonest_m = at_m + speed_ms**2 / (2 * stock.braking_ms2 * EMERGENCY_BRAKING)
            for stretch, approach, road_m in self._roads_in(view):
                site, on_sight = sites[approach.crossing], stretch.on_sight_kmh < inf
                if not (on_sight or approach.crossing in self._wary):
                    continue
                minded.add(approach.crossing)
                if site.failed and on_sight:
                    view.slow.append((road_m, road_m + 1, CAUTION_KMH))
                if unprotected := self._careful and site.protected_s > self._roads.agenda.now_s:
                    self._roads.await_protection(approach.crossing)
                if unprotected or site.covered or (on_sight and site.obstacle):
                    short_m = min(SIGNAL_CLEARANCE_M, (road_m - stretch.start_m) / 2)
                    stopped = view.cut(max(road_m - short_m, soonest_m))
                    view.urgent = stopped and speed_ms**2 > 2 * stock.braking_ms2 * (view.end_m - at_m)
                    break
        ordered = stopped and any(sites[name].covered for name in self._wary)
        self.braking_from_ms = max(self.braking_from_ms, speed_ms) if ordered else 0
        self.points = [point for point in self.points if point[1] != _Point.STAND]
        for name, approach in self._heading.items() if stopped or view.held_by else ():
            if sites[name].obstacle and (sites[name].covered or stopped):
                insort(self.points, (view.end_m, _Point.STAND, approach.id))
        self._mind(minded)

    def _crawl_as_ordered(self, view: View, stock: Stock, at_m: float, speed_ms: float) -> None:
        """An order that comes late gets the train down only to what its brakes allow."""
        for _, approach, road_m in self._roads_in(view):
            if approach.crossing in self.cautioned:
                braked = 2 * stock.braking_ms2 * EMERGENCY_BRAKING * (road_m - at_m)
                slowest_kmh = 3.6 * sqrt(max(0, speed_ms**2 - braked))
                view.slow.append((road_m, road_m + 1, max(CAUTION_KMH, slowest_kmh)))

    def _roads_in(self, view: View) -> list[tuple[Stretch, Approach, float]]:
        found = [
            (stretch, approach, stretch.start_m + approach.laps[approach.section].end_m)
            for stretch in (self._head, *view.ahead)
            for approach in self._roads.area.approaches_over.get(stretch.section.id, ())
            if approach.section == stretch.section.id and approach.direction is self._way
            if stretch is not self._head or any(point[1:] == (_Point.ROAD, approach.id) for point in self.points)
        ]
        return sorted(found, key=lambda road: road[2])

    def _meet(self, crossing: str, speed_ms: float, short_m: float) -> None:
        if self._roads.sites[crossing].obstacle and crossing not in self._met and short_m >= 0:
            self._met.add(crossing)
            self._roads.send(ObstacleMet(crossing, self._roads.name_of(self._vehicle), speed_ms * 3.6, short_m))
