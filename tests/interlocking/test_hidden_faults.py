"""Faults that do no harm at once must leave no hole for the next. The track is drawn in test_following.py."""

import pytest

from asvc.area.model import Direction, Position
from asvc.field import (
    BlockChecked,
    CodeDetected,
    CrossingChecked,
    CrossingState,
    NeighbourHasTrain,
    NeighbourReceives,
    OverlayDetected,
    PointsDetected,
    SectionDetected,
)
from jop_adapter.messages import EmergencyRelease, EnterNumber, Mark, MovePoints, ResetCounter, SetMark, SetRoute
from tests.interlocking.rig import Rig
from tests.interlocking.test_following import CIRCUITS, KEYS, THROAT, send_in, unchecked
from tests.support import loop_area


@pytest.fixture
def rig():
    return Rig(loop_area(KEYS, CIRCUITS))


def test_l5_a_dead_counter_is_suspect_again_after_each_reset():
    rig = Rig(loop_area(line_keys="blocks = 3"))
    send_in(rig, "1")
    rig.leave("W-A:1")
    rig.confirmed(ResetCounter("W-A:1"))
    send_in(rig, "2")
    rig.leave("W-A:1")  # on sight, into the suspect block
    rig.wait(5)
    rig.occupy("W-A:3")
    rig.confirmed(ResetCounter("W-A:2"))
    assert rig.aspect("W-A Lo1") == "proceed" and not rig.state.stray
    send_in(rig, "3")
    rig.leave("W-A:1")
    rig.confirmed(ResetCounter("W-A:1"))
    assert rig.aspect("W-A Lo1") == "stop"


def test_l5_what_stays_behind_a_train_may_be_wagons_and_is_not_freed_by_its_detector_alone(rig):
    rig.place("A:1")
    rig.order(EnterNumber("A:1", "1"))
    rig.set("A L1>E")
    rig.occupy("A:V3")
    rig.run_over("A:V3", "A:Z2", "A-E:1")
    rig.leave("A:1")
    rig.wait(60)
    assert rig.alarms() == ["1 - Obsazení bez vlaku.", "1 - Ztráta vlaku."] and not rig.state.is_free("A:1")


def test_l5_what_is_there_at_power_up_may_be_a_train():
    rig = Rig(loop_area(), powered=False)
    rig.occupy("A:1")
    rig.free("A:1")
    assert rig.alarms() == ["1 - Obsazení bez vlaku.", "1 - Ztráta vlaku."] and not rig.state.is_free("A:1")


def test_l5_a_tail_behind_a_train_in_the_throat_is_waited_for_however_long(rig):
    rig.set("A L>1")
    send_in(rig, "1", "W-A:2", "W-A:3", "A:Z1")
    rig.wait(3600)
    assert rig.aspect("W-A Lo2") == "stop"
    rig.run_over(*THROAT)
    assert rig.aspect("W-A Lo2") == "proceed"


def test_l5_a_second_number_in_a_block_is_a_second_train(rig):
    send_in(rig, "1", "W-A:2")
    rig.order(EnterNumber("W-A:2", "2"))
    rig.occupy("W-A:3")
    rig.free("W-A:2")
    rig.wait(600)
    assert (rig.aspect("W-A Lo1"), rig.alarms()) == ("stop", ["W-A:2 - Ztráta šuntu."])


def test_l5_a_false_occupation_ahead_of_a_train_is_no_proof_once_it_has_been_reset(rig):
    rig.set("A L>1")
    send_in(rig, "1", "W-A:2", "W-A:3")
    rig.occupy("A:Z1")
    rig.free("A:Z1")
    rig.confirmed(ResetCounter("A:Z1"))
    assert "W-A:3: a train may be approaching" in unchecked(rig, EmergencyRelease("A L>1"))
    rig.free("W-A:3")
    rig.wait(600)
    assert rig.aspect("W-A Lo2") == "stop"


def test_k8_resetting_a_lost_counter_lists_that_its_last_axle_came_in(rig):
    rig.place("A:1")
    rig.report(SectionDetected("A:1", False, counted_out=False))
    assert unchecked(rig, ResetCounter("A:1")) == ["A:1: a train was lost here", "A:1: the last axle was counted in"]


