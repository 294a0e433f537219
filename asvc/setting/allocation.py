"""R1. Shows on JOP which track a train will take, some minutes before it is forecast there."""

from collections.abc import Iterator
from math import inf

from asvc.ordering.model import Event
from asvc.setting.moves import Move
from asvc.setting.train import Train
from asvc.traffic.journeys import Journey
from jop_adapter.messages import Allocate

_SLIP_S = 120  # an allocation is withdrawn when the forecast slips this far beyond the lead
_NOTICEABLE_S = 60


def allocate(now_s: float, lead_s: float, train: Train, path: list[Event[Move]]) -> tuple[list[Allocate], float]:
    """The changes to show, and when the next allocation falls due."""
    changes, next_s = [], inf
    stale = train.allocations.copy()
    for journey, stage, station, track, due_s in _calls(train, path):
        shown = stale.pop((journey.id, stage), None)
        if due_s - lead_s > now_s + (_SLIP_S if shown else 0):
            next_s = due_s - lead_s
            if shown:
                stale[journey.id, stage] = shown
            break
        if shown is None or shown.track != track or abs(shown.due_s - due_s) >= _NOTICEABLE_S:
            changes.append(Allocate(journey.id, journey.train, station, track, due_s))
            train.allocations[journey.id, stage] = changes[-1]
    return changes + withdraw(train, stale) if stale else changes, next_s


def withdraw(train: Train, stale: dict[tuple[str, int], Allocate]) -> list[Allocate]:
    gone = [train.allocations.pop(key) for key in list(stale)]
    return [Allocate(shown.run, shown.train, shown.station, None, shown.due_s) for shown in gone]


def _calls(train: Train, path: list[Event[Move]]) -> Iterator[tuple[Journey, int, str, str, float]]:
    """Each arrival and each start still to come, with its track and forecast."""
    timed, stages = train.timed, train.course.stages
    for event in path:
        move = event.operation.tag
        for step in move.steps:
            stay = stages[step.stage].stay
            if stay and stay.arriving and stay.arrival_s is not None and step.stage > train.settled:
                if step.stage == move.stage and event.next:
                    forecast_s = event.next.time_s
                else:  # a track that it is too long to wait on
                    forecast_s = event.time_s + timed.settled[step.stage].fastest_s
                    forecast_s -= timed.entered[move.steps[0].stage].fastest_s
                yield stay.arriving, step.stage, stay.place, step.berth, max(stay.arrival_s, forecast_s)
        stay = stages[move.stage].stay if move.berth and not move.steps else None
        if stay and stay.departing and stay.departing is not stay.arriving and event.next and move.berth:
            late_s = max(0, event.next.time_s - timed.entered[move.stage + 1].planned_s)
            yield stay.departing, move.stage, stay.place, move.berth, (stay.departure_s or 0) + late_s
