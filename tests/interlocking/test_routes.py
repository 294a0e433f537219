"""
W ── W-A:1 ── L ── Z1 ─ V1 ─ V2 ─── 1 ─── V3 ─ Z2 ── S ── A-E:1 ── E
              4 ── Vk1 ─╯     ╰──── 2 ────╯
"""

import pytest

from asvc.field import OverlayDetected, PointsDetected, SectionDetected
from jop_adapter.messages import CautionKind, ClearSignal, LiftMark, Mark, SetMark, SetRoute
from tests.interlocking.rig import Rig
from tests.support import TWO_TRACKS, loop_area

INTO_1 = ("W-A:1", "A:Z1", "A:V1", "A:V2", "A:1")


@pytest.fixture
def rig():
    return Rig(loop_area())


def ladder(count):
    return Rig(
        loop_area("tracks = [" + ", ".join(f'{{name = "{n}", length_m = 300}}' for n in range(1, count + 1)) + "]")
    )


def test_l1_each_kind_of_route_shows_its_own_aspect(rig):
    rig.set("A S>1")
    rig.set("A Se4>2")
    assert (rig.aspect("A S"), rig.aspect("A Se4")) == ("proceed", "shunt")


def test_l1_a_calling_on_signal_is_a_documented_act_that_lists_what_is_not_checked(rig):
    rig.occupy("A:1")
    command = SetRoute("A L>1", calling_on=True)
    cautions = rig.order(command).cautions
    assert [(c.kind, c.element, c.documented) for c in cautions] == [
        (CautionKind.CALLING_ON, "A L", True),
        (CautionKind.UNCHECKED, "A:1", True),
    ]
    assert rig.aspect("A L") == "stop"
    assert rig.order(command, cautions) is None
    assert rig.aspect("A L") == "calling-on"


def test_l1_a_calling_on_signal_still_respects_other_routes(rig):
    rig.set("A S>1")
    assert rig.reasons(SetRoute("A L>1", calling_on=True)) == ["A:1: locked by another route"]


def test_l2_the_signal_clears_only_after_the_points_have_come_over(rig):
    rig.order(SetRoute("A L>2"))
    assert (rig.history("A L>2"), rig.aspect("A L")) == (["setting"], "stop")
    rig.points_come_over()
    assert (rig.history("A L>2"), rig.aspect("A L")) == (["setting", "locked", "clear"], "proceed")


def test_l2_no_more_than_four_points_move_at_a_time():
    rig = ladder(7)
    rig.set("A L>7")  # leaves the ladder straight
    for name in ("A:V2", "A:V3", "A:V4", "A:V5", "A:V6", "A:V8", "A:V9", "A:V10", "A:V11", "A:V12"):
        if name not in rig.state.locked_by:
            rig.report(PointsDetected(name, rig.state.position[name].opposite))
    rig.order(SetRoute("A L7>E"))
    assert len(rig.thrown) == 4
    rig.points_come_over()
    assert rig.aspect("A L7") == "proceed"


def test_l2_points_that_do_not_come_over_in_ten_seconds_fail_the_route(rig):
    rig.order(SetRoute("A L>2"))
    rig.wait(9.9)
    assert rig.history("A L>2") == ["setting"]
    rig.wait(0.1)
    assert (rig.history("A L>2"), rig.state.locked_by) == (["setting", "failed"], {})
    assert rig.reasons("A L>1") == ["A:V2: not detected in position"]


def test_l2_a_refusal_lists_every_reason(rig):
    rig.set("A S>2")
    rig.occupy("A:Z1")
    rig.report(PointsDetected("A:Vk1", None))
    assert rig.reasons("A L>2") == ["A:2: locked by another route", "A:Vk1: not detected in position", "A:Z1: occupied"]


def test_l3_the_derailer_is_put_on_before_a_train_may_pass_the_siding(rig):
    rig.report(PointsDetected("A:Vk1", rig.state.position["A:Vk1"].opposite))
    rig.occupy("A:Vk1")
    assert rig.reasons("A L>1") == ["A:Vk1: occupied"]
    rig.free("A:Vk1")
    rig.order(SetRoute("A L>1"))
    assert [(throw.points, throw.position) for throw in rig.thrown] == [("A:Vk1", "+")]


def test_l3_a_fouling_section_must_be_free():
    rig = ladder(3)
    rig.occupy("A:V2")
    assert rig.reasons("A L>1") == ["A:V2: occupied"]


def test_l3_only_a_shunting_route_may_end_on_an_occupied_track(rig):
    rig.occupy("A:2")
    assert rig.reasons("A L>2") == ["A:2: occupied"]
    assert rig.reasons("A Se4>2") == []


@pytest.mark.parametrize(
    "loss", [SectionDetected("A:1", True), SectionDetected("A:V2", None), PointsDetected("A:Vk1", None)], ids=str
)
def test_l4_any_loss_drops_the_signal_and_keeps_the_locks(rig, loss):
    rig.set("A L>1")
    rig.report(loss)
    assert (rig.aspect("A L"), list(rig.state.locked_by)) == ("stop", list(INTO_1[1:]))


