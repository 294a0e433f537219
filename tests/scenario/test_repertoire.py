"""The events' models, the list of them and the manual agree, and cost nothing on a day that has no scenario."""

import re
import subprocess
import sys
from pathlib import Path

from asvc.scenario.events.base import Event
from asvc.scenario.file import parse_scenario
from asvc.scenario.repertoire import EVERY_EVENT
from tests.support import bundled_day

ROOT = Path(__file__).parents[2]
MANUAL = (ROOT / "docs/scenarios.md").read_text(encoding="utf-8")


def final_models(model):
    subclasses = model.__subclasses__()
    return set().union(*map(final_models, subclasses)) if subclasses else {model}


def test_every_model_is_in_the_repertoire_under_a_do_of_its_own():
    assert set(EVERY_EVENT.values()) == final_models(Event)


def test_every_event_is_in_the_manual():
    manual = MANUAL + (ROOT / "docs/radioblock.md").read_text(encoding="utf-8")
    assert [do for do in EVERY_EVENT if f"`{do}`" not in manual] == []


def test_each_example_in_the_manual_is_a_scenario_that_does_something():
    examples = re.findall(r"```toml\n(.*?)```", MANUAL, re.DOTALL)
    assert examples
    for example in examples:
        assert parse_scenario(example, "example", *bundled_day()).acts


def test_no_model_is_made_until_there_is_an_event():
    program = """
import sys
from asvc.scenario.chance import random_scenario
from asvc.scenario.file import parse_scenario
parse_scenario(random_scenario(None, None, 0, 0, 1), "none", None, None)
print([name for name in sys.modules if name.startswith("asvc.scenario.events")])
"""
    result = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True, check=True)
    assert result.stdout.strip() == "[]"
