"""What the setter knows of one working, from the timetable and from JOP."""

from dataclasses import dataclass, field
from math import inf

from asvc.traffic.course import Course, Spot, Step
from asvc.traffic.journeys import Journey
from asvc.traffic.timing import TimedCourse
from jop_adapter.messages import Allocate, Command


@dataclass(frozen=True, slots=True)
class Wait:
    """Why a train is not getting its next route."""

    text: str
    train: str | None = None  # the working that it waits for


@dataclass(slots=True, eq=False)
class Train:
    timed: TimedCourse
    course: Course
    id: str
    number: str  # as JOP shows it now
    granted: int = -1  # the last stage that it has a route or an acceptance into
    granted_s: float = -inf
    entered: int = -1  # the last stage that its number has stepped into
    settled: int = -1
    ahead: list[Step] = field(default_factory=list)  # granted, and not yet entered
    under: list[Step] = field(default_factory=list)  # entered, and perhaps not yet cleared
    ready_s: dict[str, float] = field(default_factory=dict)  # the announced departure of each journey
    sent: Command | None = None  # not yet answered by JOP
    failures: int = 0
    retry_s: float = -inf
    offered_on: str | None = None  # the line track on which the neighbour has been told of it
    offer_accepted: bool = False
    allocations: dict[tuple[str, int], Allocate] = field(default_factory=dict)
    reorder_s: float = -inf  # when to look again at taking it out of order
    wake_s: float = -inf
    wait: Wait | None = None
    in_plan: bool = True

    @property
    def berth(self) -> str | None:
        return self.under[-1].berth if self.under else None

    def serving(self, stage: int) -> Journey:
        stages = self.course.stages
        return stages[min(stage, len(stages) - 1)].serves

    def starts_into(self, index: int) -> Journey | None:
        """The journey that cannot take this stage before it is ready: its first, or one that fetches its stock."""
        stages = self.course.stages
        if index == 0 or (index == 1 and self.course.waypoints[0].spot is Spot.SIDING):
            return stages[0].serves
        stay = stages[index - 1].stay
        return stay.departing if stay and stay.departing is not stay.arriving else None

    def announced_delay_s(self, index: int) -> float:
        journey = self.starts_into(index) if index < len(self.course.stages) else None
        if journey is None or journey.id not in self.ready_s:
            return 0
        return max(0, self.ready_s[journey.id] - journey.visits[0].departure_s)
