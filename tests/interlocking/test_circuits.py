"""Track circuits with axle counters, at a junction with one circuit along each track.

W-J/1 ── 1L ── Z1 ────────── V2 ── V3 ────────── Z3 ── J-E/1       KO 1: Z1 – Z3
                            /        \\
W-J/2 ── 2L ── Z2 ────── V1 ────────── V4 ────── Z4 ── J-E/2       KO 2: Z2 – Z4
"""

import pytest

from asvc.area.model import Direction
from asvc.field import CodeDetected, JointsChecked, OverlayDetected, SectionDetected, ZeroCounter
from asvc.wording.alarms import Alarm
from jop_adapter.messages import (
    AcknowledgeAlarm,
    ControlState,
    EnterNumber,
    Mark,
    PassControl,
    ResetCounter,
    Role,
    SetMark,
    SetRoute,
)
from tests.interlocking.rig import Rig
from tests.support import TWO_TRACKS, area_of, boundary, line, loop_area, station

KO1, KO2 = "J:KO 1", "J:KO 2"
BOTH_ODD = 'tracks = [{name = "1"}, {name = "2"}]\n'


def junction(offset_m=0, line_keys=""):
    circuits = f"""circuits = [
        {{name = "1", sections = ["Z1", "V2", "V3", "Z3"], joint_offset_m = {offset_m}}},
        {{name = "2", sections = ["Z2", "V1", "V4", "Z4"]}},
    ]"""
    stations = (boundary("W", 0), station("J", 5, f'kind = "junction"\n{circuits}'), boundary("E", 10))
    return area_of(*stations, line("W", "J", BOTH_ODD), line("J", "E", BOTH_ODD + line_keys))


@pytest.fixture
def rig():
    return Rig(junction())


def test_k3_the_second_signal_clears_while_the_shared_circuit_is_occupied_once_its_code_is_off_and_not_before():
    """
    W ── Z1 ─ V1 ─── 1 ─── V2 ─ Z2 ── E      one circuit over Z1, V1 and track 1
               ╰──── 2 ────╯
    """
    rig = Rig(loop_area(TWO_TRACKS + '\ncircuits = [{name = "K", sections = ["Z1", "V1", "1"]}]'))
    rig.set("A L>1")
    rig.code_obeys = False  # the code is slow to go off
    rig.occupy("W-A:1", "A:Z1")
    rig.report(OverlayDetected("A:KO K", True))
    rig.free("W-A:1")
    rig.run_over("A:Z1", "A:V1", "A:1")
    rig.set("A L>2")
    assert (rig.history("A L>2")[-1], rig.aspect("A L")) == ("locked", "stop")
    rig.report(CodeDetected("A:KO K", Direction.ODD, False))
    assert (rig.aspect("A L"), rig.state.occupied["A:KO K"]) == ("proceed", True)


def test_k3_the_code_goes_off_as_the_head_leaves_the_circuit(rig):
    rig.set("J 1L>E/1")
    rig.occupy("W-J/1:1", "J:Z1", "J:V2", "J:V3", "J:Z3")
    assert (KO1, "odd") not in rig.state.code_off
    rig.occupy("J-E/1:1")
    assert (KO1, "odd") in rig.state.code_off


@pytest.mark.parametrize(
    ("direction", "on", "aspect"), [("odd", True, "stop"), ("odd", None, "stop"), ("even", True, "proceed")]
)
def test_k3_only_code_in_the_same_direction_counts(rig, direction, on, aspect):
    rig.report(CodeDetected(KO1, Direction(direction), on))
    rig.set("J 1L>E/2")
    assert rig.aspect("J 1L") == aspect


def test_k4_no_other_circuit_is_checked_so_routes_run_side_by_side(rig):
    rig.report(OverlayDetected(KO2, True))
    rig.report(CodeDetected(KO2, Direction.ODD, True))
    rig.set("J 1L>E/1")
    assert rig.aspect("J 1L") == "proceed"


def test_k6_a_shunting_route_checks_neither_circuit_nor_code():
    rig = Rig(loop_area(TWO_TRACKS + '\ncircuits = [{name = "K", sections = ["Z1", "V1"]}]'))
    rig.report(OverlayDetected("A:KO K", True))
    rig.report(CodeDetected("A:KO K", Direction.ODD, True))
    rig.order(SetRoute("A L>1", shunting=True))
    assert (rig.aspect("A L"), rig.state.coding) == ("shunt", {})


def test_k7_loss_of_shunt_is_evaluated_on_a_circuit_that_detects_and_not_on_one_over_counters():
    rig = Rig(junction(line_keys='blocks = 3\ndetection = "circuits"'))
    rig.place("J:V2", "J-E/1:2")
    rig.order(EnterNumber("J-E/1:2", "1"))
    rig.report(OverlayDetected(KO1, True))
    rig.report(OverlayDetected(KO1, False))
    rig.free("J-E/1:2")
    rig.wait(10)
    assert (rig.alarms(), rig.aspect("J-E/1 Lo1")) == (["J-E/1:2 - Ztráta šuntu."], "stop")


