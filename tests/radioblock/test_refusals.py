"""What the centre refuses, one condition at a time. The line is drawn in rig.py."""

from dataclasses import replace

import pytest

from asvc.radioblock.telegrams import LogOut
from jop_adapter.messages import (
    AskMenu,
    CancelRoute,
    CautionKind,
    EmergencyRelease,
    EnterNumber,
    EraseNumber,
    LiftMark,
    Mark,
    MenuShown,
    Refused,
    ResetCounter,
    SetMark,
    SetRoute,
    TrainAccepted,
    Why,
)
from jop_adapter.radioblock import AuthorityKind, CallToStop, ConfirmLogin
from tests.radioblock.rig import A_TO_B, EVEN, place


def reasons(bench, command):
    bench.do(command)
    return [(reason.why, reason.element) for refusal in bench.seen(Refused) for reason in refusal.reasons]


def log_in_fouling(bench, train, section, *fouls):
    unit = bench.log_in(train, section)
    unit.log_in(bench.now_s, 1, train, replace(place(section), fouls=fouls))
    bench.wait()
    return unit


# Reservations


def test_a_reservation_names_the_route_or_the_vehicle_that_is_not_known(bench):
    assert reasons(bench, SetRoute("A L9>B", "1")) == [(Why.UNKNOWN, "A L9>B")]
    assert reasons(bench, SetRoute("A L1>B", "1")) == [(Why.NOT_LOGGED_IN, "1")]
    assert reasons(bench, SetRoute("A L1>B")) == [(Why.NOT_LOGGED_IN, "A:1")]


def test_failing_its_number_a_reservation_is_for_the_one_vehicle_there_but_no_guess_is_made_outside(bench):
    inside, outside = bench.log_in("1", "A:1"), bench.log_in("2", "W:@A")
    assert bench.reserve("9", "W >A") == [Why.NOT_LOGGED_IN]
    assert bench.reserve("9", "A L1>B") == [] and bench.seen(TrainAccepted) == []
    assert bench.reserve("", "W >A") == [] and bench.seen(TrainAccepted) == [TrainAccepted("2", "W-A:1")]
    assert [unit.offered[0].target for unit in (inside, outside)] == ["A-B:1", "W-A:1"]
    assert inside.offered[0].until_s is None and not inside.offered[0].by_voice


def test_b2_a_login_is_confirmed_once_and_not_while_the_vehicle_is_out_of_touch(bench):
    assert bench.do(ConfirmLogin("1")) == [Why.NOT_LOGGED_IN]
    bench.log_in("1", "A:1")
    assert [bench.do(ConfirmLogin("1")) for _ in range(2)] == [[], [Why.WRONG_STATE]]
    bench.link.cuts.add((None, True))
    bench.do(SetRoute("A L1>B", "1"), then_s=60)
    assert bench.do(ConfirmLogin("1")) == bench.reserve("1", "B L>1") == [Why.NOT_LOGGED_IN]
    assert bench.do(CancelRoute("A L1>B")) == [Why.NOT_LOGGED_IN]


def test_b3_only_an_emergency_route_turns_back_on_the_line_and_none_turns_back_within_an_authority(bench):
    bench.log_in("1", "B-C:1")
    assert bench.reserve("1", "B S>2") == [Why.NOT_FROM_THERE]
    assert bench.reserve("1", "B S>2", calling_on=True) == []
    bench.grant(bench.log_in("2", "A:1"), *A_TO_B[:1])
    assert bench.reserve("2", "A S>2") == [Why.NOT_FROM_THERE]


def test_b3_nothing_follows_working_the_points_and_a_departure_that_works_them_follows_nothing(bench):
    unit = bench.log_in("1", "A:1")
    assert bench.reserve("1", "A L1>B", "B L>2", "B L2>C") == [Why.TOO_FAR]
    bench.grant(unit, "A L1>B", "B L>2")
    other = bench.log_in("2", "B-C:1")
    assert reasons(bench, SetRoute("C L>2", "2", onward=("C L2>E",))) == [(Why.TOO_FAR, "C:2"), (Why.TOO_FAR, "C-E:1")]
    assert other.offered == []


def test_b8_nothing_follows_an_emergency_route_until_it_has_been_run(bench):
    unit = bench.log_in("1", "A:1")
    bench.grant(unit, "A L1>B", calling_on=True)
    assert bench.reserve("1", "B L>1") == [Why.TOO_FAR]
    bench.report(unit, "A-B:1")
    assert bench.reserve("1", "B L>1") == []


