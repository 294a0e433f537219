"""The working plan as the operator sees it: each run's forecast, and what it is waiting for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from asvc.area.model import Area, SectionKind
from asvc.ordering.model import Event
from asvc.setting.planning.forecast import is_far
from asvc.setting.planning.moves import Move
from asvc.setting.planning.planner import Planner
from asvc.setting.state.clock import Clock
from asvc.setting.state.prompts import OpenPrompts
from asvc.setting.state.restraints import Restraints
from asvc.setting.state.train import Train, Trains
from asvc.traffic.course import Spot, Waypoint
from asvc.traffic.journeys import Journey
from asvc.wording.rules import Waiting
from jop_adapter.prompts import AskForecast, CallForecast, ForecastShown, RunForecast, Words

_ON_THE_OPERATOR = (Waiting.ANSWER, Waiting.HOLD, Waiting.PICTURE)


@dataclass(frozen=True, slots=True)
class Standing:
    """A train that is not getting its next route. `behind` is the run that it waits for, if any."""

    run: str
    train: str
    place: str | None
    words: Words
    behind: str | None
    with_operator: bool
    locked_in: bool

    @property
    def waits_for(self) -> str:
        return self.words.en


@dataclass(eq=False)
class Explainer:
    area: Area
    clock: Clock
    trains: Trains
    restraints: Restraints
    prompts: OpenPrompts
    planner: Planner

    def is_with_operator(self, train: Train) -> bool:
        """Whether a prompt, a task, a hold or a warning says what the train waits for."""
        wait = train.request.wait
        return train.id in self.prompts.tasks or (wait is not None and wait.what in _ON_THE_OPERATOR)

    def standing(self, train: Train) -> Standing:
        """For any train, moving or not."""
        wait = train.request.wait
        journey = _current(train)
        other = None
        if wait and wait.train and wait.train in self.trains:
            other = _current(self.trains[wait.train])
        if wait:
            words = wait.what.words(wait.element, other.train if other else "")
        elif self._has_way_ahead(train):
            words = Waiting.AHEAD.words()
        else:
            words = Waiting.TIME.words()
        return Standing(
            run=journey.id,
            train=journey.train,
            place=train.position.berth,
            words=words,
            behind=other.id if other else None,
            with_operator=self.is_with_operator(train),
            locked_in=not train.place.in_plan,
        )

    def _has_way_ahead(self, train: Train) -> bool:
        berth = train.position.berth
        on_line = berth is not None and self.area.sections[berth].kind is SectionKind.BLOCK
        return on_line or bool(train.position.ahead)

    def forecast(self, question: AskForecast) -> ForecastShown:
        runs = tuple(run for train in self.trains.values() for run in self._runs(train))
        return ForecastShown(runs, tuple(sorted(self.restraints.manual_stations)), question.preview)

    def _runs(self, train: Train) -> Iterator[RunForecast]:
        now = self.standing(train)
        outlook = _Outlook(self.area, self.clock.now_s, train, self.planner.plan.paths.get(train.id, ()))
        for journey in train.course.working.journeys:
            calls = (each for each in train.course.waypoints if journey in (each.arriving, each.departing))
            is_current = journey.id == now.run
            yield RunForecast(
                run=journey.id,
                train=journey.train,
                category=journey.category,
                place=now.place if is_current else None,
                waits_for=now.words if is_current else None,
                behind=now.behind if is_current else None,
                held=any(run == journey.id for run, _ in self.restraints.holds),
                automatic=journey.id not in self.restraints.manual_runs,
                calls=tuple(outlook.call(journey, waypoint) for waypoint in calls),
            )


def _current(train: Train) -> Journey:
    """The journey that the train's next step is for."""
    return train.serving(max(train.position.entered, train.position.granted) + 1)


class _Outlook:
    """One train's path in the plan, read stage by stage."""

    def __init__(self, area: Area, now_s: float, train: Train, path: Sequence[Event[Move]]) -> None:
        self._area = area
        self._now_s = now_s
        self._train = train
        self._entered_s: dict[int, float] = {}
        self._settled_s: dict[int, float] = {}
        self._berths = {step.stage: step.berth for step in train.position.under}
        entered = train.timed.entered
        for event in path:
            move = event.operation.tag
            for step in move.steps:
                first = entered[move.steps[0].stage]
                self._entered_s[step.stage] = event.time_s + entered[step.stage].fastest_s - first.fastest_s
                self._berths[step.stage] = step.berth
            if not move.steps:
                self._settled_s[move.stage] = event.time_s

    def call(self, journey: Journey, waypoint: Waypoint) -> CallForecast:
        """A journey that only starts or only ends at the waypoint has the same time in and out."""
        arrival = _times_s(waypoint.arrival_s, self._late_in_s(waypoint))
        departure = _times_s(waypoint.departure_s, self._late_out_s(waypoint))
        planned_in_s, forecast_in_s = arrival if journey is waypoint.arriving else departure
        planned_out_s, forecast_out_s = departure if journey is waypoint.departing else arrival
        track = None
        if waypoint.spot is Spot.TRACK and waypoint.stage in self._berths:
            track = self._area.sections[self._berths[waypoint.stage]].name
        return CallForecast(waypoint.place, track, planned_in_s, planned_out_s, forecast_in_s, forecast_out_s)

    def _late_out_s(self, waypoint: Waypoint) -> float | None:
        """None once the train has left, and while nobody can say when it will."""
        following = waypoint.stage + 1
        if following not in self._entered_s or following <= self._train.position.entered:
            return None
        return self._late_s(self._entered_s[following], self._train.timed.entered[following].planned_s)

    def _late_in_s(self, waypoint: Waypoint) -> float | None:
        stage = waypoint.stage
        if stage < 0 or stage not in self._settled_s or waypoint.spot is Spot.JUNCTION:
            return self._late_out_s(waypoint)
        if stage <= self._train.position.settled:
            return None
        timed = self._train.timed
        planned = timed.settled[stage] if stage < len(timed.entered) else timed.end
        return self._late_s(self._settled_s[stage], planned.planned_s)

    def _late_s(self, forecast_s: float, planned_s: float) -> float | None:
        if is_far(self._now_s, forecast_s):
            return None
        return max(0, forecast_s - planned_s)


def _times_s(planned_s: float | None, late_s: float | None) -> tuple[float, float | None]:
    """The planned time and the forecast."""
    planned_s = planned_s or 0
    if late_s is None:
        return planned_s, None
    return planned_s, planned_s + late_s