def test_k7_the_spread_of_code_is_checked_before_coding_starts(rig):
    rig.report(JointsChecked(KO1, False))
    rig.set("J 1L>E/1")
    assert (rig.aspect("J 1L"), rig.state.coding) == ("stop", {})
    rig.report(JointsChecked(KO1, True))
    rig.report(JointsChecked(KO1, False))
    assert (rig.aspect("J 1L"), list(rig.state.coding)) == ("proceed", [KO1])


def zeroed(rig):
    return [output.counter for output in rig.outputs if isinstance(output, ZeroCounter)]


def test_k8_a_reset_needs_the_last_axle_out_a_free_circuit_and_a_confirmation(rig):
    reset = ResetCounter("J:V2")
    rig.report(SectionDetected("J:V2", True, last_axle_out=False))
    rig.report(OverlayDetected(KO1, True))
    assert rig.reasons(reset) == ["J:KO 1: track circuit occupied", "J:V2: the last axle was counted in"]
    rig.report(SectionDetected("J:V2", True, last_axle_out=True))
    assert reset not in rig.menu("J:V2").commands
    rig.report(OverlayDetected(KO1, False))
    assert reset in rig.menu("J:V2").commands
    assert (rig.order(reset).cautions[0].documented, zeroed(rig)) == (True, [])
    rig.confirmed(reset)
    assert zeroed(rig) == ["J:V2"]


def test_k8_on_a_symbol_that_spans_several_counters_it_resets_them_all(rig):
    for name in ("J:Z1", "J:V3"):
        rig.report(SectionDetected(name, True, last_axle_out=True))
    rig.confirmed(ResetCounter(KO1))
    assert zeroed(rig) == ["J:Z1", "J:V3"]


@pytest.mark.parametrize(("offset_m", "seconds"), [(0, 20), (2, 20), (2.01, 300), (100, 300)])
@pytest.mark.parametrize("reading", [OverlayDetected(KO1, True), SectionDetected("J:V3", True)], ids=["KO", "PCN"])
def test_k9_a_lasting_disagreement_raises_one_alarm(offset_m, seconds, reading):
    rig = Rig(junction(offset_m))
    rig.report(reading)
    rig.wait(seconds - 1)
    assert rig.alarms(Alarm.MISMATCH.cs) == []
    rig.wait(1)
    *_, alarm = rig.state.alarms.values()
    assert (alarm.text, alarm.time_s, alarm.station) == ("Z1 – Z3 - Nesoulad PCN a KO.", seconds, "J")
    rig.wait(1000)
    assert len(rig.alarms(Alarm.MISMATCH.cs)) == 1


def test_k9_one_occupied_counter_agrees_with_an_occupied_circuit(rig):
    rig.report(OverlayDetected(KO1, True))
    rig.wait(19)
    rig.place("J:V3")
    rig.wait(1000)
    assert rig.alarms() == []


def test_k9_the_alarm_goes_to_the_workstation_in_control(rig):
    rig.order(PassControl("J", ControlState.OFFERED))
    rig.order(PassControl("J", ControlState.TAKEN), sender=Role.LOCAL)
    rig.occupy("J:V3")
    rig.wait(20)
    assert [alarm.workstation for alarm in rig.state.alarms.values()] == [Role.LOCAL, Role.LOCAL]
    assert rig.order(AcknowledgeAlarm(2)).reasons
    assert (rig.order(AcknowledgeAlarm(2), sender=Role.LOCAL), rig.alarms(Alarm.MISMATCH.cs)) == (None, [])


def test_k11_counters_on_an_automatic_block_bar_no_departure_and_an_overlay_is_compared_as_a_whole():
    keys = 'blocks = 3\ndetection = "circuits"\noverlay = true\ncrossings = [{name = "P", km = 6, counter = true}]'
    rig = Rig(junction(line_keys=keys))
    rig.report(OverlayDetected("J-E/1:PCN", True))
    rig.report(OverlayDetected("J-E/1:PCN P", True))
    rig.set("J 1L>E/1")
    rig.place("J-E/1:3")
    rig.wait(60)
    assert (rig.aspect("J 1L"), rig.alarms()) == ("proceed", ["P - Nesoulad PCN a KO."])  # its own block is free
    rig.free("J-E/1:3")
    rig.wait(20)
    assert rig.alarms() == ["P - Nesoulad PCN a KO.", "T J-E/1 - Nesoulad PCN a KO."]


def test_k12_a_route_over_a_crossover_sends_no_code_in_the_junction(rig):
    rig.set("J 2L>E/1")
    assert (rig.aspect("J 2L"), rig.state.coding) == ("proceed", {})


def test_k14_the_symbol_has_its_own_state_and_takes_no_label(rig):
    rig.occupy("J:V2")
    rig.report(OverlayDetected(KO1, None))
    parts = [words for _, words in rig.menu(KO1).state]
    assert parts == ["no data", "free", "occupied", "free", "free"]
    assert rig.reasons(SetMark(KO1, Mark.LABEL)) == ["J:KO 1: takes no label or closure"]
    single = loop_area(TWO_TRACKS + '\ncircuits = [{name = "K", sections = ["1"]}]').overlays["A:KO K"]
    assert (single.symbol, rig.area.overlays[KO1].symbol) == ("1", "Z1 – Z3")
