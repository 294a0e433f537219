"""The rig for one level crossing. Unlike the others it keeps real time, since a warning is a matter of seconds."""

from collections.abc import Hashable
from copy import copy
from math import inf
from typing import NamedTuple, Self

from asvc import field
from asvc.area.crossing_design import REACTION_S, Kind
from asvc.area.model import Area, Crossing
from asvc.field import Road
from asvc.simulator.road_monitor import RoadMonitor
from asvc.verification.rig import Rig
from asvc.verification.snapshot import frozen
from asvc.verification.ways import Reaches, Way


class Runner(NamedTuple):
    """A train on its way to the road. It is too short to be in two sections for any time."""

    name: str
    way: Way
    section: str = ""  # none before it appears, or once it has been taken away
    passed: int = 0  # how many of its way's marks
    ready_s: float = -inf  # the soonest that it can be at the next
    reaches: Reaches = ()
    requested: frozenset[str] = frozenset()  # the signals that have been asked to clear for it
    finished: bool = False

    @property
    def on_road(self) -> bool:
        return self.passed == len(self.way.marks) and not self.finished


class RoadRig(Rig):
    def __init__(self, area: Area, crossing: Crossing, runners: tuple[Runner, ...]) -> None:
        self.crossing = crossing
        self.runners = runners
        self.road = Road.OPEN
        self.changed_s = -inf
        self.lit_s = inf
        self.becoming = Road.OPEN
        self.becomes_s = inf
        self.mishap = ""  # the one thing that has gone wrong
        self.overrun_until_s = -inf  # at the signal that the mishap names
        # Whatever lies further back than this is simply long ago.
        leads_s = (approach.lead_s for approach in area.approaches.values())
        self.memory_s = max(crossing.design.protecting_s, *leads_s) + crossing.design.no_command_s
        super().__init__(area)
        self.road_monitor = RoadMonitor(area.crossings, self.monitor)

    def bodies(self) -> list[tuple[str, ...]]:
        return [(runner.section,) for runner in self.runners]

    @property
    def spent(self) -> int:
        return bool(self.mishap)

    @property
    def is_through(self) -> bool:
        return all(runner.finished for runner in self.runners)

    def fork(self) -> Self:
        twin = super().fork()
        twin.road_monitor = RoadMonitor(self.area.crossings, twin.monitor)
        for name, book in vars(self.road_monitor).items():
            if isinstance(book, dict):
                setattr(twin.road_monitor, name, {key: copy(entry) for key, entry in book.items()})
        return twin

    def key(self) -> Hashable:
        times_s = [self.changed_s, self.lit_s, self.becomes_s]
        state = frozen(self.core.state, frozenset(), times_s)
        times_s += (max(time_s, self.now_s) for time_s in (self.overrun_until_s, *(r.ready_s for r in self.runners)))
        runners = [(r.section, r.passed, r.requested, r.finished) for r in self.runners]
        spans_s = [round(max(time_s - self.now_s, -self.memory_s), 2) for time_s in times_s]
        return (*runners, self.road, self.becoming, self.mishap, state, *spans_s)

    def obey(self, control: field.Control) -> None:
        if not isinstance(control, field.WorkRoad):
            super().obey(control)
            return
        design = self.crossing.design
        takes_s = REACTION_S
        if control.road is Road.CLOSED:
            self._become(Road.FALLING)
            takes_s = design.falling_s
        elif control.road is Road.BLOCKED:
            takes_s = design.blockers_s
        elif (
            control.road is Road.OPEN and design.kind is not Kind.LIGHTS and self.road not in (Road.OPEN, Road.WARNING)
        ):
            self._become(Road.RISING)
            takes_s = design.opening_s
        self.becoming = control.road
        self.becomes_s = self.now_s + takes_s
        if self.road in (Road.FALLING, Road.RISING):
            self.report(field.RoadDetected(self.crossing.id, self.road))

    def _become(self, road: Road) -> None:
        if road is self.road:
            return
        if road is Road.OPEN:
            self.lit_s = inf
        elif self.road is Road.OPEN:
            self.lit_s = self.now_s
        self.road = road
        self.changed_s = self.now_s
        self.road_monitor.changed(self.now_s, self.crossing.id, road)

    def next_change_s(self) -> float:
        """When the road or the interlocking next does something by itself."""
        return min(self.becomes_s, self.core.next_deadline_s())

    def run_until(self, time_s: float) -> None:
        while (next_s := min(self.next_change_s(), time_s)) > self.now_s or self.becomes_s <= self.now_s:
            self.now_s = next_s
            if self.becomes_s <= next_s:
                self.becomes_s = inf
                self._become(self.becoming)
                self.report(field.RoadDetected(self.crossing.id, self.road))
            self.report(None)

    def put(self, runner: Runner) -> None:
        self.runners = tuple(runner if other.name == runner.name else other for other in self.runners)

    def sense(self, before: Runner, after: Runner) -> None:
        """Report what has changed at the sensors. The new comes before the old is withdrawn, as real ones overlap."""
        self.put(after)
        on_road = [after.way.approach.id] * (after.on_road or before.on_road)
        for key in dict.fromkeys((*dict(after.reaches), *on_road, *dict(before.reaches))):
            heads = tuple((r.section, reach) for r in self.runners for approach, reach in r.reaches if approach == key)
            is_taken = any(r.on_road and r.way.approach.id == key for r in self.runners)
            self.report(field.ApproachDetected(key, heads, is_taken))
