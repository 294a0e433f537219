"""A route from its setting to its release, and the code that goes with it. The track is drawn in test_following.py."""

import pytest

from asvc.area.model import Direction, Position
from asvc.field import (
    Aspect,
    CodeDetected,
    NeighbourAnswersConsent,
    OverlayDetected,
    PointsDetected,
    SectionDetected,
    SendCode,
    ThrowPoints,
)
from jop_adapter.messages import (
    CancelRoute,
    ClearSignal,
    ControlState,
    EmergencyRelease,
    EnterNumber,
    Mark,
    MovePoints,
    PassControl,
    PointsShown,
    RequestConsent,
    ResetCounter,
    SetMark,
    SetRoute,
    StopSignal,
)
from tests.interlocking.rig import Rig
from tests.interlocking.test_circuits import KO1, junction
from tests.support import TWO_TRACKS, loop_area

AREA = loop_area(line_keys="blocks = 3")
JUNCTION = junction()
INTO_1 = ("W-A:3", "A:Z1", "A:V1", "A:V2", "A:1")


@pytest.fixture
def rig():
    return Rig(AREA)


def stand(rig, berth):
    rig.place(berth)
    rig.order(EnterNumber(berth, "1"))


def test_l2_points_are_thrown_once_and_may_report_on_their_way(rig):
    rig.order(SetRoute("A L>2"))
    rig.report(PointsDetected("A:V2", None))
    rig.order(SetMark("A-E:1", Mark.LABEL))
    rig.points_come_over()
    assert (rig.aspect("A L"), rig.sent(ThrowPoints)) == ("proceed", [ThrowPoints("A:V2", Position.MINUS)])


def test_l2_each_pair_of_points_has_its_own_ten_seconds(rig):
    rig.order(MovePoints("A:V2", "-"))
    rig.wait(5)
    rig.order(MovePoints("A:V3", "-"))
    rig.wait(5)
    assert rig.alarms() == ["V2 - Výhybka se nepřestavila."]


def test_l2_a_route_that_is_still_being_set_is_entered_by_nothing(rig):
    rig.place("W-A:3")
    rig.order(SetRoute("A L>2"))
    rig.occupy("A:Z1")
    assert rig.history("A L>2") == ["setting"]


def test_l2_a_refusal_does_not_ask_again_for_what_was_confirmed(rig):
    rig.order(SetMark("A:1", Mark.LABEL))
    rig.place("A:1")
    assert rig.confirmed(SetRoute("A L>1")).cautions == ()


def test_l3_points_that_shield_one_route_are_not_thrown_for_another(rig):
    rig.set("A L>1")
    assert "A:Vk1: locked by another route" in rig.reasons("A Se4>2")


def test_l3_a_signal_that_shields_the_flank_must_be_at_stop(rig):
    rig.set("A S2>4")
    assert "A S2: not at stop" in rig.reasons("A L>1")


def test_l4_a_signal_does_not_clear_beside_a_flank_signal_that_is_clear_for_whatever_cause(rig):
    rig.set("A L>1")
    rig.order(StopSignal("A L>1"))
    rig.state.show_aspect("A S2", Aspect.SHUNT)
    assert rig.reasons(ClearSignal("A L>1")) == ["A S2: not at stop"]


def test_l4_a_shunting_signal_drops_when_its_way_is_occupied(rig):
    rig.set("A Se4>1")
    rig.occupy("A:V2")
    assert rig.aspect("A Se4") == "stop"


def test_l8_trailed_flank_points_keep_the_signal_at_stop_though_they_are_detected_again(rig):
    rig.set("A L>1")
    rig.report(PointsDetected("A:Vk1", None))
    rig.occupy("A:Vk1")
    rig.report(PointsDetected("A:Vk1", None))
    rig.report(PointsDetected("A:Vk1", Position.PLUS))
    rig.free("A:Vk1")
    assert rig.reasons(ClearSignal("A L>1")) == ["A:Vk1: not detected in position"]
    assert rig.alarms("Rozřez") == ["Vk1 - Rozřez."]
    assert rig.sent(PointsShown)[-1] == PointsShown("A:Vk1", "+", fault=True)


def test_l8_undetected_points_are_trailed_as_they_turn_occupied(rig):
    rig.report(PointsDetected("A:V3", None))
    rig.place("A:V3")
    assert rig.alarms("Rozřez") == ["V3 - Rozřez."]