def test_b8_an_emergency_route_is_one_authority_and_shunting_is_none(bench):
    unit, shunter = bench.log_in("1", "B:1"), bench.log_in("2", "A:4")
    bench.grant(unit, "B L1>C", "C L>2", calling_on=True)
    bench.grant(shunter, "A Se4>1", shunting=True)
    assert [each.kind for each in (*unit.held, *shunter.held)] == [AuthorityKind.EMERGENCY, AuthorityKind.SHUNTING]


def test_b4_working_the_points_needs_the_far_end_of_the_station_too(bench):
    bench.grant(bench.log_in("1", "C:1"), "C L1>E")
    bench.log_in("2", "B-C:1")
    assert reasons(bench, SetRoute("C L>2", "2")) == [(Why.LOCKED, "C:Z2"), (Why.LOCKED, "C:V2")]


def test_b4_a_vehicle_on_the_line_gets_no_authority_while_another_may_move_there(bench):
    bench.grant(bench.log_in("1", "A:1"), "A L1>B")
    bench.log_in("2", "A-B:1")
    assert reasons(bench, SetRoute("B L>1", "2", calling_on=True)) == [(Why.LOCKED, "A-B:1")]
    bench.log_in("1", "A-B:1")
    assert reasons(bench, SetRoute("B L>1", "2", calling_on=True)) == [(Why.OCCUPIED, "A-B:1")]


def test_b4_an_emergency_route_leads_only_onto_a_vehicle_that_holds_nothing(bench):
    bench.log_in("1", "A-B:1")
    standing = bench.log_in("2", "B:1")
    bench.grant(standing, "B L1>C")
    assert bench.reserve("1", "B L>1", calling_on=True) == [Why.OCCUPIED]
    bench.log_in("2", "B:1", by_voice=True)
    assert bench.reserve("1", "B L>1", calling_on=True) == [Why.OCCUPIED]
    bench.do(EmergencyRelease("B L1>C"))
    assert bench.reserve("1", "B L>1", calling_on=True) == []
    assert bench.reserve("2", "B L1>C") == []  # it may leave the track on which the other is to join it


def test_b9_a_staffed_station_holds_any_number_of_trains(bench):
    arriving = bench.log_in("1", "C:1")
    bench.grant(arriving, "C L1>E")
    assert "E:@C" not in bench.picture.locked_by
    bench.log_in("2", "E:@C", EVEN)
    assert bench.alarms == []
    bench.log_in("1", "C:1")
    bench.grant(bench.units["2"], "E >C")
    assert reasons(bench, SetRoute("C L1>E", "1")) == [(Why.LOCKED, "C-E:1")]


def test_b9_a_departure_is_agreed_by_telephone_only_where_the_signal_is_not_tied(bench):
    bench.log_in("1", "W:@A"), bench.log_in("2", "E:@C", EVEN)
    assert [each.kind for each in bench.cautions(SetRoute("W >A", "1"))] == [CautionKind.LOGIN]
    assert [each.kind for each in bench.cautions(SetRoute("E >C", "2"))][1:] == [CautionKind.BY_TELEPHONE]


def test_b6_points_under_a_vehicle_are_occupied(bench):
    log_in_fouling(bench, "1", "A:1", "A:V3")
    bench.log_in("2", "A:2")
    assert reasons(bench, SetRoute("A L2>B", "2")) == [(Why.OCCUPIED, "A:V3")]


# Taking back


def test_b5_only_what_a_driver_holds_short_of_a_staffed_station_can_be_asked_back(bench):
    assert bench.do(CancelRoute("C L1>E")) == bench.do(EmergencyRelease("C L1>E")) == [Why.WRONG_STATE]
    bench.grant(bench.log_in("1", "C:1"), "C L1>E")
    assert bench.do(CancelRoute("E <C")) == [Why.WRONG_STATE]
    bench.log_in("1", "C:1", by_voice=True)
    assert bench.do(CancelRoute("C L1>E")) == [Why.WRONG_STATE]
    assert [caution.element for caution in bench.cautions(EmergencyRelease("C L1>E"))[1:]] == ["C-E:1"]