def test_l4_a_dropped_signal_clears_again_only_on_command_and_if_all_is_intact(rig):
    rig.set("A L>1")
    rig.occupy("A:1")
    assert rig.reasons(ClearSignal("A L>1")) == ["A:1: occupied"]
    rig.free("A:1")
    assert rig.aspect("A L") == "stop"
    rig.order(ClearSignal("A L>1"))
    assert rig.aspect("A L") == "proceed"


def test_l4_what_has_never_reported_is_restrictive():
    rig = Rig(loop_area(), powered=False)
    assert {"A:Z2: occupied", "A:V3: not detected in position", "A-E: line block failed"} <= set(rig.reasons("A L1>E"))


def test_l5_sections_release_one_by_one_behind_the_train(rig):
    rig.set("A L>1")
    rig.occupy("W-A:1")
    rig.run_over(*INTO_1[:3])
    assert (rig.aspect("A L"), list(rig.state.locked_by)) == ("stop", ["A:V1", "A:V2", "A:1"])
    rig.run_over(*INTO_1[2:])
    assert (rig.state.locked_by, rig.history("A L>1")[-2:]) == ({}, ["entered", "released"])


@pytest.mark.parametrize(
    "steps",
    [
        ["+A:Z1", "+A:V1", "-A:Z1"],  # nothing was approaching
        ["+W-A:1", "+A:Z1", "-A:Z1"],  # the next was never occupied
        ["+W-A:1", "+A:V1", "+A:V2", "-A:V1"],  # not entered in turn
    ],
)
def test_l5_an_improper_sequence_releases_nothing(rig, steps):
    rig.set("A L>1")
    for step in steps:
        (rig.occupy if step[0] == "+" else rig.free)(step[1:])
    rig.wait(60)
    assert list(rig.state.locked_by) == list(INTO_1[1:])


def test_l5_a_track_that_fails_ahead_of_the_train_does_not_strand_the_route(rig):
    rig.set("A L>1")
    rig.occupy("W-A:1")
    rig.run_over(*INTO_1[:2])
    rig.occupy("A:1")
    rig.run_over(*INTO_1[1:])
    assert rig.state.locked_by == {}


@pytest.mark.parametrize(
    ("mark", "documented"), [(Mark.LABEL, False), (Mark.CATENARY_OFF, False), (Mark.CLOSURE, True)]
)
def test_l9_a_mark_on_the_route_must_be_confirmed(rig, mark, documented):
    rig.order(SetMark("A:1", mark, "mind"))
    [caution] = rig.order(SetRoute("A L>1")).cautions
    assert (caution.element, caution.text, caution.documented, rig.state.routes) == ("A:1", "mind", documented, {})
    assert rig.order(SetRoute("A L>1"), [caution]) is None


def test_l9_confirming_one_label_does_not_confirm_a_changed_one(rig):
    rig.order(SetMark("A:1", Mark.LABEL, "old"))
    cautions = rig.order(SetRoute("A L>1")).cautions
    rig.order(SetMark("A:1", Mark.LABEL, "new"))
    assert rig.order(SetRoute("A L>1"), cautions).cautions[0].text == "new"


def test_l9_lifting_a_closure_is_a_documented_act(rig):
    rig.order(SetMark("A:1", Mark.CLOSURE))
    assert rig.order(LiftMark("A:1", Mark.CLOSURE)).cautions[0].documented
    assert rig.confirmed(LiftMark("A:1", Mark.CLOSURE)) is None
    assert rig.state.marks == {}


def test_l9_non_shunting_matters_only_if_the_flank_points_must_move(rig):
    rig.order(SetMark("A:Vk1", Mark.NON_SHUNTING))
    rig.report(PointsDetected("A:Vk1", rig.state.position["A:Vk1"].opposite))
    assert rig.order(SetRoute("A L>1")).cautions[0].documented
    rig.report(PointsDetected("A:Vk1", rig.state.position["A:Vk1"].opposite))
    assert rig.order(SetRoute("A L>1")) is None


@pytest.fixture
def coded():
    rig = Rig(loop_area(TWO_TRACKS + '\ncircuits = [{name = "K", sections = ["Z1", "V1"]}]'))
    rig.report(OverlayDetected("A:KO K", True))
    return rig


def test_k1_the_axle_counters_release_the_route_whatever_the_track_circuit_shows(coded):
    coded.set("A L>2")  # diverges, so it sends no code
    coded.occupy("W-A:1")
    coded.run_over("W-A:1", "A:Z1", "A:V1", "A:2")
    assert coded.history("A L>2") == ["setting", "locked", "clear", "entered", "released"]


def test_k5_an_occupied_coded_circuit_holds_back_the_signal_and_not_the_locking(coded):
    coded.set("A L>1")
    assert (coded.history("A L>1")[-1], coded.aspect("A L")) == ("locked", "stop")
    coded.report(OverlayDetected("A:KO K", False))
    assert coded.aspect("A L") == "proceed"


@pytest.mark.parametrize("shown", [True, None])
def test_k2_the_signal_stays_clear_only_while_the_coded_circuit_is_free(coded, shown):
    coded.report(OverlayDetected("A:KO K", False))
    coded.set("A L>1")
    coded.report(OverlayDetected("A:KO K", shown))
    assert coded.aspect("A L") == "stop"