def test_l13_points_raise_the_alarm_if_undetected_from_the_start_and_none_for_repeating_their_position():
    rig = Rig(AREA, powered=False)
    for report in (PointsDetected("A:V1", Position.PLUS),) * 2 + (PointsDetected("A:V2", None),):
        rig.report(report)
    assert rig.alarms() == ["V2 - Ztráta dohledu."]


def test_l8_points_that_we_are_throwing_are_neither_faulty_nor_trailed(rig):
    rig.order(MovePoints("A:V3", "-"))
    rig.place("A:V3")
    assert (rig.sent(PointsShown)[-1].fault, rig.alarms()) == (False, [])
    rig.report(PointsDetected("A:V2", None))
    assert rig.sent(PointsShown)[-1].fault


def test_l10_no_route_leans_on_a_fouling_section_under_local_control():
    tracks = ", ".join(f'{{name = "{number}", length_m = 300}}' for number in (1, 2, 3))
    rig = Rig(loop_area(f'tracks = [{tracks}]\nlocal_controls = [{{name = "PSt", sections = ["V2"]}}]'))
    rig.order(PassControl("A:PSt", ControlState.OFFERED))
    assert rig.reasons("A L>1") == ["A:PSt: offered to or under local control"]


# Release


def test_l5_points_and_their_flank_points_are_free_to_move_once_the_train_has_left_them(rig):
    rig.set("A L>1")
    stand(rig, "W-A:3")
    rig.run_over(*INTO_1[:4])
    assert rig.reasons(MovePoints("A:V1", "-")) == rig.reasons(MovePoints("A:Vk1", "-")) == []


def test_l5_a_route_that_ends_leaves_its_signal_clear_for_the_next():
    rig = Rig(JUNCTION)
    rig.set("J 1L>E/2")
    rig.occupy("W-J/1:1")
    rig.run_over("W-J/1:1", "J:Z1", "J:V2", "J:V3", "J:V4", "J:Z4")
    rig.set("J 1L>E/1")
    rig.run_over("J:Z4", "J-E/2:1")
    assert (rig.history("J 1L>E/2")[-1], rig.aspect("J 1L")) == ("released", "proceed")


def test_l5_a_reset_of_the_section_that_lost_the_train_does_not_release_it(rig):
    rig.set("A L>1")
    stand(rig, "W-A:3")
    rig.run_over(*INTO_1[:2])
    rig.free("A:Z1")
    rig.confirmed(ResetCounter("A:Z1"))
    assert "A:Z1" in rig.state.locked_by


def test_l5_a_train_called_on_over_a_faulty_first_section_enters_at_the_second(rig):
    rig.place("A:Z1", "W-A:3")
    rig.confirmed(SetRoute("A L>1", calling_on=True))
    rig.occupy("A:V1")
    assert rig.history("A L>1")[-1] == "entered"


def test_l5_an_occupation_beyond_a_free_section_is_not_the_called_on_train(rig):
    rig.place("A:V1", "W-A:3")
    rig.confirmed(SetRoute("A L>1", calling_on=True))
    rig.occupy("A:V2")
    assert rig.history("A L>1")[-1] == "dropped"


def test_l12_a_train_that_overran_into_its_own_route_can_be_called_on_and_releases_it(rig):
    rig.set("A L>1")
    stand(rig, "W-A:3")
    rig.order(StopSignal("A L>1"))
    rig.occupy("A:Z1")
    assert rig.state.numbers == {"W-A:3": ("1",)}
    assert SetRoute("A L>1", calling_on=True) in rig.menu("A L").commands
    rig.leave("W-A:3")
    rig.run_over(*INTO_1[1:])
    assert rig.history("A L>1")[-2:] == ["entered", "released"]


def test_l6_a_train_that_moves_on_stops_an_emergency_release_and_its_signal_cannot_be_cleared_again(rig):
    rig.set("A L>1")
    rig.occupy("W-A:3", "A:Z1")
    rig.confirmed(EmergencyRelease("A L>1"))
    rig.occupy("A:V1")
    assert rig.history("A L>1")[-1] == "entered"


def test_l6_a_section_that_comes_free_does_not_stop_an_emergency_release(rig):
    rig.set("A L>1")
    rig.place("A:V2")
    rig.confirmed(EmergencyRelease("A L>1"))
    rig.free("A:V2")
    rig.wait(180)
    assert rig.state.routes == {}


# The approach


def takes_the_long_time(rig, route, section):
    rig.set(route)
    rig.occupy(section)
    rig.order(CancelRoute(route))
    rig.wait(5)
    return route in rig.state.routes


