"""What JOP's commands are refused for, and what their acts list. The station is drawn in test_operating.py."""

import pytest

from asvc.area.model import Position
from asvc.field import CrossingChecked, CrossingState, OverlayDetected, PointsDetected, SectionDetected, ZeroCounter
from jop_adapter.messages import (
    AcknowledgeAlarm,
    CancelRoute,
    ClearSignal,
    ControlState,
    CrossingMode,
    EmergencyRelease,
    EnterNumber,
    EraseNumber,
    GrantConsent,
    LiftMark,
    Mark,
    MoveNumber,
    MovePoints,
    PassControl,
    RequestConsent,
    ResetCounter,
    RestorePoints,
    Role,
    SetMark,
    SetRoute,
    StopSignal,
    Why,
    WorkCrossing,
)
from tests.interlocking.rig import Rig
from tests.support import TWO_TRACKS, area_of, boundary, line, station

CENTRAL, OFFERED, TAKEN = ControlState
EQUIPPED = """
sidings = [{name = "4"}]
circuits = [{name = "K", sections = ["Z1", "V1"]}]
local_controls = [{name = "EZ", sections = ["Vk1"]}]
crossings = [{name = "P1", sections = ["Z2"]}]"""
OVERLAID = 'blocks = 2\ndetection = "circuits"\noverlay = true\ncrossings = [{name = "P2", km = 9}]'
AREA = area_of(
    boundary("W", 0),
    station("A", 5, TWO_TRACKS + EQUIPPED),
    boundary("E", 10),
    line("W", "A"),
    line("A", "E", OVERLAID),
)


@pytest.fixture
def rig():
    return Rig(AREA)


def whys(rig, command, sender=Role.OPERATOR):
    refused = rig.order(command, sender=sender)
    return [(reason.element, reason.why) for reason in refused.reasons] if refused else []


def hand_over(rig, zone):
    assert rig.order(PassControl(zone, OFFERED)) is None
    assert rig.order(PassControl(zone, TAKEN), sender=Role.LOCAL) is None


@pytest.mark.parametrize(
    ("command", "element"),
    [
        (SetRoute("X"), "X"),
        (SetRoute("A L>1", shunting=True, calling_on=True), "A L>1"),
        (SetRoute("A Se4>1", calling_on=True), "A Se4>1"),
        (SetRoute("A L1>E", shunting=True), "A L1>E"),
        (MovePoints("X", "-"), "X"),
        (MovePoints("A:1", "-"), "A:1"),
        (MovePoints("A:V1", "left"), "left"),
        (ResetCounter("X"), "X"),
        (WorkCrossing("X", CrossingMode.CLOSED), "X"),
        (RequestConsent("X", "odd"), "X"),
        (RequestConsent("A-E", "north"), "A-E"),
        (EnterNumber("X", "1"), "X"),
        (EnterNumber("A:V1", "1"), "A:V1"),
        (EnterNumber("A:1", "1", replaces="2"), "2"),
        (EraseNumber("A:1", "2"), "2"),
        (MoveNumber("A:1", "7", "X"), "X"),
        (MoveNumber("A:1", "7", "A:V1"), "A:V1"),
        (SetMark("X", Mark.LABEL), "X"),
        (SetMark("W:@A", Mark.LABEL), "W:@A"),
        (PassControl("X", OFFERED), "X"),
        (PassControl("W", OFFERED), "W"),
        (AcknowledgeAlarm(9), "AcknowledgeAlarm"),
    ],
    ids=str,
)
@pytest.mark.parametrize("key_offered", [False, True])
def test_l2_a_command_for_what_does_not_exist_is_refused_and_names_it(rig, command, element, key_offered):
    rig.order(EnterNumber("A:1", "7"))
    if key_offered:
        rig.order(PassControl("A:EZ", OFFERED))
    assert whys(rig, command) == [(element, Why.UNKNOWN)]


