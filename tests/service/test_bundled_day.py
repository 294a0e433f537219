from collections import defaultdict
from itertools import pairwise

import pytest

from asvc.bundled import bundled
from asvc.operators.scripted import Operator
from asvc.scenario.chance import random_scenario
from asvc.scenario.delays import draw_delays
from jop_adapter.prompts import Decided
from tests.support import bundled_day, prepare, run


def test_an_undisturbed_day_runs_to_time_at_level_i_with_allocations_six_to_seven_minutes_ahead():
    area, traffic = bundled_day()
    result = run(area, traffic, operator="absent")
    assert result.summary["on_time"] == result.summary["trains"] > 100
    assert result.levels() == result.find("refused") == []
    for journey in traffic.journeys:
        for visit in (visit for visit in journey.visits if visit.station.tracks):
            assert 360 <= visit.arrival_s - result.time("allocated", journey.train, visit.station.id) <= 420


class OnlyWarnsPassengers(Operator):
    """Absent, but for P4: a delay can leave no order in which a train keeps off the passengers' path."""

    def handle(self, now_s, messages):
        self.seat.see(messages)
        for message in messages:
            if isinstance(message, Decided) and message.prompt and message.rule == "P4":
                self.seat.accept(message.prompt)
        return self.seat.take()


@pytest.mark.parametrize(("seed", "operator"), [(1, "accept"), (3, "reject"), (4, OnlyWarnsPassengers())])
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


def story(name):
    return bundled("scenario")[name].read_text(encoding="utf-8")


@pytest.mark.parametrize("operator", ["accept", "reject"])
def test_the_demo_meets_levels_ii_iii_and_iv_in_its_first_two_minutes_at_thirty_times_real_time(operator):
    result = run(*bundled_day(), story("demo"), operator)
    for level in ("II", "III", "IV"):
        assert 6 * 3600 <= result.find("decided", level=level)[0]["t"] < 6 * 3600 + 120 * 30


@pytest.mark.parametrize(
    ("name", "rules"), [("ghost-train", {"R12", "R13", "R7"}), ("missed-connection", set()), ("ski-special", set())]
)
def test_each_story_plays_as_it_is_told(name, rules):
    result = run(*bundled_day(), story(name))
    assert rules <= {rule for *_, rule in result.levels()}
    assert [line for line in result.find("refused") if line["command"] != "ResetCounter"] == []


def test_the_corridor_story_runs_on_the_other_track_with_one_prompt_for_each_train():
    area, traffic = bundled_day("kolin-cesky-brod")
    result = prepare(area, traffic, story("single-line-working"))
    result.day.run_until(12 * 3600)
    asked = [(train, station) for train, station, level, rule in result.levels() if (level, rule) == ("II", "R19")]
    assert len(asked) == len(set(asked)) > 5 and result.summary["violations"] == []


@pytest.mark.parametrize("seed", range(4))
def test_a_day_of_random_faults_delays_and_meddling_ends_safely(seed):
    area, traffic = bundled_day()
    scenario = random_scenario(area, traffic, faults=6, meddling=6, seed=seed)
    result = run(
        area, traffic, scenario, ("accept", "reject")[seed % 2], delays_s=draw_delays(traffic.journeys, 3, seed)
    )
    assert result.levels()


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
