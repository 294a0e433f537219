import subprocess
import sys

import pytest

from asvc.area.load import parse_area
from asvc.verification.explore import explore
from benchmarks.mutations import AREA, MUTATIONS, without


def test_the_intact_interlocking_has_no_violation():
    outcome = explore(parse_area(AREA), ["A L>1", "A L1>B"])
    assert (outcome.violation, outcome.routes) == (None, 2) and outcome.states > 2000


@pytest.mark.parametrize("name", MUTATIONS)
def test_taking_a_condition_out_is_caught(name):
    assert without(name).violation


def test_the_trace_is_the_shortest():
    assert without("points_detected").trace == (
        "set A L>1",
        "A:V1 open",
        "train 1 approaches A L",
        "train 1 enters A:Z1",
        "train 1 clears W-A:1",
        "train 1 enters A:V1",
    )


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["verify", "--station", "B"], "No violation in"),
        (["check"], "0 errors"),
        (["table", "--station", "a"], "A L>1"),
    ],
)
def test_the_area_commands(tmp_path, arguments, expected):
    (tmp_path / "a.toml").write_text(AREA)
    command = [sys.executable, "-m", "asvc", "area", arguments[0], "a.toml", *arguments[1:]]
    assert expected in subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