@pytest.mark.parametrize(
    ("command", "element"),
    [
        (CancelRoute("A L>1"), "A L>1"),
        (MovePoints("A:V1", "+"), "A:V1"),
        (RestorePoints("A:V1"), "A:V1"),
        (ResetCounter("A:1"), "A:1"),
        (WorkCrossing("P1", CrossingMode.AUTOMATIC), "P1"),
        (LiftMark("A:1", Mark.LABEL), "A:1"),
        (PassControl("A", TAKEN), "A"),
    ],
    ids=str,
)
def test_l2_a_command_with_nothing_to_do_is_refused(rig, command, element):
    assert whys(rig, command) == [(element, Why.WRONG_STATE)]


# Routes


def test_l2_a_route_is_not_set_twice(rig):
    rig.set("A L>1")
    assert whys(rig, SetRoute("A L>1", calling_on=True)) == [("A L>1", Why.LOCKED)]
    rig.order(StopSignal("A L>1"))
    assert whys(rig, SetRoute("A L>1")) == [("A L>1", Why.LOCKED)]


def test_l1_a_route_whose_signal_waits_can_be_called_on_or_stopped(rig):
    rig.report(OverlayDetected("A:KO K", True))
    rig.set("A L>1")
    assert StopSignal("A L>1") in rig.menu("A L").commands
    rig.confirmed(SetRoute("A L>1", calling_on=True))
    assert rig.aspect("A L") == "calling-on"


@pytest.mark.parametrize(("route", "aspect"), [("A L>1", "proceed"), ("A Se4>1", "shunt")])
def test_l6_dn_gives_the_routes_own_aspect(rig, route, aspect):
    rig.set(route)
    rig.order(StopSignal(route))
    assert rig.order(ClearSignal(route)) is None
    assert rig.aspect(AREA.routes[route].signal) == aspect


def test_l6_dn_never_brings_back_a_calling_on_signal(rig):
    rig.confirmed(SetRoute("A L>1", calling_on=True))
    rig.order(StopSignal("A L>1"))
    assert rig.order(ClearSignal("A L>1")) is None
    assert rig.aspect("A L") == "proceed"


def test_l9_dn_asks_about_a_closure_that_came_after_the_route(rig):
    rig.set("A L>1")
    rig.order(StopSignal("A L>1"))
    rig.order(SetMark("A:1", Mark.CLOSURE))
    assert rig.listed(ClearSignal("A L>1")) == ["closure at A:1"]


@pytest.mark.parametrize("first", [CancelRoute, EmergencyRelease])
@pytest.mark.parametrize("second", [CancelRoute, EmergencyRelease, StopSignal, ClearSignal])
def test_l6_a_route_that_is_being_given_up_takes_no_other_command(rig, first, second):
    rig.set("A L>1")
    if refused := rig.order(first("A L>1")):
        rig.order(first("A L>1"), refused.cautions)
    assert whys(rig, second("A L>1")) == [("A L>1", Why.WRONG_STATE)]


def test_l6_a_route_with_something_in_it_is_not_cancelled(rig):
    rig.set("A L>1")
    rig.place("A:V2")
    assert rig.reasons(CancelRoute("A L>1")) == ["A:V2: occupied"]


def test_l6_emergency_release_lists_the_approach_only_if_a_train_may_yet_come_from_it(rig):
    rig.set("A L>1")
    assert rig.unchecked(EmergencyRelease("A L>1")) == []
    rig.occupy("W-A:1")
    rig.run_over("W-A:1", "A:Z1", "A:V1")
    rig.occupy("W-A:1")
    assert rig.unchecked(EmergencyRelease("A L>1")) == ["A:V1: occupied"]


# Points


def trail(rig, points):
    rig.place(points)
    rig.report(PointsDetected(points, None))
    rig.report(PointsDetected(points, Position.PLUS))


