import pytest

from jop_adapter.messages import SetRoute
from tests.support import area_of, at, boundary, event, line, loop_area, prepare, run, station


def test_a_train_with_time_in_hand_arrives_a_few_per_cent_early_and_never_leaves_early():
    result = run(loop_area(), "1,W,,6:00 ,A,6:06,6:08,1 ,E,6:14")
    assert at("6:06") - result.time("arrived", "1", "A") == pytest.approx(0.03 * 360, abs=3)
    assert result.time("departed", "1", "A") == at("6:08")


def test_a_timetable_faster_than_the_line_is_not_kept():
    result = run(loop_area(), "1,W,,6:00 ,A,6:01,6:01,1 ,E,6:02")
    assert result.time("arrived", "1", "A") - at("6:00") > 5000 / (80 / 3.6)
    assert result.time("departed", "1", "A") - result.time("arrived", "1", "A") >= 15


def test_a_turnout_and_a_heavy_train_each_cost_time():
    def running_s(track, category):
        result = run(loop_area(), f"1,W,,6:00,,{category},200 ,A,,6:01,{track} ,E,6:02")
        return result.time("arrived", "1", "E") - at("6:00")

    assert running_s(1, "R") + 15 < running_s(2, "R") < running_s(2, "Pn") - 15


def test_a_stop_at_a_halt_is_kept_until_its_departure_time():
    halt = 'halts = [{id = "H", name = "H", km = 2}]'
    area = area_of(boundary("W", 0), station("A", 5), boundary("E", 10), line("W", "A", halt), line("A", "E"))
    result = run(area, "1,W,,6:00 ,H,6:03,6:10 ,A,6:11,6:11,1 ,E,6:20")
    assert result.time("arrived", "1", "A") > at("6:12")


def test_a_train_stands_at_a_signal_for_as_long_as_it_shows_stop():
    label = event("label-track", at="5:00", station="A", track="1")
    result = prepare(loop_area(), "1,W,,6:00 ,A,6:05,6:06,1 ,E,6:11", label, "absent")
    result.day.run_until()
    assert (result.find("arrived"), result.summary["violations"]) == ([], [])
    assert result.day.centre.railway.trackside.vehicles["W-A:1"]


def test_a_signal_that_drops_too_late_to_stop_is_no_violation():
    for second in range(0, 60, 4):
        fault = event("fail-detection", at=f"6:04:{second:02}", until="6:20", station="A", track="1")
        assert run(loop_area(), "1,W,,6:00 ,A,6:05,6:06,1 ,E,6:11", fault).summary["completed"] == 1


def test_a_driver_does_not_take_a_route_to_the_wrong_place():
    result = prepare(loop_area(), "1,W,,6:00 ,A,6:05,6:10,1 ,W,6:15")
    result.day.run_until(at("6:06"))
    result.day.operator.seat.send(SetRoute("A S1>4", "1"))
    result.day.step(at("6:06"))
    result.day.run_until()
    # It stays until the scripted operator has noticed the idle route and cancelled it.
    assert result.time("departed", "1", "A") > at("6:11")
    assert result.finish().find("warned")[0]["text"].startswith("route A S1>4 stays locked")


def test_ended_stock_is_shunted_away_and_starting_stock_is_fetched():
    result = run(loop_area(), "1,W,,6:00 ,A,6:05,,2 2,A,,7:00,1 ,E,7:05")
    assert [(line["train"], line["route"]) for line in result.find("requested")] == [
        ("1", "A L>2"),
        ("1", "A S2>4"),
        ("2", "A Se4>1"),
        ("2", "A L1>E"),
    ]
    calls = [(line["event"], line["train"]) for line in result.trace if line["event"] in ("arrived", "departed")]
    assert calls == [("departed", "1"), ("arrived", "1"), ("departed", "2"), ("arrived", "2")]
    assert (result.time("departed", "2", "A"), result.levels()) == (at("7:00"), [])


def test_at_a_crossing_a_train_leaves_only_when_the_other_is_in():
    tracks = 'tracks = [{name = "1", length_m = 900, platform_m = 100}, {name = "2", length_m = 900, platform_m = 100}]'
    rows = "1,W,,6:00 ,A,6:05,6:06,1 ,E,6:11 2,E,,6:00 ,A,6:09,6:10,2 ,W,6:15"
    result = run(loop_area(tracks), rows)
    assert result.time("departed", "1", "A") > result.time("arrived", "2", "A")
