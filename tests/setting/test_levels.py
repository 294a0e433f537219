"""The four levels, and the life of a prompt."""

import pytest

from jop_adapter.messages import Confirm
from jop_adapter.prompts import Answer
from tests.support import TWO_TRACKS, at, event, loop_area, prepare, run, two_loops

ONE = "1,W,,6:00 ,A,6:05,6:06,1 ,E,6:11"
LABEL = event("label-track", at="5:00", station="A", track="1", text="Staff on the track")


def closed(track, until="7:00", do="close-track"):
    return event(do, at="5:00", until=until, station="A", track=track)


def test_r17_a_label_is_level_ii_shows_its_text_and_nothing_is_requested_before_the_answer():
    result = run(loop_area(), ONE, LABEL)
    [decided] = result.find("decided", level="II")
    assert decided["causes"] == ["R17: safety label on A:1: Staff on the track"]
    [requested] = result.find("requested", route=decided["route"])
    assert (requested["by"], requested["t"]) == ("asvc", pytest.approx(decided["t"] + 10))
    assert result.summary["exit_delay_s"] == 0


def test_a_rejected_prompt_goes_to_level_iv_and_later_routes_are_automatic_again():
    result = run(loop_area(), ONE, LABEL, "reject")
    assert result.levels() == [("1", "A", "II", "R17"), ("1", "A", "IV", "R17")]
    assert [(line["route"], line["by"]) for line in result.find("requested")] == [
        ("A L>1", "operator"),
        ("A L1>E", "asvc"),
    ]


AFTER_A_SHUNT = "9,E,,5:30,,Mn ,A,5:38,,2 " + ONE
NON_SHUNTING = event("mark-non-shunting", at="5:00", station="A", points="Vk1")


def test_r16_moving_flank_points_in_a_non_shunting_section_is_level_iii_recorded_before_it_is_done():
    result = run(loop_area(), AFTER_A_SHUNT, NON_SHUNTING)
    assert result.levels() == [("1", "A", "III", "R16")]
    [confirmed] = result.find("confirmed", documented=True)
    assert result.trace.index(confirmed) < result.trace.index(result.find("requested", train="1")[0])


@pytest.mark.parametrize("sequence", [None, "", "ASDG"])
def test_r16_without_asdf_at_jop_the_prompt_stays_open(sequence):
    result = prepare(loop_area(), AFTER_A_SHUNT, NON_SHUNTING, "absent")
    result.day.run_until(at("6:03"))
    seat = result.day.operator.seat
    asked = seat.prompts["P1"]
    seat.send(*([] if sequence is None else [Confirm(asked.command, asked.cautions, sequence)]), Answer("P1", True))
    result.day.step(at("6:03"))
    assert (list(seat.prompts), result.find("requested", train="1")) == (["P1"], [])
    seat.accept("P1", "ASDF")
    result.day.step(at("6:03"))
    assert result.finish().find("answered")[0]["t"] == at("6:03")


def test_the_highest_level_wins_and_every_cause_is_shown():
    [decided] = run(loop_area(), AFTER_A_SHUNT, LABEL + NON_SHUNTING).find("decided", level="III")
    assert (decided["rule"], [cause[:3] for cause in decided["causes"]]) == ("R16", ["R17", "R16"])


@pytest.mark.parametrize(("do", "rule"), [("close-track", "R19"), ("fail-detection", "R12")])
@pytest.mark.parametrize("operator", ["accept", "reject"])
def test_r12_and_r19_with_another_track_it_is_a_variant_at_level_ii(do, rule, operator):
    result = run(loop_area(), ONE, closed("1", do=do), operator)
    assert result.levels()[0] == ("1", "A", "II", rule)
    assert result.find("allocated")[0]["track"] == result.find("arrived", station="A")[0]["track"] == "2"


def test_r19_with_no_variant_it_is_level_iv_and_the_train_waits_for_the_closure_to_end():
    result = run(loop_area(), ONE, closed("1") + closed("2", until="9:00"))
    assert result.levels() == [("1", "A", "IV", "R19")]
    assert at("7:00") < result.time("arrived", "1", "A") < at("7:03")


def test_r12_a_track_that_the_area_lacks_gets_a_variant():
    assert run(loop_area(), ONE.replace("6:06,1", "6:06,7")).levels() == [("1", "A", "II", "R12")]


