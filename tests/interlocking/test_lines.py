"""W ──── A ── A-B:1 ── A-B:2 ── B ──── E. Every line starts with the consent in the odd direction, W to E."""

import pytest

from asvc.field import BlockChecked, NeighbourAnswersConsent, NeighbourAsksConsent, NeighbourDispatches
from jop_adapter.messages import CautionKind, EnterNumber, GrantConsent, RequestConsent, SetRoute
from tests.interlocking.rig import Rig
from tests.support import two_loops

OUT_OF_A = ("A:1", "A:V3", "A:Z2", "A-B:1")


@pytest.fixture
def rig():
    return Rig(two_loops("blocks = 2"))


def turn(rig):
    return rig.reasons(RequestConsent("A-B", "even")) + rig.reasons(GrantConsent("A-B", "even"))


def test_l7_a_departure_needs_the_consent_which_turns_by_request_and_grant(rig):
    assert rig.reasons("B S1>A") == ["A-B: no consent for this direction"]
    assert rig.reasons(GrantConsent("A-B", "even")) == ["A-B: consent was not requested"]
    assert turn(rig) == []
    assert rig.reasons("A L1>B") == ["A-B: no consent for this direction"]
    assert rig.reasons("B S1>A") == []


def test_l7_the_consent_stays_while_the_line_is_occupied_or_a_departure_is_locked(rig):
    rig.occupy("A-B:2")
    assert turn(rig) == ["A-B:2: occupied"]
    rig.free("A-B:2")
    rig.set("A L1>B")
    assert turn(rig) == ["A-B: locked by another route"]


def test_l7_a_failed_block_allows_no_departure_and_no_turning(rig):
    rig.report(BlockChecked("A-B", False))
    assert rig.reasons("A L1>B") == ["A-B: line block failed"]
    assert "A-B: line block failed" in turn(rig)
    assert rig.aspect("A-B Lo1") == "stop"


def test_l7_block_signals_follow_the_consent_and_the_block_ahead(rig):
    assert (rig.aspect("A-B Lo1"), rig.aspect("A-B So1")) == ("proceed", "stop")
    rig.occupy("A-B:2")
    assert rig.aspect("A-B Lo1") == "stop"
    rig.free("A-B:2")
    turn(rig)
    assert (rig.aspect("A-B Lo1"), rig.aspect("A-B So1")) == ("stop", "proceed")


def test_l7_only_the_neighbour_can_give_up_its_consent_and_not_with_a_departure_set(rig):
    rig.report(NeighbourDispatches("W-A"))
    assert rig.aspect("W >A") == "proceed"
    rig.order(RequestConsent("W-A", "even"))
    assert rig.reasons(GrantConsent("W-A", "even")) == ["W-A: that end of the line belongs to the neighbour"]
    rig.report(NeighbourAnswersConsent("W-A", granted=True))
    assert rig.state.lines["W-A"].direction == "odd"


def test_l7_a_neighbour_cannot_send_a_train_before_we_grant_the_consent(rig):
    rig.report(NeighbourAsksConsent("B-E"))
    rig.report(NeighbourDispatches("B-E"))
    assert rig.aspect("E >B") == "stop"
    rig.order(GrantConsent("B-E", "even"))
    rig.report(NeighbourDispatches("B-E"))
    assert rig.aspect("E >B") == "proceed"


def test_l7_on_a_line_with_no_block_a_departure_is_a_documented_act():
    rig = Rig(two_loops("line_block = false"))
    assert [caution.kind for caution in rig.order(SetRoute("B S1>A")).cautions] == [CautionKind.NO_LINE_BLOCK]
    assert rig.confirmed(SetRoute("B S1>A")) is None
    assert "A-B: locked by another route" in rig.reasons("A L1>B")


def test_f13_the_departure_signal_drops_when_the_line_becomes_occupied(rig):
    rig.set("A L1>B")
    assert rig.aspect("A L1") == "proceed"
    rig.occupy("A-B:1")
    assert (rig.aspect("A L1"), rig.history("A L1>B")[-1]) == ("stop", "dropped")


@pytest.mark.parametrize("calling_on", [False, True])
def test_l11_the_number_steps_with_the_train(rig, calling_on):
    rig.occupy("A:1")
    rig.order(EnterNumber("A:1", "002608"))
    assert (rig.confirmed if calling_on else rig.order)(SetRoute("A L1>B", calling_on=calling_on)) is None
    assert rig.state.numbers == {"A:1": ("2608",)}
    rig.run_over(*OUT_OF_A)
    assert rig.state.numbers == {"A-B:1": ("2608",)}
    rig.run_over("A-B:1", "A-B:2")
    assert rig.state.numbers == {"A-B:2": ("2608",)}


def test_l11_trains_on_a_line_are_listed_in_order(rig):
    rig.occupy("A:1", "A-B:1")
    rig.order(EnterNumber("A-B:1", "2608"))
    rig.order(EnterNumber("A:1", "102608"))  # its first relief portion
    rig.confirmed(SetRoute("A L1>B", calling_on=True))
    rig.occupy("A:V3")
    assert rig.state.numbers == {"A-B:1": ("2608", "102608")}


@pytest.mark.parametrize("number", ["1234567", "26a8", "", "000000", "100000"])
def test_l11_a_number_has_at_most_six_digits(rig, number):
    assert rig.reasons(EnterNumber("A:1", number)) == [f"{number}: not a train number of up to six digits"]


def test_l7_a_train_called_on_against_the_consent_bars_opposing_departures_until_the_line_is_empty(rig):
    rig.place("B:1")
    rig.order(EnterNumber("B:1", "2"))
    rig.confirmed(SetRoute("B S1>A", calling_on=True))
    rig.run_over("B:1", "B:V2", "B:V1", "B:Z1", "A-B:2")
    assert rig.state.routes == {}
    assert "A-B: locked by another route" in rig.reasons("A L1>B")
    assert "A-B: locked by another route" in rig.reasons(SetRoute("A L1>B", calling_on=True))
    rig.set("A S>2")
    rig.run_over("A-B:2", "A-B:1", "A:Z2", "A:V3", "A:2")
    assert (rig.state.numbers, rig.alarms(), rig.reasons("A L1>B")) == ({"A:2": ("2",)}, [], [])


def test_l1_calling_on_lists_every_occupied_block_of_the_line(rig):
    rig.occupy("A-B:2")
    assert [caution.element for caution in rig.order(SetRoute("A L1>B", calling_on=True)).cautions] == ["A L1", "A-B:2"]
