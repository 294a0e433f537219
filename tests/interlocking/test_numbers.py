"""L11. Train numbers. The track is drawn in test_following.py; here it also has the siding 4 at V1."""

import pytest

from asvc.field import NeighbourReceives, SectionDetected
from jop_adapter.messages import (
    CancelRoute,
    EmergencyRelease,
    EnterNumber,
    EraseNumber,
    MoveNumber,
    NumberMoved,
    ResetCounter,
    SetRoute,
)
from tests.interlocking.rig import Rig
from tests.support import loop_area

AREA = loop_area(line_keys="blocks = 3")


@pytest.fixture
def rig():
    return Rig(AREA)


def stand(rig, berth, *numbers):
    rig.place(berth)
    for number in numbers:
        rig.order(EnterNumber(berth, number))


def test_l11_a_number_is_entered_replaced_moved_and_erased_and_each_step_is_shown(rig):
    stand(rig, "A:1", "1", "2")
    rig.order(EnterNumber("A:1", "3", replaces="1"))
    assert rig.state.numbers == {"A:1": ("3", "2")}
    rig.order(MoveNumber("A:1", "2", "A:2"))
    assert rig.state.numbers == {"A:1": ("3",), "A:2": ("2",)}
    rig.order(EraseNumber("A:1", "3"))
    assert rig.state.numbers == {"A:2": ("2",)}
    assert [(step.number, step.origin, step.target) for step in rig.sent(NumberMoved)] == [
        ("1", None, "A:1"),
        ("2", None, "A:1"),
        ("1", "A:1", None),
        ("3", None, "A:1"),
        ("2", "A:1", "A:2"),
        ("3", "A:1", None),
    ]


def test_l11_a_number_on_a_free_track_is_no_train(rig):
    rig.order(EnterNumber("A:1", "1"))
    rig.occupy("A:V3")
    assert (rig.alarms(), rig.state.numbers) == (["V3 - Obsazení bez vlaku."], {"A:1": ("1",)})


def test_l11_erasing_a_number_does_not_make_a_train_of_a_stray_occupation(rig):
    rig.order(EnterNumber("A:1", "1"))
    rig.place("A:1")
    rig.order(EraseNumber("A:1", "1"))
    rig.free("A:1")
    assert rig.reasons("A L>1") == []


def test_l11_stock_leaves_a_siding_for_the_yard_with_its_number_and_no_alarm(rig):
    stand(rig, "A:4", "1")
    rig.free("A:4")
    assert (rig.state.numbers, rig.alarms()) == ({}, [])


def test_l11_a_number_stays_on_a_track_whose_lost_train_is_reset(rig):
    stand(rig, "A:1", "1")
    rig.free("A:1")
    rig.confirmed(ResetCounter("A:1"))
    assert rig.state.numbers == {"A:1": ("1",)}


def test_l11_a_number_leaves_the_area_when_its_train_has_left_the_last_block(rig):
    stand(rig, "A-E:2", "1")
    rig.run_over("A-E:2", "A-E:3")
    assert rig.state.numbers == {"A-E:3": ("1",)}
    rig.report(NeighbourReceives("A-E"))
    rig.leave("A-E:3")
    rig.wait(2)
    assert rig.state.numbers == {}


def test_l11_on_a_line_with_no_block_it_leaves_at_either_end():
    rig = Rig(loop_area(line_keys="line_block = false"))
    stand(rig, "W-A:1", "2")
    rig.report(NeighbourReceives("W-A"))
    rig.leave("W-A:1")
    rig.wait(2)
    assert rig.state.numbers == {}


@pytest.mark.parametrize("block", ["W-A:1", "W-A:2", "W-A:3"])
def test_l11_a_number_stays_in_a_block_that_flickers_with_no_train_around(rig, block):
    rig.order(EnterNumber(block, "1"))
    rig.occupy("A:Z1", block)
    rig.free(block)
    assert rig.state.numbers == {block: ("1",)}


def test_l11_a_block_takes_a_number_only_as_it_turns_occupied_from_an_occupied_block(rig):
    rig.order(EnterNumber("W-A:1", "1"))
    rig.occupy("W-A:2")
    rig.occupy("W-A:1")
    rig.free("W-A:2")
    assert rig.state.numbers == {"W-A:1": ("1",)}


@pytest.mark.parametrize(("before", "after"), [(None, True), (False, None)])
def test_l11_a_detector_that_loses_or_regains_its_data_shows_no_movement(rig, before, after):
    rig.report(SectionDetected("W-A:2", before))
    stand(rig, "W-A:1", "1")
    rig.report(SectionDetected("W-A:2", after))
    assert rig.state.numbers == {"W-A:1": ("1",)}