def test_l3_a_departure_answers_for_a_crossing_on_the_track_that_it_leaves():
    rig = Rig(loop_area(KEYS + '\ncrossings = [{name = "P", sections = ["1"]}]'))
    rig.report(CrossingChecked("P", CrossingState.FAILED))
    assert (rig.reasons("A L1>E"), rig.reasons("A L2>E")) == (["P: level crossing failed"], [])


def test_l12_no_act_overrides_an_overrun(rig):
    send_in(rig, "1", "W-A:2", "W-A:3")
    rig.occupy("A:Z1")
    heading_here = "a train that passed a signal at stop may be heading here"
    assert rig.reasons(MovePoints("A:V2", "-")) == [f"A:V2: {heading_here}"]
    assert rig.reasons(SetRoute("A S>1", calling_on=True)) == [f"A:1: {heading_here}"]


@pytest.mark.parametrize(("lead_s", "alarms"), [(0.1, []), (5, ["L - Projetí návěstidla."])])
def test_l12_a_circuit_that_shows_the_train_a_moment_before_its_counter_is_no_overrun(lead_s, alarms):
    rig = Rig(loop_area(KEYS + '\ncircuits = [{name = "K", sections = ["Z1"]}]', CIRCUITS))
    rig.set("A L>1")
    send_in(rig, "1", "W-A:2", "W-A:3")
    rig.report(OverlayDetected("A:KO K", True))
    rig.wait(lead_s)
    rig.occupy("A:Z1")
    assert rig.alarms() == alarms


def test_l13_a_code_and_points_that_change_unasked_raise_alarms():
    rig = Rig(loop_area(KEYS + '\ncircuits = [{name = "K", sections = ["Z1"]}]'))
    rig.report(PointsDetected("A:V2", Position.MINUS))
    rig.report(CodeDetected("A:KO K", Direction.ODD, True))
    rig.wait(5)
    assert rig.alarms() == ["V2 - Ztráta dohledu.", "Z1 - Kód VZ nelze vypnout."]


def test_l9_a_closed_flank_element_takes_a_documented_act_even_as_it_lies(rig):
    rig.order(SetMark("A:Vk1", Mark.CLOSURE))
    [caution] = rig.order(SetRoute("A L>1")).cautions
    assert (caution.element, caution.documented) == ("A:Vk1", True)


def test_k11_calling_on_lists_the_counter_over_the_whole_line():
    rig = Rig(loop_area(line_keys=CIRCUITS + "\noverlay = true"))
    rig.report(BlockChecked("A-E", False))
    rig.report(OverlayDetected("A-E:PCN", True))
    assert unchecked(rig, SetRoute("A L1>E", calling_on=True)) == ["A-E: line block failed", "A-E:PCN: occupied"]


def test_k8_a_reset_ends_the_wait_for_a_tail_and_lists_it(rig):
    rig.set("A L>1")
    send_in(rig, "1", "W-A:2", "W-A:3", "A:Z1")
    assert unchecked(rig, ResetCounter("W-A:3")) == ["W-A:3: the train ahead may not be clear of it yet"]
    rig.confirmed(ResetCounter("W-A:3"))
    assert rig.aspect("W-A Lo2") == "proceed"


def test_l5_a_fault_just_after_the_neighbour_has_the_train_leaves_no_tail_to_wait_for(rig):
    rig.place("A-E:3")
    rig.order(EnterNumber("A-E:3", "1"))
    rig.report(NeighbourReceives("A-E"))
    rig.free("A-E:3")
    rig.report(NeighbourHasTrain("A-E"))
    rig.occupy("A-E:3")
    rig.free("A-E:3")
    assert rig.state.section_shown("A-E:3").lost and not rig.state.tails


def test_l5_a_suspect_block_stays_so_through_a_loss_of_data(rig):
    send_in(rig, "1")
    rig.free("W-A:1")
    rig.report(SectionDetected("W-A:2", None))
    rig.free("W-A:2")
    assert rig.aspect("W-A Lo1") == "stop"


def test_l12_the_block_behind_an_overrun_is_freed_like_any_other(rig):
    send_in(rig, "1", "W-A:2", "W-A:3")
    rig.run_over("W-A:3", "A:Z1")
    assert rig.state.is_free("W-A:3") and rig.aspect("W-A Lo2") == "stop"