@pytest.mark.parametrize(("category", "level"), [("Os", "IV"), ("Mn", "II")])
def test_p1_a_variant_for_a_passenger_stop_needs_a_platform(category, level):
    area = loop_area('tracks = [{name = "1", length_m = 300, platform_m = 100}, {name = "2", length_m = 300}]')
    assert run(area, ONE.replace("6:00", f"6:00,,{category}"), closed("1")).levels() == [("1", "A", level, "R19")]


@pytest.mark.parametrize(("top", "track"), [("", "1"), ("electrified = true\n", "2")])
def test_r18_only_a_diesel_train_is_offered_a_track_with_its_catenary_off(top, track):
    result = run(loop_area(TWO_TRACKS, top=top), ONE, closed("1", do="cut-catenary"))
    assert (result.levels(), result.find("arrived", station="A")[0]["track"]) == ([("1", "A", "II", "R18")], track)


def test_r23_trains_are_called_on_both_ways_over_a_line_whose_block_stays_failed():
    rows = "1,W,,6:00 ,A,6:05,6:06,1 ,E,6:11 2,E,,6:20 ,A,6:25,6:26,2 ,W,6:31"
    failed = "".join(event("fail-line-block", at="5:00", between=[end, "A"]) for end in "WE")
    result = run(loop_area(line_keys="blocks = 3"), rows, failed)
    assert [line["route"] for line in result.find("requested", calling_on=True)] == ["A L1>E", "A S2>W"]


def test_a_closure_on_a_route_that_is_set_already_raises_a_warning():
    result = run(loop_area(), ONE, event("close-track", at="6:03", station="A", track="1"))
    assert result.find("warned")[0]["text"] == "a route is already set there: A:1 is closed"


def test_a_reset_that_changes_nothing_is_not_repeated():
    result = run(
        loop_area(),
        ONE + " 3,W,,9:00 ,A,9:05,9:06,2 ,E,9:11",
        event("fail-detection", at="6:06", station="A", track="1"),
    )
    assert len(result.find("confirmed", cautions=["declaring free at A:1"])) <= 1


def test_a_closure_that_rules_out_a_meet_holds_one_train_outside_instead_of_locking_both_in():
    result = run(loop_area(), ONE + " 2,E,,6:00 ,A,6:05,6:06,2 ,W,6:11", closed("2", until="23:00"))
    first, second = sorted(line["t"] for line in result.find("departed") if line["station"] != "A")
    assert at("6:10") < second - first + at("6:00") < at("6:15")


def test_a_prompt_is_withdrawn_when_its_cause_goes_and_a_late_answer_is_refused():
    result = prepare(loop_area(), ONE, closed("1", until="6:03", do="label-track"), "absent")
    result.day.run_until(at("6:03"))
    result.day.operator.seat.reject("P1")
    result.day.step(at("6:03:05"))
    result.finish()
    assert ([line["prompt"] for line in result.find("withdrawn")], result.find("answered")) == (["P1"], [])


def test_an_open_prompt_holds_only_its_own_train_and_the_day_ends_naming_who_waits():
    result = prepare(loop_area(), "1,W,,6:00 ,A,6:05,6:09,1 ,W,6:14 2,E,,6:30 ,A,6:35,6:45,2 ,E,6:50", LABEL, "absent")
    result.day.run_until()
    waiting = {train["train"]: train["waits_for"] for train in result.summary["unfinished"]}
    assert (waiting, result.summary["deadlocks"]) == ({"1": "an answer to prompt P1"}, 0)


def test_r13_a_block_that_stays_falsely_occupied_fixes_the_consent_so_trains_are_called_on_both_ways():
    rows = " ".join(
        f"{n},{'EW'[n % 2]},,{5 + n}:00 ,A,,{5 + n}:0{9 - 4 * (n % 2)},1 ,{'WE'[n % 2]},{5 + n}:15" for n in range(1, 5)
    )
    result = run(two_loops("blocks = 3"), rows, event("fail-detection", at="5:00", between=["A", "B"], block=2))
    assert [(train, level, rule) for train, _, level, rule in result.levels()] == [(n, "III", "R13") for n in "1234"]
