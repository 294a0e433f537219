"""L7 with a neighbour, with a failed block, and with none. The consent starts odd, from W to E.

W ── W-A:1 ── W-A:2 ── A ── A-B:1 ── A-B:2 ── B ── B-E:1 ── B-E:2 ── E
"""

import pytest

from asvc.field import (
    AskNeighbourConsent,
    BlockChecked,
    LineChanged,
    NeighbourAnswersConsent,
    NeighbourAsksConsent,
    NeighbourDispatches,
    NeighbourHasSent,
    NeighbourReceives,
    OverlayDetected,
    SectionDetected,
)
from jop_adapter.messages import (
    CancelRoute,
    EnterNumber,
    GrantConsent,
    LineShown,
    Mark,
    RequestConsent,
    SetMark,
    SetRoute,
)
from tests.interlocking.rig import Rig
from tests.support import area_of, boundary, line, loop_area, station, two_loops

COUNTERS = two_loops("blocks = 2")
CIRCUITS = two_loops('blocks = 2\ndetection = "circuits"')
NO_BLOCK = two_loops("line_block = false")
OUT_OF_A_WESTWARDS = ("A:1", "A:V2", "A:V1", "A:Z1", "W-A:2")


@pytest.fixture
def rig():
    return Rig(COUNTERS)


def shown(rig, track):
    return [each for each in rig.sent(LineShown) if each.line_track == track][-1]


def call_on(rig, route):
    assert rig.confirmed(SetRoute(route, calling_on=True)) is None
    rig.points_come_over()


# The consent


def test_l7_each_track_of_a_double_line_starts_with_its_usual_direction():
    rig = Rig(loop_area(line_keys="tracks = 2"))
    assert {shown(rig, track).direction for track in ("A-E/1", "A-E/2")} == {"odd", "even"}


def test_l7_the_neighbour_is_asked_only_for_a_consent_that_it_holds(rig):
    rig.order(RequestConsent("A-B", "even"))
    rig.order(RequestConsent("B-E", "odd"))
    rig.report(NeighbourAsksConsent("B-E"))
    rig.order(RequestConsent("W-A", "even"))
    assert rig.sent(AskNeighbourConsent) == [AskNeighbourConsent("W-A")]


def test_l7_asking_for_the_direction_that_stands_withdraws_a_request(rig):
    rig.order(RequestConsent("A-B", "even"))
    rig.order(RequestConsent("A-B", "odd"))
    assert shown(rig, "A-B").requested is None


@pytest.mark.parametrize(("granted", "direction"), [(True, "even"), (False, "odd")])
def test_l7_the_neighbour_grants_or_refuses(rig, granted, direction):
    rig.order(RequestConsent("W-A", "even"))
    rig.report(NeighbourAnswersConsent("W-A", granted))
    assert (shown(rig, "W-A").direction, shown(rig, "W-A").requested) == (direction, None)


def test_l7_the_neighbour_cannot_grant_its_own_request(rig):
    rig.report(NeighbourAsksConsent("B-E"))
    rig.report(NeighbourAnswersConsent("B-E", granted=True))
    assert shown(rig, "B-E").direction == "odd"


def test_l7_a_line_between_our_own_stations_has_no_neighbour_to_listen_to(rig):
    assert rig.report(NeighbourDispatches("A-B")) == []
    assert rig.reasons("A L1>B") == []


def test_l7_a_failed_block_takes_neither_request_nor_grant(rig):
    rig.report(BlockChecked("B-E", False))
    assert rig.reasons(RequestConsent("B-E", "odd")) == ["B-E: line block failed"]
    rig.report(NeighbourAsksConsent("B-E"))
    assert rig.reasons(GrantConsent("B-E", "even")) == ["B-E: consent was not requested", "B-E: line block failed"]


def test_l5_neither_the_consent_nor_the_exit_signal_goes_while_a_tail_may_be_in_the_block():
    rig = Rig(CIRCUITS)
    rig.place("A-B:1")
    rig.order(EnterNumber("A-B:1", "1"))
    rig.run_over("A-B:1", "A-B:2")
    rig.order(RequestConsent("A-B", "even"))
    assert "A-B:1: the train ahead may not be clear of it yet" in rig.reasons(GrantConsent("A-B", "even"))
    rig.set("A L1>B")
    assert rig.aspect("A L1") == "stop"
    rig.wait(90)
    assert rig.aspect("A L1") == "proceed"


def test_l7_a_departure_is_not_barred_by_one_the_other_way_onto_another_line(rig):
    call_on(rig, "A S2>W")
    assert rig.reasons("A L1>B") == []


