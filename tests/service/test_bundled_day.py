from collections import defaultdict
from itertools import pairwise

import pytest

from asvc.bundled import bundled
from asvc.service.delays import draw_delays
from tests.support import bundled_day, prepare, run


def test_an_undisturbed_day_runs_to_time_at_level_i_with_allocations_six_to_seven_minutes_ahead():
    area, traffic = bundled_day()
    result = run(area, traffic, operator="absent")
    assert result.summary["on_time"] == result.summary["trains"] > 100
    assert result.levels() == result.find("refused") == []
    for journey in traffic.journeys:
        for visit in (visit for visit in journey.visits if visit.station.tracks):
            assert 360 <= visit.arrival_s - result.time("allocated", journey.train, visit.station.id) <= 420


@pytest.mark.parametrize(("seed", "operator"), [(1, "accept"), (2, "accept"), (3, "reject"), (4, "absent")])
def test_a_delayed_day_finishes_with_a_sound_plan_throughout_and_one_train_at_a_time_on_each_line(seed, operator):
    area, traffic = bundled_day()
    result = prepare(area, traffic, operator=operator, delays_s=draw_delays(traffic.journeys, 15, seed))
    for time_s in range(4 * 3600, 26 * 3600, 600):
        result.day.run_until(time_s)
        assert result.day.setter.planner.plan.deadlock() == []
    result.finish()
    calls, trips = defaultdict(list), defaultdict(list)
    for line in result.trace:
        if line["event"] in ("arrived", "departed"):
            calls[line["train"]].append(line)
    for start, end in (pair for lines in calls.values() for pair in pairwise(lines) if pair[0]["event"] == "departed"):
        trips[frozenset((start["station"], end["station"]))].append((start["t"], end["t"], start["station"]))
    for on_line in trips.values():
        assert all(a[1] <= b[0] or (a[2] == b[2] and a[1] < b[1]) for a, b in pairwise(sorted(on_line)))


@pytest.mark.parametrize("operator", ["accept", "reject"])
def test_the_demo_scenario_meets_every_level(operator):
    scenario = bundled("scenario")["demo"].read_text(encoding="utf-8")
    assert all(run(*bundled_day(), scenario, operator).summary["levels"].values())


def test_delays_have_their_mean_and_do_not_depend_on_the_other_trains():
    journeys = bundled_day()[1].journeys
    drawn = [delay_s for seed in range(40) for delay_s in draw_delays(journeys, 15, seed).values()]
    assert sum(drawn) / len(drawn) == pytest.approx(900, rel=0.05)
    assert draw_delays(journeys[5:], 15, 1).items() <= draw_delays(journeys, 15, 1).items()


def test_the_corridor_day_runs_to_time_at_level_i():
    result = run(*bundled_day("kolin-cesky-brod"), operator="absent")
    assert result.summary["on_time"] == result.summary["trains"] > 200
    assert result.levels() == result.find("refused") == []
    assert result.day.centre.interlocking.state.alarms == {}
