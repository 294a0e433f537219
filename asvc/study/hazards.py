"""Runs a scenario of human error once for each way of equipping the line, and tells what came of it."""

from collections.abc import Iterator
from dataclasses import replace
from math import inf

from asvc.area.model import Aid, Area
from asvc.scenario.file import Scenario
from asvc.service.day import Day
from asvc.service.radio_record import RadioRecord
from asvc.simulator.radio_events import Equip, Err, Mishap, Outcome
from asvc.traffic.day import Traffic

MEASURES = tuple(aid for aid in Aid if aid is not Aid.SATELLITE)
_FOLLOWED_S = 3600.0  # after the last error has been caught, in case a train runs into it even so
_STRIDE_S = 300.0


def equipments() -> Iterator[frozenset[Aid]]:
    """No measure, and each alone; with satellite positioning, and without."""
    for measure in ((), *((aid,) for aid in MEASURES)):
        yield from (frozenset((*measure, Aid.SATELLITE)), frozenset(measure))


def has_human_error(scenario: Scenario) -> bool:
    return any(isinstance(act, Err) for _, act in scenario.acts)


def try_out(area: Area, traffic: Traffic, scenario: Scenario, aids: frozenset[Aid]) -> list[Mishap]:
    """The day is run only until nothing can change the outcome."""
    fitting = tuple((-inf, Equip(aid, aid in aids)) for aid in Aid)
    day = Day(area, traffic, scenario=replace(scenario, acts=(*fitting, *scenario.acts)))
    assert isinstance(day.record, RadioRecord)
    mishaps, until_s = day.record.mishaps, inf
    errors_s = max((at_s for at_s, _ in scenario.acts), default=-inf)
    while (due_s := day.next_deadline_s()) < until_s:
        day.run_until(due_s + _STRIDE_S)
        outcomes = {mishap.outcome for mishap in mishaps.values()}
        if outcomes and day.now_s >= errors_s and outcomes.isdisjoint((Outcome.NOT_REACHED, Outcome.UNNOTICED)):
            until_s = min(until_s, day.now_s + _FOLLOWED_S)
    return list(mishaps.values())
