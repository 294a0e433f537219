"""Cancelling, points, local control, crossings, and trains that detection loses.

W ── W-A:1 ── L ── Z1 ─ V1 ─ V2 ─── 1 ─── V3 ─ Z2 ── S ── A-E:1 ── E
              4 ── Vk1 ─╯     ╰──── 2 ────╯
"""

import pytest

from asvc.area.model import Position
from asvc.field import CrossingChecked, CrossingState, NeighbourReceives, PointsDetected, SectionDetected
from jop_adapter.messages import (
    AcknowledgeAlarm,
    CancelRoute,
    ClearSignal,
    ControlState,
    EmergencyRelease,
    EnterNumber,
    Mark,
    MovePoints,
    PassControl,
    ResetCounter,
    RestorePoints,
    Role,
    SetMark,
    SetRoute,
    StopSignal,
)
from tests.interlocking.rig import Rig
from tests.support import TWO_TRACKS, loop_area

CENTRAL, OFFERED, TAKEN = ControlState
EQUIPPED = """
sidings = [{name = "4"}]
local_controls = [{name = "PSt", sections = ["2"]}, {name = "EZ", sections = ["Vk1"]}]
crossings = [{name = "P1", sections = ["Z2"]}]"""


@pytest.fixture
def rig():
    return Rig(loop_area(TWO_TRACKS + EQUIPPED))


def released_after_s(rig, route):
    start_s = rig.now_s
    while route in rig.state.routes and rig.now_s - start_s < 1000:
        rig.wait(1)
    return rig.now_s - start_s


def test_l1_a_variant_route_is_set_by_its_own_name():
    rig = Rig(loop_area(line_keys="tracks = 2"))
    rig.set("A 2L>2 var1")
    assert set(rig.area.routes["A 2L>2 var1"].via) <= set(rig.state.locked_by) - set(rig.area.routes["A 2L>2"].path)


def test_l3_an_arrival_may_be_set_as_a_shunting_move_onto_an_occupied_track(rig):
    rig.occupy("A:1")
    assert rig.order(SetRoute("A L>1", shunting=True)) is None
    assert rig.aspect("A L") == "shunt"


@pytest.mark.parametrize(("state", "aspect"), [(CrossingState.EMERGENCY, "proceed"), (CrossingState.FAILED, "stop")])
def test_l3_a_failed_crossing_drops_the_signal_and_leaves_only_calling_on(rig, state, aspect):
    rig.set("A L1>E")
    rig.report(CrossingChecked("P1", state))
    assert rig.aspect("A L1") == aspect
    if aspect == "stop":
        assert rig.reasons(ClearSignal("A L1>E")) == ["P1: level crossing failed"]
        assert rig.confirmed(SetRoute("A L1>E", calling_on=True)) is None
        assert rig.aspect("A L1") == "calling-on"


@pytest.mark.parametrize(
    ("route", "approach", "seconds"),
    [("A L>1", [], 5), ("A L>1", ["W-A:1"], 180), ("A Se4>1", ["A:4"], 60), ("A Se4>1", [], 5)],
)
def test_l6_cancelling_drops_the_signal_at_once_and_releases_after_its_time(rig, route, approach, seconds):
    rig.set(route)
    rig.occupy(*approach)
    rig.order(CancelRoute(route))
    assert rig.aspect(rig.area.routes[route].signal) == "stop"
    assert (released_after_s(rig, route), rig.state.locked_by) == (seconds, {})


def test_l6_the_approach_of_an_exit_signal_reaches_back_over_the_arrival_route(rig):
    rig.set("A L>1")
    rig.set("A L1>E")
    rig.occupy("W-A:1")
    rig.order(CancelRoute("A L1>E"))
    assert released_after_s(rig, "A L1>E") == 180


def test_f11_an_approach_that_was_occupied_and_is_free_again_still_takes_the_long_time(rig):
    rig.set("A L>1")
    rig.occupy("W-A:1")
    rig.free("W-A:1")
    rig.wait(30)
    rig.order(CancelRoute("A L>1"))
    assert released_after_s(rig, "A L>1") == 180


@pytest.mark.parametrize("reading", [True, None])
def test_f10_a_vehicle_entering_while_the_timer_runs_stops_it_and_the_locks_stay(rig, reading):
    rig.set("A L>1")
    rig.occupy("W-A:1")
    rig.order(CancelRoute("A L>1"))
    rig.wait(179)
    rig.report(SectionDetected("A:Z1", reading))
    rig.wait(1000)
    assert (len(rig.state.locked_by), rig.aspect("A L")) == (4, "stop")


def test_l6_an_entered_route_goes_only_by_emergency_release_a_documented_act_of_three_minutes(rig):
    rig.set("A L>1")
    rig.occupy("W-A:1", "A:Z1")
    assert rig.reasons(CancelRoute("A L>1")) == ["A L>1: not in a state that allows this"]
    assert all(caution.documented for caution in rig.order(EmergencyRelease("A L>1")).cautions)
    rig.confirmed(EmergencyRelease("A L>1"))
    assert released_after_s(rig, "A L>1") == 180


def test_l6_stuj_drops_a_signal_and_dn_clears_it_again(rig):
    rig.set("A L>1")
    rig.order(StopSignal("A L>1"))
    assert (rig.aspect("A L"), len(rig.state.locked_by)) == ("stop", 4)
    rig.order(ClearSignal("A L>1"))
    assert rig.aspect("A L") == "proceed"