@pytest.mark.parametrize("readings", [(None, False), (True, None)])
def test_l11_nor_does_a_number_leave_the_area_by_that(rig, readings):
    rig.order(EnterNumber("A-E:3", "1"))
    for reading in readings:
        rig.report(SectionDetected("A-E:3", reading))
    assert rig.state.numbers == {"A-E:3": ("1",)}


def test_l11_a_route_takes_the_number_that_it_was_set_for_and_no_other(rig):
    stand(rig, "A:1", "1", "2")
    rig.order(SetRoute("A L1>E", train="2"))
    rig.occupy("A:V3", "A:Z2", "A-E:1")
    assert rig.state.numbers == {"A:1": ("1",), "A-E:1": ("2",)}


@pytest.mark.parametrize("section", ["A:Z2", "A-E:1"])
def test_l11_one_false_occupation_in_a_route_takes_no_number(rig, section):
    stand(rig, "A:1", "1")
    rig.set("A L1>E")
    rig.occupy(section)
    assert rig.state.numbers == {"A:1": ("1",)}


def test_l11_two_sections_in_a_row_take_it_though_the_first_of_the_route_missed_the_train(rig):
    stand(rig, "A:1", "1")
    rig.set("A L1>E")
    rig.occupy("A:Z2", "A-E:1")
    assert rig.state.numbers == {"A-E:1": ("1",)}


def test_l11_a_number_waits_in_the_target_for_a_train_that_is_still_in_the_throat(rig):
    rig.place("A-E:1", "A-E:2")
    stand(rig, "A:1", "1")
    rig.confirmed(SetRoute("A L1>E", calling_on=True))
    rig.occupy("A:V3")
    rig.free("A-E:1")
    assert rig.state.numbers == {"A-E:1": ("1",)}


def test_l11_so_it_does_in_a_siding_from_which_other_stock_leaves(rig):
    rig.place("A:4")
    stand(rig, "A:1", "1")
    rig.set("A S1>4")
    rig.occupy("A:V2")
    rig.free("A:4")
    rig.confirmed(EmergencyRelease("A S1>4"))
    rig.wait(180)
    assert (rig.state.routes, rig.state.numbers) == ({}, {"A:4": ("1",)})


def test_l11_a_number_stays_in_a_siding_that_flickered_under_a_cancelled_route(rig):
    rig.order(EnterNumber("A:4", "1"))
    rig.set("A S1>4")
    rig.occupy("A:4")
    rig.free("A:4")
    rig.order(CancelRoute("A S1>4"))
    rig.wait(5)
    assert (rig.state.routes, rig.state.numbers) == ({}, {"A:4": ("1",)})


@pytest.mark.parametrize(("gone", "numbers"), [(True, {}), (False, {"A:4": ("1",)})])
def test_l11_a_number_follows_a_train_that_went_on_while_its_route_was_stuck(rig, gone, numbers):
    stand(rig, "A:1", "1")
    rig.set("A S1>4")
    rig.occupy("A:V2", "A:V1", "A:Vk1", "A:4")
    if gone:
        rig.free("A:4")
    rig.confirmed(EmergencyRelease("A S1>4"))
    rig.wait(180)
    assert rig.state.numbers == numbers


def test_l11_a_lost_trains_number_catches_up_when_it_shows_beyond_the_block_that_missed_it(rig):
    stand(rig, "W-A:1", "1")
    rig.free("W-A:1")
    rig.report(SectionDetected("W-A:3", None))
    assert rig.state.numbers == {"W-A:1": ("1",)}
    rig.free("W-A:3")
    rig.occupy("W-A:3")
    assert rig.state.numbers == {"W-A:3": ("1",)}


def test_l11_it_does_not_if_that_block_shows_a_number_of_its_own(rig):
    stand(rig, "W-A:1", "1")
    rig.order(EnterNumber("W-A:2", "2"))
    rig.free("W-A:1")
    rig.occupy("W-A:3")
    assert rig.state.numbers == {"W-A:1": ("1",), "W-A:3": ("2",)}


def test_l11_nor_does_the_next_trains_number_after_the_reset(rig):
    stand(rig, "W-A:1", "1")
    rig.free("W-A:1")
    rig.order(EraseNumber("W-A:1", "1"))
    rig.confirmed(ResetCounter("W-A:1"))
    stand(rig, "W-A:1", "2")
    rig.occupy("W-A:3")
    assert rig.state.numbers == {"W-A:1": ("2",)}


def test_l11_in_a_station_it_catches_up_in_the_routes_target(rig):
    stand(rig, "A:1", "1")
    rig.set("A L1>E")
    rig.free("A:1")
    rig.occupy("A:Z2")
    assert rig.state.numbers == {"A-E:1": ("1",)}
