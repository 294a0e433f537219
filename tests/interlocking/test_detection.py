"""L5 and L12: what each reading is taken to mean. The track is drawn in test_following.py."""

import pytest

from asvc.field import NeighbourDispatches, NeighbourHasSent, NeighbourReceives, OverlayDetected, SectionDetected
from jop_adapter.messages import ClearSignal, EnterNumber, ResetCounter, SectionShown, SetRoute
from tests.interlocking.rig import Rig
from tests.interlocking.test_routes import ladder
from tests.support import TWO_TRACKS, loop_area
from tests.support_crossings import crossing_area

COUNTERS = loop_area(line_keys="blocks = 3")
CIRCUITS = loop_area(line_keys='blocks = 3\ndetection = "circuits"')


@pytest.fixture
def rig():
    return Rig(COUNTERS)


def stand(rig, berth, number="1"):
    rig.place(berth)
    rig.order(EnterNumber(berth, number))


def shown(rig, section):
    return [each for each in rig.sent(SectionShown) if each.section == section][-1]


def test_l13_no_data_at_the_first_report_raises_the_alarm_and_is_shown_as_such():
    rig = Rig(COUNTERS, powered=False)
    rig.report(SectionDetected("A:1", None))
    assert (rig.alarms(), shown(rig, "A:1").occupied) == (["1 - Ztráta komunikace."], None)


def test_l5_a_repeated_reading_of_free_changes_nothing(rig):
    stand(rig, "W-A:1")
    rig.occupy("W-A:2")
    rig.leave("W-A:1")
    rig.wait(1)
    rig.leave("W-A:1")
    rig.wait(1)
    assert rig.state.is_free("W-A:1")
    rig.free("W-A:2", "W-A:2")
    assert rig.alarms() == ["W-A:2 - Ztráta vlaku."]


@pytest.mark.parametrize(("area", "alarm"), [(COUNTERS, "Ztráta vlaku"), (CIRCUITS, "Ztráta šuntu")], ids=["PCN", "KO"])
def test_l5_a_train_that_shows_again_within_two_seconds_raises_the_alarm(area, alarm):
    rig = Rig(area)
    stand(rig, "W-A:2")
    rig.occupy("W-A:3")
    rig.leave("W-A:2")
    rig.occupy("W-A:2")
    assert rig.alarms() == [f"W-A:2 - {alarm}."]


def test_l5_it_does_not_if_that_may_be_the_next_train_or_the_data_is_lost(rig):
    stand(rig, "W-A:2")
    stand(rig, "W-A:1", "2")
    rig.occupy("W-A:3")
    rig.leave("W-A:2")
    rig.occupy("W-A:2")
    stand(rig, "A-E:1", "3")
    rig.occupy("A-E:2")
    rig.leave("A-E:1")
    rig.report(SectionDetected("A-E:1", None))
    assert rig.alarms() == ["A-E:1 - Ztráta komunikace."]


def test_l5_a_counter_leaves_no_tail_to_wait_for(rig):
    stand(rig, "W-A:2")
    rig.run_over("W-A:2", "W-A:3")
    assert rig.aspect("W-A Lo1") == "proceed"


def test_l5_a_counter_cannot_count_out_a_train_whose_tail_has_yet_to_come_in(rig):
    rig.place("W-A:3")
    stand(rig, "W-A:1")
    rig.occupy("W-A:2")
    rig.leave("W-A:2")
    assert rig.alarms() == ["W-A:2 - Ztráta vlaku."]


def test_l5_a_train_counted_out_into_an_occupied_block_is_followed_there(rig):
    rig.place("W-A:2")
    stand(rig, "W-A:1")
    rig.leave("W-A:1")
    rig.wait(2)
    rig.free("W-A:2")
    assert rig.alarms() == ["W-A:2 - Ztráta vlaku."]


def test_l5_it_is_not_followed_into_a_route_from_the_other_end_that_reads_free(rig):
    rig.place("A:V3")
    stand(rig, "A:1")
    rig.confirmed(SetRoute("A L1>E", calling_on=True))
    rig.set("A S1>4")
    rig.leave("A:1")
    rig.wait(2)
    rig.place("A:V2")
    rig.free("A:V2")
    assert (rig.alarms(), rig.state.is_free("A:V2")) == ([], True)


@pytest.mark.parametrize("stock_there", [False, True])
def test_l5_a_train_is_not_followed_into_a_siding(rig, stock_there):
    if stock_there:
        rig.occupy("A:4")
    stand(rig, "A:1")
    rig.set("A S1>4")
    rig.run_over("A:1", "A:V2", "A:V1", "A:Vk1", "A:4")
    rig.free("A:4")
    assert (rig.alarms(), rig.state.is_free("A:4")) == ([], True)