def test_l9_a_departure_answers_for_a_closure_anywhere_on_its_line(rig):
    rig.order(SetMark("A-B:2", Mark.CLOSURE))
    assert rig.listed(SetRoute("A L1>B")) == ["closure at A-B:2"]


def test_k11_calling_on_lists_neither_a_line_counter_that_is_free_nor_a_crossings_own():
    keys = 'detection = "circuits"\noverlay = true\ncrossings = [{name = "P", km = 7, counter = true}]'
    rig = Rig(area_of(boundary("W", 0), station("A", 5), boundary("E", 10), line("W", "A"), line("A", "E", keys)))
    rig.report(OverlayDetected("A-E:PCN P", True))
    assert rig.unchecked(SetRoute("A L1>E", calling_on=True)) == []


# The neighbour's trains


def test_l7_no_train_is_called_on_against_the_neighbours_departure(rig):
    rig.report(NeighbourDispatches("W-A"))
    assert rig.reasons(SetRoute("A S1>W", calling_on=True)) == ["W-A: locked by another route"]


def test_l7_the_neighbours_departure_serves_one_train(rig):
    rig.report(NeighbourDispatches("W-A"))
    rig.occupy("W-A:1")
    rig.run_over("W-A:1", "W-A:2")
    assert rig.aspect("W >A") == "stop"


def test_l7_the_neighbours_departure_waits_behind_the_train_before(rig):
    rig.report(NeighbourDispatches("W-A"))
    rig.occupy("W-A:1")
    rig.report(NeighbourDispatches("W-A"))
    rig.run_over("W-A:1", "W-A:2")
    assert rig.aspect("W >A") == "proceed"


def test_l7_the_neighbour_is_told_when_its_first_block_comes_free_and_of_no_other_movement(rig):
    rig.outputs.clear()
    rig.occupy("W-A:1", "A-B:1")
    rig.free("A-B:1")
    assert rig.sent(LineChanged) == []
    rig.free("W-A:1")
    assert rig.sent(LineChanged) == [LineChanged("W-A")]


def test_l5_the_neighbours_word_loses_no_train_that_the_first_block_has_carried_on(rig):
    rig.report(NeighbourDispatches("W-A"))
    rig.occupy("W-A:1")
    rig.run_over("W-A:1", "W-A:2")
    rig.report(NeighbourHasSent("W-A"))
    assert rig.alarms() == []


def test_l5_a_train_sent_into_a_block_with_no_data_is_lost_only_when_that_reads_free(rig):
    rig.report(NeighbourDispatches("W-A"))
    rig.report(SectionDetected("W-A:1", None))
    rig.report(NeighbourHasSent("W-A"))
    assert rig.alarms("Ztráta vlaku") == []
    rig.free("W-A:1")
    assert rig.alarms("Ztráta vlaku") == ["W-A:1 - Ztráta vlaku."]


def test_l5_the_neighbours_word_before_a_train_was_there_proves_nothing_of_it(rig):
    rig.report(NeighbourReceives("B-E"))
    rig.place("B-E:2")
    rig.order(EnterNumber("B-E:2", "1"))
    rig.free("B-E:2")
    assert rig.alarms() == ["B-E:2 - Ztráta vlaku."]


# A failed block, and working by order


def test_l13_a_block_that_is_failed_at_its_first_report_raises_the_alarm():
    rig = Rig(COUNTERS, powered=False)
    rig.report(BlockChecked("A-B", False))
    assert rig.alarms() == ["A-B - Porucha TZZ."]


def test_l7_the_neighbour_hears_once_that_the_block_has_failed(rig):
    assert rig.report(BlockChecked("W-A", False)).count(LineChanged("W-A")) == 1


def test_l7_a_sound_report_leaves_the_neighbours_departure_standing(rig):
    rig.report(NeighbourDispatches("W-A"))
    rig.report(BlockChecked("W-A", True))
    assert rig.aspect("W >A") == "proceed"


def test_l7_with_the_block_failed_the_neighbour_calls_a_train_on_and_a_repair_does_not_undo_that(rig):
    rig.report(BlockChecked("B-E", False))
    rig.report(NeighbourDispatches("B-E"))
    assert rig.aspect("E >B") == "calling-on"
    rig.report(BlockChecked("B-E", True))
    assert (rig.aspect("E >B"), rig.aspect("B-E Lo1")) == ("calling-on", "stop")


