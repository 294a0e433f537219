import asyncio

from asvc.daemon.daemon import first_of
from asvc.operators.terminal import TerminalOperator
from asvc.service import live as live_module
from asvc.service.live import Crew, Live, Pace
from jop_adapter.prompts import Decided, Level
from tests.support import event, loop_area, prepare

ROWS = "9,E,,5:30,,Mn ,A,5:38,,2 1,W,,6:00 ,A,6:05,6:06,1 ,E,6:11"
LABEL = event("label-track", at="5:50", station="A", track="1", text="[red]mind[/]")


async def operate(scenario, *script):
    """Each (cue, line): type the line once the terminal has shown the cue."""
    area, lines, said, pending = loop_area(), asyncio.Queue(), [], list(script)

    def say(text, style):
        said.append(text)
        if pending and pending[0][0] in text:
            lines.put_nowait(pending.pop(0)[1])

    crew = Crew(TerminalOperator(area, say))
    result = prepare(area, ROWS, scenario, crew)
    live = Live(result.day, crew, say, speed=1e6)
    await asyncio.wait_for(first_of(live.run(), live.listen(lines)), 30)
    assert pending == []
    return result, "\n".join(said)


async def test_enter_accepts_a_level_ii_prompt():
    result, said = await operate(LABEL, ("Enter accepts", ""))
    assert "R17: safety label on A:1: [red]mind[/]" in said
    assert result.summary["completed"] == 2


async def test_a_level_iii_prompt_takes_the_right_sequence():
    scenario = event("mark-non-shunting", at="5:00", station="A")
    script = [("Enter accepts", "p1"), ("Type ASDF", "asdg"), ("takes ASDF", ""), ("Type ASDF", "ASDF")]
    result, _ = await operate(scenario, *script)
    assert (len(result.find("confirmed")), result.summary["completed"]) == (1, 2)


async def test_a_rejected_train_is_routed_by_hand_and_handed_back():
    script = [("Enter accepts", "no"), ("'set 1'", "trains"), ("waits for the operator", "set 1"), ("Press Enter", "")]
    result, _ = await operate(LABEL, *script, ("'back 1'", "back 1"))
    assert [line["by"] for line in result.find("requested", train="1")] == ["operator", "asvc"]


async def test_when_the_input_ends_the_scripted_operator_takes_over_what_is_open():
    result, _ = await operate(LABEL, ("Enter accepts", None))
    assert result.summary["completed"] == 2


async def test_nonsense_gets_help_and_quit_stops():
    result, _ = await operate(LABEL, ("Enter accepts", "what"), ("not a command", "speed x"), ("whole number", "quit"))
    assert result.summary["completed"] == 1


def test_the_clock_slows_for_a_question_but_not_for_ever(monkeypatch):
    pace = Pace(30)
    pace.see([Decided("run", "1", "A", Level.I, "R1", ())])
    assert pace.rate(wanted=True) == 30
    pace.see([Decided("run", "1", "A", Level.II, "R17", ())])
    assert (pace.rate(wanted=True), pace.rate(wanted=False)) == (1, 30)
    monkeypatch.setattr(live_module, "SLOW_FOR_S", 0)
    assert pace.rate(wanted=True) == 30
    pace.paused = True
    assert pace.rate(wanted=False) == 0