def test_l5_stock_in_a_siding_at_power_up_raises_no_alarm():
    rig = Rig(COUNTERS, powered=False)
    rig.occupy("A:4")
    rig.report(SectionDetected("A:4", False, counted_out=False))
    assert rig.alarms() == []


def test_l5_a_suspect_block_that_shows_the_train_has_it(rig):
    stand(rig, "W-A:1")
    rig.free("W-A:1")
    rig.confirmed(ResetCounter("W-A:1"))
    rig.occupy("W-A:2")
    rig.free("W-A:2")
    assert rig.alarms() == ["W-A:1 - Ztráta vlaku.", "W-A:2 - Ztráta vlaku."]


def test_l5_a_suspect_block_that_shows_occupied_after_a_spell_with_no_data_has_the_train(rig):
    stand(rig, "W-A:1")
    rig.free("W-A:1")
    for reading in (None, True, False):
        rig.report(SectionDetected("W-A:2", reading))
    rig.wait(600)
    assert rig.aspect("W-A Lo1") == "stop"


def test_l5_a_suspect_block_that_reads_occupied_is_not_shown_as_lost(rig):
    rig.place("W-A:2")
    stand(rig, "W-A:1")
    rig.free("W-A:1")
    assert not shown(rig, "W-A:2").lost


def test_l5_a_block_with_a_train_of_its_own_is_not_suspect(rig):
    stand(rig, "W-A:2")
    stand(rig, "W-A:1", "2")
    rig.free("W-A:1")
    assert "W-A:2" not in rig.state.suspect


def test_l5_a_train_that_shows_again_clears_no_suspicion_but_its_own(rig):
    stand(rig, "W-A:1")
    stand(rig, "A-E:1", "2")
    rig.free("W-A:1", "A-E:1")
    rig.occupy("W-A:1")
    assert (rig.aspect("W-A Lo1"), rig.aspect("A-E Lo1")) == ("proceed", "stop")


def test_l5_a_portion_that_stays_on_its_track_with_a_number_is_not_stray(rig):
    stand(rig, "A:1")
    rig.order(EnterNumber("A:1", "2"))
    rig.set("A L1>E")
    rig.occupy("A:V3")
    rig.run_over("A:V3", "A:Z2")
    assert rig.alarms() == []


def test_l5_a_stray_occupation_raises_one_alarm_however_many_trains_pass_through_it(rig):
    rig.occupy("W-A:2")
    stand(rig, "W-A:1")
    rig.run_over("W-A:1", "W-A:2")
    rig.occupy("W-A:3")
    rig.set("A L>1")
    rig.run_over("W-A:3", "A:Z1")
    assert rig.alarms() == ["W-A:2 - Obsazení bez vlaku."]


def test_l5_a_free_counter_that_repeats_its_reading_has_lost_nothing(rig):
    rig.report(SectionDetected("A:1", False, counted_out=False))
    assert rig.alarms() == []


def test_l5_a_train_is_still_followed_after_a_spell_with_no_data(rig):
    stand(rig, "W-A:1")
    rig.report(SectionDetected("W-A:1", None))
    rig.occupy("W-A:1")
    assert rig.alarms() == ["W-A:1 - Ztráta komunikace."]


def test_l5_each_section_must_read_free_for_its_own_two_seconds(rig):
    stand(rig, "W-A:1")
    stand(rig, "A-E:1", "2")
    rig.occupy("W-A:2", "A-E:2")
    rig.leave("W-A:1")
    rig.wait(1)
    rig.leave("A-E:1")
    rig.wait(1)
    assert (rig.state.is_free("W-A:1"), rig.state.is_free("A-E:1")) == (True, False)


def test_l5_what_entered_the_next_block_before_a_train_came_is_no_proof_that_it_has_gone(rig):
    rig.place("W-A:1")
    rig.occupy("W-A:2")
    rig.report(NeighbourDispatches("W-A"))
    rig.report(NeighbourHasSent("W-A"))
    rig.free("W-A:1")
    assert rig.alarms() == ["W-A:1 - Ztráta vlaku."]


def test_l5_a_second_number_is_a_second_train_though_a_route_has_locked_the_next_block(rig):
    stand(rig, "W-A:2")
    rig.occupy("W-A:3")
    rig.order(EnterNumber("W-A:2", "2"))
    assert rig.confirmed(SetRoute("A S1>W", calling_on=True)) is None
    rig.leave("W-A:2")
    assert rig.alarms() == ["W-A:2 - Ztráta vlaku."]


def test_l5_a_suspect_block_that_never_showed_a_train_has_none_after_its_reset(rig):
    stand(rig, "W-A:2")
    rig.free("W-A:2")
    rig.confirmed(ResetCounter("W-A:2"))
    stand(rig, "W-A:2", "2")
    rig.leave("W-A:2")
    rig.wait(2)
    rig.confirmed(ResetCounter("W-A:3"))
    rig.occupy("A:Z1")
    assert rig.alarms()[-1] == "Z1 - Obsazení bez vlaku." and rig.alarms("Projetí") == []