def test_b13_what_is_given_up_by_voice_bars_a_new_authority_and_nuz_frees_only_that(bench):
    unit = bench.log_in("1", "A:1", by_voice=True)
    bench.grant(unit, *A_TO_B)
    unit.give_up(bench.now_s, place("A:1"), unit.legs[1])
    bench.wait()
    assert bench.do(EmergencyRelease("A L1>B")) == [Why.NO_REPORT]
    assert Why.WRONG_STATE in bench.reserve("1", "B L>2")
    assert bench.do(EmergencyRelease("B L>1")) == [] and set(bench.picture.locked_by.values()) == {"A L1>B"}


# Numbers


def test_a_number_is_changed_only_where_it_is_and_to_one_that_is_valid_and_free(bench):
    bench.log_in("1", "A:1"), bench.log_in("2", "B:1")
    assert bench.do(EnterNumber("A:2", "3", replaces="1")) == [Why.UNKNOWN]
    assert bench.do(EnterNumber("A:1", "3x", replaces="1")) == [Why.BAD_NUMBER]
    assert bench.do(EnterNumber("A:1", "2", replaces="1")) == [Why.NUMBER_IN_USE]
    assert bench.do(EnterNumber("A:1", "555", replaces="1")) == []
    bench.restart()
    bench.log_in("555", "A:1", vehicle="1")  # no number of this line, but the vehicle is known
    assert bench.picture.vehicles["1"].login == "asked"


def test_a_number_is_erased_only_of_a_vehicle_that_is_coupled_or_silent_and_holds_nothing(bench):
    bench.log_in("1", "A:1")
    assert bench.do(EraseNumber("A:1", "1")) == [Why.NO_REPORT]
    bench.log_in("3", "B-C:1"), bench.log_in("4", "B-C:1")
    assert bench.do(EraseNumber("B-C:1", "3")) == [Why.NO_REPORT]  # nothing is coupled on the line
    bench.log_in("2", "A:1")
    bench.grant(bench.units["1"], "A L1>B")
    assert bench.do(EraseNumber("A:1", "1")) == [Why.NO_REPORT]
    bench.log_in("1", "A:1", by_voice=True)
    assert bench.do(EraseNumber("A:1", "1")) == [Why.NO_REPORT]
    assert bench.do(EraseNumber("A:1", "2"), confirmed=()) == [] and bench.book.left == set()
    bench.say(bench.units["2"], LogOut())  # its session has gone with its number
    assert bench.picture.numbers["A:1"] == ["1"]


@pytest.mark.parametrize(
    ("section", "fouls", "occupied"), [("A:4", (), set()), ("A:4", ("A:Vk1",), {"A:Vk1"}), ("A:1", (), {"A:1"})]
)
def test_b6_a_vehicle_that_logs_out_frees_its_place_only_in_a_siding(bench, section, fouls, occupied):
    log_in_fouling(bench, "1", section, *fouls).log_out(bench.now_s)
    bench.wait()
    assert set(bench.picture.occupied) == occupied and not bench.picture.vehicles


# The rest


def test_only_a_line_section_can_be_called_to_stop(bench):
    assert [bench.do(CallToStop(key)) for key in ("A-B:1", "A:1", "nowhere")] == [[], [Why.UNKNOWN], [Why.UNKNOWN]]


def test_what_is_free_cannot_be_declared_free(bench):
    assert bench.do(ResetCounter("A:1")) == [Why.WRONG_STATE]


def test_a_mark_goes_on_a_section_of_the_line_and_only_lifting_a_closure_is_a_documented_act(bench):
    assert bench.do(SetMark("nowhere", Mark.LABEL)) == bench.do(SetMark("W:@A", Mark.LABEL)) == [Why.UNKNOWN]
    assert bench.do(SetMark("A:1", Mark.NON_SHUNTING)) == [Why.NOT_FITTED]
    assert bench.do(LiftMark("A:1", Mark.LABEL)) == [Why.WRONG_STATE]
    for mark in (Mark.LABEL, Mark.CLOSURE):
        assert bench.do(SetMark("A:1", mark), confirmed=()) == []
    assert bench.do(LiftMark("A:1", Mark.LABEL), confirmed=()) == []
    assert bench.do(LiftMark("A:1", Mark.CLOSURE), confirmed=()) == [CautionKind.LIFT_CLOSURE]
    assert list(bench.picture.marks) == [("A:1", Mark.CLOSURE)]


def test_a_menu_offers_what_would_be_taken(bench):
    bench.log_in("1", "A:1")
    assert bench.do(AskMenu("A:1")) == []
    [menu] = bench.seen(MenuShown)
    assert ConfirmLogin("1") in menu.commands and EraseNumber("A:1", "1") not in menu.commands