def test_l8_restoring_points_lists_that_they_are_occupied(rig):
    trail(rig, "A:V3")
    assert rig.listed(RestorePoints("A:V3")) == ["restoring trailed points at A:V3", "not checked at A:V3: occupied"]
    rig.free("A:V3")
    assert rig.listed(RestorePoints("A:V3")) == ["restoring trailed points at A:V3"]


def test_l8_throwing_occupied_points_lists_that_they_are_trailed(rig):
    trail(rig, "A:V3")
    assert rig.unchecked(MovePoints("A:V3", "-")) == ["A:V3: trailed"]


def test_l8_free_points_that_have_lost_their_detection_are_thrown_with_no_act(rig):
    rig.report(PointsDetected("A:V3", None))
    assert rig.order(MovePoints("A:V3", "-")) is None


def test_l8_locked_points_that_have_lost_their_detection_are_thrown_neither_way(rig):
    rig.set("A L>1")
    rig.report(PointsDetected("A:V2", None))
    for position in "+-":
        assert whys(rig, MovePoints("A:V2", position)) == [("A:V2", Why.LOCKED)]


def test_l2_points_are_not_thrown_while_they_move_or_while_four_others_do(rig):
    rig.order(MovePoints("A:V3", "-"))
    assert whys(rig, MovePoints("A:V3", "+")) == [("A:V3", Why.WRONG_STATE)]
    tracks = ", ".join(f'{{name = "{number}", length_m = 300}}' for number in range(1, 5))
    parts = boundary("W", 0), station("A", 5, f"tracks = [{tracks}]"), station("B", 10), boundary("E", 15)
    rig = Rig(area_of(*parts, line("W", "A"), line("A", "B"), line("B", "E")))
    for number in range(1, 5):
        assert rig.order(MovePoints(f"A:V{number}", "-")) is None
    assert whys(rig, MovePoints("A:V5", "-")) == [("A:V5", Why.WRONG_STATE)]
    assert rig.order(MovePoints("B:V1", "-")) is None


# Resets


def test_k8_a_track_circuit_that_reads_occupied_cannot_be_reset(rig):
    rig.place("A-E:1")
    assert whys(rig, ResetCounter("A-E:1")) == [("A-E:1", Why.WRONG_STATE)]


def test_k8_a_counter_over_a_line_is_reset_only_while_the_circuits_under_it_are_free(rig):
    rig.report(OverlayDetected("A-E:PCN", True, last_axle_out=True))
    rig.place("A-E:2")
    assert whys(rig, ResetCounter("A-E:PCN")) == [("A-E:2", Why.CIRCUIT_OCCUPIED)]
    rig.free("A-E:2")
    assert rig.listed(ResetCounter("A-E:PCN")) == ["declaring free at A-E:PCN"]
    rig.confirmed(ResetCounter("A-E:PCN"))
    assert rig.sent(ZeroCounter) == [ZeroCounter("A-E:PCN")]


def test_k8_a_counter_over_a_line_does_not_bar_the_reset_of_a_block_that_lost_its_train(rig):
    rig.place("A-E:1")
    rig.order(EnterNumber("A-E:1", "1"))
    rig.report(OverlayDetected("A-E:PCN", True))
    rig.free("A-E:1")
    assert rig.confirmed(ResetCounter("A-E:1")) is None
    assert rig.state.is_free("A-E:1")


def test_k8_a_counter_that_never_reported_is_not_reset_blind():
    rig = Rig(AREA, powered=False)
    assert ("A:Z1", Why.LAST_AXLE_IN) in whys(rig, ResetCounter("A:KO K"))


def test_k8_only_a_counter_that_reads_occupied_can_vouch_for_its_last_axle(rig):
    rig.report(SectionDetected("A:1", None, last_axle_out=True))
    assert whys(rig, ResetCounter("A:1")) == [("A:1", Why.LAST_AXLE_IN)]