def test_l7_but_only_once_the_whole_line_is_empty(rig):
    rig.occupy("B-E:1")
    rig.report(BlockChecked("B-E", False))
    rig.report(NeighbourDispatches("B-E"))
    assert rig.aspect("E >B") == "stop"
    rig.free("B-E:1")
    assert rig.aspect("E >B") == "calling-on"


def test_l7_a_departure_that_still_waits_at_the_repair_needs_the_consent_again(rig):
    rig.occupy("B-E:1")
    rig.report(BlockChecked("B-E", False))
    rig.report(NeighbourDispatches("B-E"))
    rig.report(BlockChecked("B-E", True))
    rig.free("B-E:1")
    assert (rig.aspect("E >B"), rig.reasons("B L1>E")) == ("stop", [])


def test_l7_after_a_train_is_called_on_past_a_failed_block_no_other_is_signalled_until_the_line_is_empty(rig):
    rig.report(BlockChecked("A-B", False))
    rig.place("A:1")
    call_on(rig, "A L1>B")
    rig.order(SetMark("B:1", Mark.LABEL))  # any command has the signal's conditions checked again
    assert rig.aspect("A L1") == "calling-on"
    rig.run_over("A:1", "A:V3", "A:Z2", "A-B:1", "A-B:2")
    rig.report(BlockChecked("A-B", True))
    assert rig.reasons("A L2>B") == ["A-B: no consent for this direction"]


def test_l7_the_line_goes_back_to_its_block_when_a_calling_on_route_is_cancelled(rig):
    call_on(rig, "A S1>W")
    rig.report(NeighbourDispatches("W-A"))
    rig.order(CancelRoute("A S1>W"))
    assert (rig.aspect("W >A"), rig.aspect("W-A Lo1")) == ("stop", "stop")
    rig.wait(5)
    assert (rig.aspect("W >A"), rig.aspect("W-A Lo1")) == ("proceed", "proceed")


def test_l7_the_line_is_under_no_order_until_the_calling_on_signal_shows(rig):
    rig.confirmed(SetRoute("A S2>W", calling_on=True))
    assert shown(rig, "W-A").by_order is None
    rig.points_come_over()
    assert shown(rig, "W-A").by_order == "even"


def test_l7_the_neighbours_signal_stays_at_stop_against_a_train_that_was_called_on(rig):
    rig.place("A:1")
    call_on(rig, "A S1>W")
    rig.run_over(*OUT_OF_A_WESTWARDS)
    rig.report(NeighbourDispatches("W-A"))
    assert (rig.state.routes, rig.aspect("W >A")) == ({}, "stop")


def test_l7_a_called_on_train_with_no_number_bars_calling_on_against_it(rig):
    rig.place("B:1")
    call_on(rig, "B S1>A")
    rig.run_over("B:1", "B:V2", "B:V1", "B:Z1", "A-B:2")
    assert rig.reasons(SetRoute("A L1>B", calling_on=True)) == ["A-B: locked by another route"]


def test_l7_so_does_a_number_alone_but_not_a_faulty_block_that_keeps_the_line_under_its_order(rig):
    rig.place("A-B:1")
    call_on(rig, "B S1>A")
    rig.order(CancelRoute("B S1>A"))
    rig.wait(5)
    assert rig.reasons(SetRoute("A L1>B", calling_on=True)) == []
    rig.order(EnterNumber("A-B:2", "2"))
    assert rig.reasons(SetRoute("A L1>B", calling_on=True)) == ["A-B: locked by another route"]


# No block


def test_l7_a_line_with_no_block_has_no_consent_and_cannot_fail():
    rig = Rig(NO_BLOCK)
    assert rig.reasons(RequestConsent("A-B", "even")) == ["A-B: has no line block"]
    rig.report(BlockChecked("A-B", False))
    assert (rig.alarms(), shown(rig, "A-B").failed) == ([], False)


def test_l7_with_no_block_the_neighbour_sends_a_train_either_way_and_it_is_followed():
    rig = Rig(NO_BLOCK)
    rig.report(NeighbourDispatches("B-E"))
    rig.report(BlockChecked("B-E", True))
    assert rig.aspect("E >B") == "proceed"
    rig.occupy("B-E:1", "B:Z2")
    assert "S - Projetí návěstidla." in rig.alarms()


def test_l7_with_no_block_the_neighbours_signal_stays_at_stop_against_our_departure():
    rig = Rig(NO_BLOCK)
    rig.confirmed(SetRoute("B L1>E"))
    rig.report(NeighbourDispatches("B-E"))
    assert rig.aspect("E >B") == "stop"
