from asvc.simulator.events import Fault, FaultKind
from jop_adapter.messages import (
    AlarmShown,
    Caution,
    CautionKind,
    Confirm,
    OverlayShown,
    ResetCounter,
    Role,
    SectionShown,
)
from tests.support import TWO_TRACKS, at, loop_area, prepare

ROWS = "1,W,,6:00 ,A,6:05,6:06,1 ,E,6:11"


def watch(offset_m, *faults):
    keys = f'\ncircuits = [{{name = "K", sections = ["Z1"], coded = false, joint_offset_m = {offset_m}}}]'
    result = prepare(loop_area(TWO_TRACKS + keys), ROWS, operator="absent")
    centre, shown = result.day.centre, []
    result.day.run_until(at("5:59"))
    centre.handle(at("5:59"), faults=faults)
    handle = centre.handle

    def spy(now_s, *arguments):
        outputs = handle(now_s, *arguments)
        shown.extend((now_s, indication) for indication in outputs[0])
        return outputs

    centre.handle = spy
    result.day.run_until(at("6:20"))
    return centre, shown


def first(shown, kind, name):
    return next(t for t, item in shown if isinstance(item, kind) and item.occupied and name in str(item))


def test_a_joint_offset_from_the_sensor_makes_the_circuit_see_the_train_later():
    _, shown = watch(40)
    assert 1.5 < first(shown, OverlayShown, "KO K") - first(shown, SectionShown, "A:Z1") < 5
    assert not any(isinstance(item, AlarmShown) for _, item in shown)


def test_a_missed_axle_leaves_the_counter_occupied_beside_a_free_circuit_until_it_is_reset():
    centre, shown = watch(0, Fault(FaultKind.MISCOUNT, "A:Z1"))
    state = centre.interlocking.state
    assert (state.occupied["A:Z1"], state.occupied["A:KO K"]) == (True, False)
    alarms = [item.text for _, item in shown if isinstance(item, AlarmShown)]
    assert alarms == ["Z1 - Obsazení bez vlaku.", "Z1 - Nesoulad PCN a KO."]
    reset = ResetCounter("A:Z1")
    confirm = Confirm(reset, (Caution(CautionKind.RESET, "A:Z1"),), "ASDF")
    centre.handle(at("6:20"), [(Role.OPERATOR, confirm), (Role.OPERATOR, reset)])
    assert state.is_free("A:Z1")
