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
_STRIDE_S = 300.0  # between looks at the outcomes
_STILL_OPEN = (Outcome.NOT_REACHED, Outcome.UNNOTICED)


def equipments() -> Iterator[frozenset[Aid]]:
    """No measure, and then each measure alone; each time with satellite positioning, and without."""
    yield frozenset({Aid.SATELLITE})
    yield frozenset()
    for measure in MEASURES:
        yield frozenset({measure, Aid.SATELLITE})
        yield frozenset({measure})


def has_human_error(scenario: Scenario) -> bool:
    return any(isinstance(act, Err) for _, act in scenario.acts)


def try_out(area: Area, traffic: Traffic, scenario: Scenario, aids: frozenset[Aid]) -> list[Mishap]:
    """Play the scenario on a line that has just these `aids`, until nothing can change what comes of its errors."""
    fitting = tuple((-inf, Equip(aid, aid in aids)) for aid in Aid)
    day = Day(area, traffic, scenario=replace(scenario, acts=(*fitting, *scenario.acts)))
    assert isinstance(day.record, RadioRecord)
    mishaps = day.record.mishaps
    last_act_s = max((at_s for at_s, _ in scenario.acts), default=-inf)
    until_s = inf
    while (due_s := day.next_deadline_s()) < until_s:
        day.run_until(due_s + _STRIDE_S)
        all_settled = all(mishap.outcome not in _STILL_OPEN for mishap in mishaps.values())
        if mishaps and all_settled and day.now_s >= last_act_s:
            until_s = min(until_s, day.now_s + _FOLLOWED_S)
    return list(mishaps.values())
