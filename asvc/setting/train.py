"""What the setter knows of one working, from the timetable and from JOP."""

from dataclasses import dataclass, field
from math import inf

from asvc.area.model import Area
from asvc.traffic.course import Course, Step
from asvc.traffic.journeys import Journey
from asvc.traffic.timing import TimedCourse
from asvc.wording.rules import Waiting
from jop_adapter.messages import Allocate, Caution, Command, Mark
from jop_adapter.prompts import Words


@dataclass(frozen=True, slots=True)
class Wait:
    """Why a train is not getting its next route."""

    what: Waiting
    element: str | Words = ""
    train: str | None = None  # the working that it waits for


@dataclass(slots=True, eq=False)
class Train:
    timed: TimedCourse
    course: Course
    id: str
    number: str  # as JOP shows it now
    # Where it is
    granted: int = -1  # the last stage that it has a route or an acceptance into
    granted_s: float = -inf
    accepted_s: float = -inf
    entered: int = -1  # the last stage that its number has stepped into
    entered_s: float = -inf
    settled: int = -1
    settled_s: float = -inf
    ahead: list[Step] = field(default_factory=list)  # granted, and not yet entered
    under: list[Step] = field(default_factory=list)  # entered, and perhaps not yet cleared
    number_shown: bool = False
    missing: bool = False  # it is still expected, but its neighbour no longer has it
    cautioned: set[str] = field(default_factory=set)  # failed crossings ahead for which its driver has an order
    # Its place in the plan
    ready_s: dict[str, float] = field(default_factory=dict)  # the announced departure of each journey
    offered: bool = False  # its neighbour has announced it, so the first of those is no guess
    in_plan: bool = True  # false while it is locked in
    parked: bool = False  # the operator is slow to act on it, so the others go first
    displaced: bool = False  # it has been planned round an obstacle, and is to be put back afterwards
    chosen: Step | None = None  # the next step, as put to the operator
    changed_in_gtn: set[str] = field(default_factory=set)  # stations
    agreed: frozenset[tuple[int, str]] = frozenset()  # stages and berths that came with a better order
    reorder_s: float = -inf  # when to look again at taking it out of order
    # Its next step
    sent: Command | None = None  # not yet answered by JOP
    sent_s: float = -inf
    marks_seen: frozenset[tuple[str, Mark, str]] = frozenset()  # when its last route was granted
    unchecked: tuple[Caution, ...] = ()  # what JOP has listed for its calling-on signal that no indication shows
    failures: int = 0
    retry_s: float = -inf
    offered_on: str | None = None  # the line track on which the neighbour has been told of it
    offer_accepted: bool = False
    allocations: dict[tuple[str, int], Allocate] = field(default_factory=dict)
    allocate_s: float = -inf
    wake_s: float = -inf
    wait: Wait | None = None

    @property
    def berth(self) -> str | None:
        return self.under[-1].berth if self.under else None

    @property
    def expected_s(self) -> float:
        """When it should enter the area, once it has been accepted."""
        return max(self.accepted_s, self.ready_s.get(self.id, -inf))

    def serving(self, stage: int) -> Journey:
        stages = self.course.stages
        return stages[0 if stage < 0 else stage if stage < len(stages) else -1].serves

    def runs(self, run: str) -> bool:
        return any(journey.id == run for journey in self.course.working.journeys)

    def starts_into(self, index: int) -> Journey | None:
        """The journey that cannot take this stage before it is ready: its first, or one that fetches its stock."""
        return self.course.starts.get(index)

    def announced_delay_s(self, index: int) -> float:
        journey = self.course.starts.get(index)
        if journey is None or journey.id not in self.ready_s or index == len(self.course.stages):
            return 0
        return max(0, self.ready_s[journey.id] - journey.visits[0].departure_s)

    def stage_at(self, run: str, station: str) -> int | None:
        """The stage in which the run is at the station: -1 before the area, and one past the last beyond it."""
        for waypoint in self.course.waypoints:
            calls = any(journey and journey.id == run for journey in (waypoint.arriving, waypoint.departing))
            if calls and waypoint.place == station:
                return waypoint.stage
        return None

    def way(self, area: Area) -> list[Step]:
        """From where it is to as far as it can go with no further request, automatic signals included."""
        steps, stages, granted = self.under[-1:], self.course.stages, list(self.ahead)
        while (index := steps[-1].stage + 1 if steps else 0) < len(stages):
            if granted and granted[0].stage == index:
                steps.append(granted.pop(0))
                continue
            onward = area.sections[steps[-1].berth].ahead[stages[index].direction] if steps else ()
            if not onward or not stages[index].allows(onward[0]):
                break
            steps.append(Step(index, onward[0], None))
        return steps
