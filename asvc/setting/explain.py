"""The working plan as the operator sees it: each run's forecast, and what it is waiting for."""

from collections.abc import Iterator
from dataclasses import dataclass

from asvc.area.model import SectionKind
from asvc.setting.context import Context
from asvc.setting.forecast import is_far
from asvc.setting.train import Train
from asvc.traffic.course import Spot
from asvc.traffic.journeys import Journey
from asvc.wording.rules import Waiting
from jop_adapter.prompts import CallForecast, RunForecast, Words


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


def _current(train: Train) -> Journey:
    return train.serving(max(train.entered, train.granted) + 1)


def standing(c: Context, train: Train) -> Standing:
    """For any train, moving or not."""
    wait, journey = train.wait, _current(train)
    other = c.trains.get(wait.train or "") if wait else None
    if wait:
        words = wait.what.words(wait.element, _current(other).train if other else "")
    else:
        has_route = bool(train.ahead) or (
            train.under and c.area.sections[train.under[-1].berth].kind is SectionKind.BLOCK
        )
        words = (Waiting.AHEAD if has_route else Waiting.TIME).words()
    with_operator = train.id in c.desk.tasks or (
        wait is not None and wait.what in (Waiting.ANSWER, Waiting.HOLD, Waiting.PICTURE)
    )
    return Standing(
        journey.id,
        journey.train,
        train.berth,
        words,
        _current(other).id if other else None,
        with_operator,
        not train.in_plan,
    )


def forecasts(c: Context) -> Iterator[RunForecast]:
    for train in c.trains.values():
        now = standing(c, train)
        calls: dict[Journey, list[CallForecast]] = {journey: [] for journey in train.course.working.journeys}
        for journey, call in _calls(c, train):
            calls[journey].append(call)
        for journey, listed in calls.items():
            current = journey.id == now.run
            yield RunForecast(
                run=journey.id,
                train=journey.train,
                category=journey.category,
                place=train.berth if current else None,
                waits_for=now.words if current else None,
                behind=now.behind if current else None,
                held=any(run == journey.id for run, _ in c.restraints.holds),
                automatic=journey.id not in c.restraints.manual_runs,
                calls=tuple(listed),
            )


def _calls(c: Context, train: Train) -> Iterator[tuple[Journey, CallForecast]]:
    timed, entered_s, settled_s, berths = train.timed, {}, {}, {step.stage: step.berth for step in train.under}
    for event in c.planner.plan.paths.get(train.id, ()):
        move = event.operation.tag
        for step in move.steps:
            entered_s[step.stage] = (
                event.time_s + timed.entered[step.stage].fastest_s - timed.entered[move.steps[0].stage].fastest_s
            )
            berths[step.stage] = step.berth
        if not move.steps:
            settled_s[move.stage] = event.time_s

    def late_s(times_s: dict[int, float], stage: int, planned_s: float) -> float | None:
        known = stage > train.entered or (times_s is settled_s and stage > train.settled)
        return (
            max(0, times_s[stage] - planned_s)
            if known and stage in times_s and not is_far(c.now_s, times_s[stage])
            else None
        )

    last = len(timed.entered)
    for waypoint in train.course.waypoints:
        stage = waypoint.stage
        leaving_s = late_s(entered_s, stage + 1, timed.entered[stage + 1].planned_s) if stage + 1 < last else None
        arriving_s = leaving_s
        if stage in settled_s and waypoint.spot is not Spot.JUNCTION and stage >= 0:
            arriving_s = late_s(settled_s, stage, (timed.settled[stage] if stage < last else timed.end).planned_s)
        track = c.area.sections[berths[stage]].name if waypoint.spot is Spot.TRACK and stage in berths else None
        for journey in dict.fromkeys(filter(None, (waypoint.arriving, waypoint.departing))):
            arrives, departs = journey is waypoint.arriving, journey is waypoint.departing
            planned_in_s = (waypoint.arrival_s if arrives else waypoint.departure_s) or 0
            planned_out_s = (waypoint.departure_s if departs else waypoint.arrival_s) or 0
            in_s, out_s = arriving_s if arrives else leaving_s, leaving_s if departs else arriving_s
            forecast_s = (
                None if in_s is None else planned_in_s + in_s,
                None if out_s is None else planned_out_s + out_s,
            )
            yield journey, CallForecast(waypoint.place, track, planned_in_s, planned_out_s, *forecast_s)