@pytest.mark.parametrize(("block", "long"), [("W-A:11", True), ("W-A:10", False)])
def test_l6_the_approach_reaches_back_a_braking_distance_along_the_line(block, long):
    rig = Rig(loop_area(line_keys="blocks = 12"))  # of 388 m, and a train needs 494 m
    assert takes_the_long_time(rig, "A L>1", block) is long


def test_l6_the_approach_takes_in_the_throat_of_a_route_that_leads_to_the_signal(rig):
    rig.set("A L>1")
    assert takes_the_long_time(rig, "A L1>E", "A:V1")


def test_l6_but_not_a_throat_with_no_route(rig):
    assert not takes_the_long_time(rig, "A L1>E", "A:V2")


def test_l6_the_approach_goes_on_along_the_line_past_a_block_that_a_departure_has_locked():
    tracks = ", ".join(f'{{name = "{number}", length_m = 100}}' for number in (1, 2, 3))
    rig = Rig(loop_area(f"tracks = [{tracks}]", "blocks = 40"))
    rig.set("A L>3")
    rig.set("A L3>E")
    rig.place("W-A:40")
    rig.run_over("W-A:40", "A:Z1", "A:V1", "A:V2")
    assert rig.confirmed(SetRoute("A S1>W", calling_on=True)) is None
    rig.place("W-A:39")
    assert "W-A:39: a train may be approaching" in rig.unchecked(EmergencyRelease("A L3>E"))


# Cab-signal code


def code_is_on(rig):
    return [sent.on for sent in rig.sent(SendCode) if sent.circuit == KO1][-1]


def test_k2_the_code_goes_off_as_the_head_leaves_the_circuit_over_a_faulty_section():
    rig = Rig(JUNCTION)
    rig.set("J 1L>E/1")
    rig.occupy("W-J/1:1")
    rig.run_over("W-J/1:1", "J:Z1")
    rig.occupy("J:Z3", "J:V2", "J:V3")
    assert code_is_on(rig)
    rig.occupy("J-E/1:1")
    assert not code_is_on(rig)


@pytest.fixture
def one_circuit():
    """It covers track 1 and the points at both its ends, and a train may leave at either."""
    rig = Rig(loop_area(TWO_TRACKS + '\ncircuits = [{name = "K", sections = ["V1", "1", "V2", "Z2"]}]'))
    rig.order(RequestConsent("W-A", "even"))
    rig.report(NeighbourAnswersConsent("W-A", granted=True))
    return rig


@pytest.mark.parametrize(("first", "second", "state"), [("A L1>E", "A L>2", "locked"), ("A L1>E", "A S2>W", "clear")])
def test_k3_a_code_that_we_still_send_in_that_direction_is_on_whatever_its_detector_says(
    one_circuit, first, second, state
):
    one_circuit.code_obeys = False
    one_circuit.set(first)
    one_circuit.set(second)
    assert "A:KO K" in one_circuit.area.routes[second].code_off_circuits
    assert one_circuit.history(second)[-1] == state


def test_k2_a_circuit_carries_the_code_of_one_direction_at_a_time(one_circuit):
    one_circuit.set("A L1>E")
    one_circuit.set("A S1>W")
    sent = [(code.direction, code.on) for code in one_circuit.sent(SendCode)]
    assert sent == [("odd", True), ("odd", False), ("even", True)]


def test_l13_a_code_that_never_came_on_raises_no_alarm_as_it_is_switched_off():
    rig = Rig(JUNCTION)
    rig.code_obeys = False
    rig.set("J 1L>E/1")
    rig.order(StopSignal("J 1L>E/1"))
    rig.wait(10)
    assert rig.alarms() == []


def test_l13_each_code_has_its_own_five_seconds_to_go_off():
    rig = Rig(JUNCTION)
    rig.set("J 1L>E/1")
    rig.report(CodeDetected(KO1, Direction.EVEN, True))
    rig.wait(3)
    rig.report(CodeDetected("J:KO 2", Direction.ODD, True))
    rig.wait(2)
    assert rig.alarms() == ["Z1 – Z3 - Kód VZ nelze vypnout."]


@pytest.mark.parametrize(
    "readings",
    [(OverlayDetected(KO1, None),), (OverlayDetected(KO1, True), SectionDetected("J:V2", None))],
    ids=["KO", "PCN"],
)
def test_k9_a_detector_with_no_data_disagrees_with_nothing(readings):
    rig = Rig(JUNCTION)
    for reading in readings:
        rig.report(reading)
    rig.wait(60)
    assert rig.alarms("Nesoulad") == []
