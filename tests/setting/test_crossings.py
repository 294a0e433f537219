"""The setter at level crossings.

W ──── L ── Z1 ─ V1 ─── 1 ─── L1 ─ V2 ─ Z2 ──── E      the road crosses Z2, 95 m beyond the exit signals
                  ╰──── 2 ─── L2 ──╯    P
"""

import pytest

from jop_adapter.messages import SignalShown
from tests.support import TWO_TRACKS, at, event, loop_area, prepare, run
from tests.support_crossings import breaches

LONG_STOP = "1,W,,6:00 ,A,6:05,6:15,1 ,E,6:21"


def area_with(design='kind = "full"'):
    return loop_area(TWO_TRACKS + f'\ncrossings = [{{name = "P", sections = ["Z2"], {design}}}]')


def test_f18_a_train_starts_from_a_signal_just_short_of_a_level_crossing():
    area = area_with()
    result = prepare(area, LONG_STOP, event("hold", at="5:50", until="6:20", train="1", station="A"))
    result.day.run_until(at("6:20") - 1)
    assert result.find("arrived", station="A") and not result.find("warning_started")  # the road is open meanwhile
    result.day.run_until(at("6:20") + 30)
    [requested] = result.find("requested", route="A L1>E")
    assert result.find("barriers_falling") and SignalShown("A L1", "stop") in result.day.centre.show_all()
    result.finish()
    # The approach time, less 95 m at 80 km/h, and then the driver's reaction.
    assert result.time("departed", "1", "A") - requested["t"] == pytest.approx(42.7 - 4.3 + 3, abs=0.1)
    assert breaches(result.trace, area.crossings["P"]) == set() and result.levels() == []


@pytest.mark.parametrize(
    ("design", "warning_s"),
    [("footpath = true", 25), ('kind = "half"', 32.7), ('kind = "full", length_m = 40, blockers_s = 20', 86.6)],
)
def test_x2_a_standing_train_leaves_on_time_and_closes_the_road_no_sooner_than_it_must(design, warning_s):
    result = run(area_with(design), LONG_STOP)
    assert result.time("departed", "1", "A") == at("6:15") and result.levels() == []
    assert at("6:15") - result.find("warning_started")[0]["t"] == pytest.approx(warning_s + 5, abs=1)


def test_x2_a_signal_that_waits_long_for_its_crossing_is_not_taken_for_a_fault():
    result = run(area_with('kind = "full", length_m = 100'), LONG_STOP)
    assert result.time("departed", "1", "A") - result.find("requested", route="A L1>E")[0]["t"] > 100
    assert result.levels() == []


@pytest.mark.parametrize(
    ("do", "text"), [("obstruct-crossing", "an obstacle on crossing P"), ("open-crossing", "held open")]
)
def test_r22_a_train_is_handed_over_until_the_crossing_can_be_used_again(do, text):
    scenario = event(do, at="6:10", until="6:30", crossing="P")
    result = run(area_with('kind = "full", detection = "signal"'), LONG_STOP, scenario)
    assert any(text in cause for line in result.find("decided", level="IV") for cause in line["causes"])
    assert not result.find("requested", calling_on=True)
    assert at("6:30") < result.time("departed", "1", "A") < at("6:33")


def test_x2_a_signal_that_is_cleared_again_gets_time_for_a_new_warning():
    scenario = event("fail-crossing", at="6:14:58", until="6:30", crossing="P")
    result = run(area_with(), LONG_STOP, scenario)
    assert at("6:30") < result.find("crossing_reached")[0]["t"] < at("6:33")
    assert not result.find("requested", calling_on=True)