def test_l5_a_lost_block_is_not_stray_when_its_train_turns_up_and_runs_on(rig):
    stand(rig, "W-A:1")
    rig.free("W-A:1")
    rig.occupy("W-A:2")
    rig.run_over("W-A:2", "W-A:3")
    assert rig.alarms() == ["W-A:1 - Ztráta vlaku."]


def test_l5_a_block_that_stayed_occupied_behind_one_train_is_suspect_when_the_next_is_lost(rig):
    stand(rig, "A-E:2")
    rig.occupy("A-E:3")
    rig.report(NeighbourReceives("A-E"))
    rig.leave("A-E:3")
    stand(rig, "A-E:1", "2")
    rig.free("A-E:1")
    assert rig.state.suspect == {"A-E:2": "A-E:1"}


def test_k9_a_crossings_counter_may_read_free_in_an_occupied_block():
    rig = Rig(crossing_area(line_keys='detection = "circuits"', counter=True))
    rig.place("W-A:6")
    rig.wait(600)
    assert rig.alarms() == []


def test_k9_another_timer_does_not_hasten_the_alarm():
    rig = Rig(loop_area(line_keys='blocks = 3\ndetection = "circuits"\noverlay = true'))
    rig.report(OverlayDetected("W-A:PCN", True))
    rig.wait(10)
    rig.report(OverlayDetected("A-E:PCN", True))
    rig.wait(10)
    assert len(rig.alarms()) == 1


# Signals passed at stop


def test_l12_an_exit_signal_that_is_passed_holds_the_first_block_for_its_own_two_minutes(rig):
    stand(rig, "W-A:3")
    rig.occupy("A:Z1")
    rig.wait(60)
    stand(rig, "A:2", "2")
    rig.occupy("A:V3")
    assert "L2 - Projetí návěstidla." in rig.alarms()
    rig.wait(119)
    assert (rig.state.is_free("A:1"), rig.state.is_free("A-E:1")) == (True, False)


def test_l12_a_train_that_is_leaving_has_not_passed_the_entry_signal_behind_it(rig):
    stand(rig, "A-E:1")
    rig.occupy("A:Z2")
    assert rig.alarms() == ["Z2 - Obsazení bez vlaku."]


def test_l12_a_train_that_runs_into_another_signals_route_drops_it_and_holds_the_track(rig):
    stand(rig, "A:2")
    rig.set("A L1>E")
    rig.occupy("A:V3")
    assert "L2 - Projetí návěstidla." in rig.alarms()
    assert (rig.aspect("A L1"), rig.state.is_free("A-E:1")) == ("stop", False)


def test_l12_a_route_that_is_still_being_set_is_no_protection_for_an_overrun(rig):
    stand(rig, "W-A:3")
    rig.order(SetRoute("A L>2"))
    rig.occupy("A:Z1")
    assert not rig.state.is_free("A:1")


def test_l12_a_calling_on_signal_into_an_occupied_track_drops_for_an_overrun_towards_it(rig):
    rig.place("A:1")
    rig.confirmed(SetRoute("A S>1", calling_on=True))
    stand(rig, "W-A:3")
    assert rig.aspect("A S") == "calling-on"
    rig.occupy("A:Z1")
    assert rig.aspect("A S") == "stop"


def test_l12_an_overrun_into_the_flank_stands_against_a_route_and_against_its_signal():
    rig = ladder(3)
    rig.set("A L>1")
    stand(rig, "A:2")
    rig.occupy("A:V2")
    reason = "A:V2: a train that passed a signal at stop may be heading here"
    assert reason in rig.reasons(ClearSignal("A L>1"))
    assert reason in rig.reasons(SetRoute("A L>1", calling_on=True))


def test_l12_a_signal_that_never_cleared_was_not_dropped_by_the_train_that_passes_it():
    rig = Rig(loop_area(TWO_TRACKS + '\ncircuits = [{name = "K", sections = ["Z1"]}]'))
    stand(rig, "W-A:1")
    rig.report(OverlayDetected("A:KO K", True))
    rig.set("A L>1")
    rig.occupy("A:Z1")
    assert rig.alarms() == ["L - Projetí návěstidla."]


def test_l5_a_suspect_block_that_is_seen_to_be_vacated_is_suspect_no_longer(rig):
    rig.place("W-A:2")
    stand(rig, "W-A:1")
    rig.free("W-A:1")
    assert "W-A:2" in rig.state.suspect
    rig.occupy("W-A:3")
    rig.free("W-A:2")
    assert "W-A:2" not in rig.state.suspect