def test_l8_locked_points_never_move_and_occupied_ones_only_by_a_documented_act(rig):
    rig.set("A L>1")
    assert rig.reasons(MovePoints("A:V2", "-")) == ["A:V2: locked by another route"]
    assert rig.reasons(MovePoints("A:Vk1", "-")) == ["A:Vk1: locked by another route"]
    rig.occupy("A:V3")
    assert rig.order(MovePoints("A:V3", "-")).cautions[0].documented
    assert rig.thrown == []
    rig.confirmed(MovePoints("A:V3", "-"))
    assert [throw.points for throw in rig.thrown] == ["A:V3"]


def test_l8_points_occupied_while_undetected_are_trailed_and_bar_routes_until_restored(rig):
    rig.place("A:V3")
    rig.report(PointsDetected("A:V3", None))
    rig.free("A:V3")
    assert rig.reasons(RestorePoints("A:V3")) == ["A:V3: not detected in position"]
    rig.report(PointsDetected("A:V3", Position.PLUS))
    assert (rig.reasons("A S>1"), rig.alarms()) == (["A:V3: trailed"], ["V3 - Ztráta dohledu.", "V3 - Rozřez."])
    assert rig.confirmed(RestorePoints("A:V3")) is None
    assert rig.reasons("A S>1") == []


def test_l10_no_route_passes_a_local_control_that_is_offered_or_taken(rig):
    for state, sender, reasons in (
        (OFFERED, Role.OPERATOR, ["A:PSt: offered to or under local control"]),
        (TAKEN, Role.LOCAL, ["A:PSt: offered to or under local control"]),
        (CENTRAL, Role.LOCAL, []),
    ):
        assert rig.order(PassControl("A:PSt", state), sender=sender) is None
        assert rig.reasons("A L>2") == reasons


def test_l10_it_is_not_offered_under_a_route_nor_taken_back_from_the_centre(rig):
    rig.order(PassControl("A:PSt", OFFERED))
    rig.order(PassControl("A:PSt", TAKEN), sender=Role.LOCAL)
    assert rig.reasons(PassControl("A:PSt", CENTRAL)) == ["A:PSt: worked from another place"]
    rig.set("A L>1")
    assert rig.reasons(PassControl("A:EZ", OFFERED)) == ["A:Vk1: locked by another route"]


def test_l10_with_the_key_out_only_the_local_staff_move_the_derailer_and_it_shields_no_route(rig):
    rig.order(PassControl("A:EZ", OFFERED))
    rig.order(PassControl("A:EZ", TAKEN), sender=Role.LOCAL)
    assert rig.reasons("A L>1") == ["A:EZ: offered to or under local control"]
    assert rig.reasons(MovePoints("A:Vk1", "-")) == ["A:EZ: worked from another place"]
    assert rig.order(MovePoints("A:Vk1", "-"), sender=Role.LOCAL) is None


def test_l10_a_whole_station_is_worked_from_one_place_at_a_time(rig):
    assert rig.order(SetRoute("A L>1"), sender=Role.LOCAL).reasons
    rig.order(PassControl("A", OFFERED))
    rig.order(PassControl("A", TAKEN), sender=Role.LOCAL)
    assert rig.reasons("A L>1") == ["A: worked from another place"]
    assert rig.order(SetRoute("A L>1"), sender=Role.LOCAL) is None


def test_f9_a_section_that_reads_free_under_a_train_for_a_moment_releases_nothing(rig):
    rig.set("A L>1")
    rig.occupy("W-A:1", "A:Z1", "A:V1")
    rig.free("W-A:1", "A:Z1")
    rig.wait(1.9)
    rig.occupy("A:Z1")
    rig.wait(60)
    assert len(rig.state.locked_by) == 4


def test_f9_a_train_that_vanishes_keeps_its_track_occupied_and_raises_an_alarm(rig):
    rig.set("A L>1")
    rig.place("W-A:1")
    rig.run_over("W-A:1", "A:Z1", "A:V1", "A:V2", "A:1")
    rig.free("A:1")
    rig.wait(600)
    assert (rig.reasons("A S>1"), rig.alarms()) == (["A:1: occupied"], ["1 - Ztráta vlaku."])
    assert rig.confirmed(ResetCounter("A:1")) is None
    assert rig.reasons("A S>1") == []
    rig.order(AcknowledgeAlarm(2))
    assert rig.alarms() == []


@pytest.mark.parametrize("received", [False, True])
def test_f9_a_train_leaves_the_area_only_if_the_neighbour_sees_it_come(rig, received):
    rig.place("A-E:1")
    rig.order(EnterNumber("A-E:1", "1"))
    if received:
        rig.report(NeighbourReceives("A-E"))
    rig.free("A-E:1")
    rig.wait(5)
    assert (rig.state.is_free("A-E:1"), not rig.alarms()) == (received, received)


def test_f16_the_number_follows_a_train_that_leaves_on_a_calling_on_signal_over_a_faulty_section(rig):
    rig.occupy("A:1", "A:V3")
    rig.order(EnterNumber("A:1", "2608"))
    rig.confirmed(SetRoute("A L1>E", calling_on=True))
    rig.occupy("A:Z2")
    assert (rig.state.numbers, rig.aspect("A L1")) == ({"A-E:1": ("2608",)}, "stop")


def test_a_menu_lists_only_what_is_possible_now(rig):
    rig.set("A L>1")
    assert rig.menu("A L").commands == (StopSignal("A L>1"), CancelRoute("A L>1"))
    assert rig.menu("A:V2").state == (("A:V2", "free, locked by A L>1, lies +"),)
    assert MovePoints("A:V3", "-") in rig.menu("A:V3").commands


def test_l9_throwing_closed_points_is_a_documented_act(rig):
    rig.order(SetMark("A:V2", Mark.CLOSURE))
    assert (rig.order(MovePoints("A:V2", "-")).cautions[0].documented, rig.thrown) == (True, [])
