"""Situations that have broken other railway software."""

from datetime import date, timedelta
from itertools import product

import pytest

from asvc.setting.settings import Policy
from asvc.traffic.day import lay_out
from gtn_adapter.clock import TimeAxis
from tests.support import (
    TWO_TRACKS,
    area_of,
    at,
    boundary,
    event,
    line,
    loop_area,
    run,
    station,
    timetable_of,
    two_loops,
)


def delays(**minutes):
    return "".join(event("delay", train=name[1:], minutes=value) for name, value in minutes.items())


@pytest.mark.parametrize(("first", "opposing"), list(product((0, 3, 12), repeat=2)))
@pytest.mark.parametrize("policy", Policy)
def test_f1_two_trains_one_way_and_one_opposing_all_count_on_the_same_loop(first, opposing, policy):
    """
    1 ▶  3 ▶ W ──┼──┼── A ══ ──┼──┼── E ◀ 2      two tracks; the timetable has all three there at once
    """
    rows = """1,W,,6:00 ,A,6:05,6:12,1 ,E,6:17
              3,W,,6:03 ,A,6:08,6:14,2 ,E,6:19
              2,E,,6:04 ,A,6:09,6:10,2 ,W,6:15"""
    result = run(loop_area(line_keys="blocks = 3"), rows, delays(t1=first, t2=opposing), policy=policy)
    # Of two opposing trains that get the same track, one is not let onto its line until the other has gone.
    track = {train: result.find("arrived", train=train, station="A")[0]["track"] for train in "123"}
    assert policy is Policy.OPTIMISE or track == {"1": "1", "2": "2", "3": "2"}
    for train in (train for train in "13" if track[train] == track["2"]):
        came, gone = result.time("departed", train, "W"), result.time("arrived", train, "E")
        assert came > result.time("arrived", "2", "W") or result.time("departed", "2", "E") > gone


@pytest.mark.parametrize("late", [0, 4, 9])
def test_f2_a_meet_looks_possible_but_two_other_trains_hold_the_tracks(late):
    """
    3 ▶ W ──── A ══ ──── B ══ ──── E ◀ 4        1 and 2 are at A and B, facing each other
    """
    rows = """1,W,,6:00 ,A,6:05,6:20,1 ,B,6:25,6:26,1 ,E,6:31
              3,W,,6:07 ,A,6:12,6:21,2 ,B,6:26,6:27,2 ,E,6:32
              2,E,,6:00 ,B,6:05,6:20,1 ,A,6:25,6:26,1 ,W,6:31
              4,E,,6:07 ,B,6:12,6:21,2 ,A,6:26,6:27,2 ,W,6:32"""
    result = run(two_loops(), rows, delays(t1=late), "absent")
    assert result.summary["completed"] == 4


@pytest.mark.parametrize("late", [0, 6, 20])
def test_f3_a_freight_longer_than_the_loop_never_waits_there_for_a_meet(late):
    rows = """61,W,,6:00,,Pn,550 ,A,,6:06,1 ,E,6:12
              2,E,,6:03 ,A,6:08,6:09,2 ,W,6:14"""
    result = run(loop_area(), rows, delays(t2=late))
    assert result.time("departed", "61", "A") == result.time("arrived", "61", "A")
    # Its departure was set while its head was approaching, though its tail could never have cleared the throat.
    assert result.find("requested", route="A L1>E")[0]["t"] < result.time("arrived", "61", "A")


def test_f4_a_train_that_ends_before_the_shared_stretch_holds_nobody():
    rows = """1,W,,6:00 ,A,6:05,,2
              2,E,,5:58 ,B,6:03,6:04,1 ,A,6:09,6:10,1 ,W,6:15"""
    summary = run(two_loops(), rows).summary
    assert (summary["exit_delay_s"], summary["levels"]["I"]) == (0, summary["routes"])


@pytest.mark.parametrize("late", [0, 5, 15])
def test_f6_the_way_out_of_a_dead_end_stays_free(late):
    """
    3 ▶  1 ▶ W ──── A ══ ──┼── T ─┤       train 1 turns at T as train 2
    """
    terminus = station("T", 10, 'tracks = [{name = "1", length_m = 200, platform_m = 100}]')
    area = area_of(
        boundary("W", 0), station("A", 5, TWO_TRACKS), terminus, line("W", "A"), line("A", "T", "blocks = 2")
    )
    rows = """1,W,,6:00 ,A,6:05,6:06,1 ,T,6:11,,1   2,T,,6:14,1 ,A,6:19,6:20,2 ,W,6:25
              3,W,,6:06 ,A,6:11,6:12,1 ,T,6:17,,1   4,T,,6:40,1 ,A,6:45,6:46,2 ,W,6:51"""
    result = run(area, rows, delays(t2=late))
    assert result.time("departed", "3", "A") > result.time("arrived", "2", "A")


@pytest.mark.parametrize("late", [0, 5])
def test_f15_a_train_in_the_loop_gets_its_departure_only_when_it_is_due_and_next(late):
    rows = """61,W,,6:00,,Mn ,A,6:06,6:16,2 ,E,6:23
              1,W,,6:08,,Ex ,A,,6:12,1 ,E,6:16"""
    result = run(loop_area(line_keys="blocks = 2"), rows, delays(t1=late))
    [departure] = result.find("requested", route="A L2>E")
    assert departure["t"] > max(at("6:15"), result.time("departed", "1", "A"))


@pytest.mark.parametrize("today", [date(2026, 3, 11), date(2026, 3, 29), date(2026, 10, 25)])
def test_f17_midnight_a_repeated_number_and_a_change_of_the_clocks(today):
    timetable = timetable_of("1,W,,23:50 ,A,23:56,0:04,1 ,B,0:10,3:30,1 ,E,3:36")
    axis, area = TimeAxis(today), two_loops()
    runs = timetable.runs_on(today - timedelta(1), axis) + timetable.runs_on(today, axis)
    result = run(area, lay_out(area, runs))
    assert len(result.day.record.late_s) == 2 and result.summary["exit_delay_s"] == 0
    starts = [line["t"] for line in result.find("departed", station="W")]
    assert starts[1] - starts[0] == {3: 24 - (today.day == 29), 10: 25}[today.month] * 3600
    for place, after_s in (("A", 14 * 60), ("B", 220 * 60)):
        assert [line["t"] for line in result.find("departed", station=place)] == [t + after_s for t in starts]
