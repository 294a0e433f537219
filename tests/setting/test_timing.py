"""R1 to R10: what the setter does unasked, and when."""

import pytest

from asvc.traffic.day import lay_out
from tests.support import (
    WEDNESDAY,
    area_of,
    at,
    boundary,
    event,
    line,
    loop_area,
    prepare,
    run,
    station,
    timetable_of,
    two_loops,
)

THROUGH = "1,W,,6:00 ,A,6:06,6:10,1 ,B,6:16,6:17,2 ,E,6:23"


def test_r1_a_track_is_allocated_seven_minutes_before_the_train_is_there_or_starts():
    result = run(two_loops(), THROUGH + " 2,B,,7:00,1 ,E,7:06")
    assert [(line["t"], line["train"], line["track"]) for line in result.find("allocated")] == [
        (at("5:59"), "1", "1"),
        (at("6:09"), "1", "2"),
        (at("6:53"), "2", "1"),
    ]


def test_r1_the_allocation_follows_the_forecast():
    result = run(two_loops(), THROUGH, event("delay", train="1", minutes=30))
    for place in "AB":
        allocated = result.find("allocated", station=place)[-1]
        assert result.time("arrived", "1", place) - allocated["t"] == pytest.approx(420, abs=30)


def test_r2_an_arrival_is_set_two_to_three_minutes_ahead_and_a_departure_just_in_time():
    result = run(two_loops(), THROUGH)
    arrival, departure = result.find("requested", station="A")
    assert 120 <= result.time("arrived", "1", "A") - arrival["t"] <= 185
    assert 15 <= at("6:10") - departure["t"] <= 60


def test_r2_a_passing_train_never_brakes_for_a_signal():
    result = run(two_loops("blocks = 3"), "1,W,,6:00,,Ex ,A,,6:03,1 ,B,,6:06,1 ,E,6:09")
    assert result.time("arrived", "1", "B") - result.time("departed", "1", "A") == pytest.approx(
        5000 / (80 / 3.6), abs=0.5
    )


def test_r3_the_setter_enters_and_changes_numbers_and_reports_departures():
    timetable = timetable_of(
        "1,W,,6:00 ,A,6:06,6:07,1 ,B,6:13,6:14,1,3 ,E,6:20", "train,station,arrival,departure,track,new_number\n"
    )
    area = two_loops()
    result = run(area, lay_out(area, timetable.runs_on(WEDNESDAY)))
    assert [(line["number"], line["berth"]) for line in result.find("number_entered")] == [("1", "W-A:1"), ("3", "B:1")]
    assert [line["station"] for line in result.find("reported")] == ["A", "B"]
    assert result.find("offered")[0]["departure"] == pytest.approx(at("6:14"), abs=30)
    assert {line["train"] for line in result.find("arrived")} == {"1"}


def test_r5_waiting_its_turn_for_a_late_train_is_level_i():
    rows = "1,W,,6:00 ,A,6:05,6:06,1 ,E,6:11 2,E,,6:00 ,A,6:05,6:06,2 ,W,6:11"
    result = run(loop_area(), rows, event("delay", train="2", minutes=4), "absent")
    assert result.time("departed", "1", "A") > result.time("arrived", "2", "A") > at("6:08")
    assert result.levels() == []


def test_r6_the_number_is_entered_when_the_first_section_is_occupied():
    result = run(two_loops(), THROUGH, event("delay", train="1", minutes=20))
    assert 0 < result.find("number_entered")[0]["t"] - at("6:20") < 10


def test_r9_and_r10_the_consent_is_worked_without_asking():
    result = run(two_loops(), "2,E,,6:00 ,B,6:06,6:07,1 ,A,6:13,6:14,1 ,W,6:20", operator="absent")
    consent = [(line["event"], line["line"]) for line in result.trace if line["event"].startswith("consent")]
    assert consent == [
        ("consent_granted", "B-E"),
        ("consent_requested", "A-B"),
        ("consent_granted", "A-B"),
        ("consent_requested", "W-A"),
    ]


@pytest.mark.parametrize(("operator", "by"), [("accept", "asvc"), ("reject", "operator")])
def test_r10_by_default_the_operator_accepts_each_train_from_a_neighbour(operator, by):
    area = area_of(
        boundary("W", 0, auto_accept=False), station("A", 5), boundary("E", 10), line("W", "A"), line("A", "E")
    )
    result = run(area, "1,W,,6:00 ,A,6:05,6:06,1 ,E,6:11", operator=operator)
    [accepted] = result.find("accepted")
    assert result.levels()[0] == ("1", "W", "II", "R10")
    assert accepted["by"] == by and accepted["t"] >= result.find("answered")[0]["t"]


@pytest.mark.parametrize(("operator", "first"), [("accept", "3"), ("reject", "1"), ("absent", "1")])
def test_r10_a_train_offered_out_of_order_is_level_ii_and_otherwise_the_order_stands(operator, first):
    rows = "1,W,,6:00 ,A,6:05,6:06,1 ,E,6:11 3,W,,6:15 ,A,6:20,6:21,1 ,E,6:26"
    result = run(loop_area(), rows, event("delay", train="1", minutes=45), operator)
    assert result.levels() == [("3", "W", "II", "R10")]
    assert result.find("departed", station="W")[0]["train"] == first


def test_the_setter_does_not_know_of_a_delay_before_it_is_announced():
    def until_the_notice(minutes):
        result = prepare(
            two_loops(),
            THROUGH + " 2,E,,6:10 ,B,6:16,6:17,1 ,A,6:23,6:24,2 ,W,6:30",
            event("delay", train="1", minutes=minutes),
        )
        result.day.run_until(at("6:24"))
        return result.trace

    assert until_the_notice(30) == until_the_notice(90) != []