@pytest.mark.parametrize(("occupied", "last_axle_out"), [(None, True), (True, False)])
def test_k8_the_same_goes_for_a_counter_over_a_line(rig, occupied, last_axle_out):
    rig.report(OverlayDetected("A-E:PCN", occupied, last_axle_out))
    assert whys(rig, ResetCounter("A-E:PCN")) == [("A-E:PCN", Why.LAST_AXLE_IN)]


def test_k8_the_last_axle_is_listed_only_of_a_lost_counter_that_counted_it_in(rig):
    rig.place("A:1")
    rig.order(EnterNumber("A:1", "1"))
    rig.set("A L1>E")
    rig.leave("A:1")
    for section in ("A:1", "A:V3"):
        assert f"{section}: the last axle was counted in" not in rig.unchecked(ResetCounter(section))
        assert f"{section}: a train was lost here" in rig.unchecked(ResetCounter(section))


# Marks, and places of control


def test_l9_lifting_a_label_takes_no_confirmation(rig):
    rig.order(SetMark("A:1", Mark.LABEL))
    assert rig.order(LiftMark("A:1", Mark.LABEL)) is None
    assert rig.order(SetRoute("A L>1")) is None


@pytest.mark.parametrize(
    "command", [SetMark("A:1", Mark.LABEL), ResetCounter("A:KO K"), WorkCrossing("P1", CrossingMode.CLOSED)], ids=str
)
def test_l10_a_stations_elements_are_worked_only_from_the_place_in_control(rig, command):
    elsewhere = [("A", Why.NOT_IN_CONTROL)]
    assert whys(rig, command, Role.LOCAL) == elsewhere
    hand_over(rig, "A")
    assert whys(rig, command) == elsewhere
    assert whys(rig, command, Role.LOCAL) != elsewhere


def test_l10_the_line_is_worked_from_the_centre_whoever_has_the_station(rig):
    hand_over(rig, "A")
    assert whys(rig, WorkCrossing("P2", CrossingMode.CLOSED), Role.LOCAL) == [("P2", Why.NOT_IN_CONTROL)]
    assert rig.order(WorkCrossing("P2", CrossingMode.CLOSED)) is None
    assert rig.order(SetMark("A-E:1", Mark.LABEL)) is None


def test_l10_an_alarm_of_a_stations_crossing_goes_to_that_station(rig):
    hand_over(rig, "A")
    rig.report(CrossingChecked("P1", CrossingState.FAILED))
    assert whys(rig, AcknowledgeAlarm(1)) == [("A", Why.NOT_IN_CONTROL)]


def test_l10_nobody_moves_points_whose_key_is_on_offer(rig):
    rig.order(PassControl("A:EZ", OFFERED))
    for sender in (Role.OPERATOR, Role.LOCAL):
        assert whys(rig, MovePoints("A:Vk1", "-"), sender) == [("A:EZ", Why.NOT_IN_CONTROL)]
    assert rig.order(SetMark("A:Vk1", Mark.LABEL)) is None


def test_l10_the_staff_of_a_station_work_its_central_key_lock_and_offer_it(rig):
    hand_over(rig, "A")
    assert rig.order(MovePoints("A:Vk1", "-"), sender=Role.LOCAL) is None
    assert whys(rig, PassControl("A:EZ", OFFERED)) == [("A:EZ", Why.NOT_IN_CONTROL)]
    assert rig.order(PassControl("A:EZ", OFFERED), sender=Role.LOCAL) is None


def test_l10_a_station_is_handed_over_with_its_routes_standing(rig):
    rig.set("A L>1")
    hand_over(rig, "A")
    assert rig.aspect("A L") == "proceed"


def test_l7_we_neither_ask_nor_grant_in_the_neighbours_name(rig):
    assert whys(rig, RequestConsent("A-E", "even")) == [("A-E", Why.NOT_OURS)]
    assert whys(rig, GrantConsent("A-E", "odd")) == [("A-E", Why.NOT_OURS)]
