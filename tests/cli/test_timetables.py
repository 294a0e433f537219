"""From a timetable to a running line, as a user types it."""

import json
import subprocess
import sys

import pytest

from tests.gtn_adapter.test_gtfs import FEED
from tests.support import HEADER

CROSSING = "1,Západ,,6:00 ,Střed,6:05,6:08,1 ,Východ,6:13 2,Východ,,6:01 ,Střed,6:06,6:07,1 ,Západ,6:12"
DATE = ("--date", "2026-03-11")


@pytest.fixture
def asvc(tmp_path):
    (tmp_path / "day.csv").write_text(HEADER + "\n".join(CROSSING.split()), encoding="cp1250")

    def call(*arguments):
        command = [sys.executable, "-X", "utf8", "-m", "asvc", *arguments]
        return subprocess.run(command, cwd=tmp_path, input="", capture_output=True, encoding="utf-8")

    return call


def test_a_drafted_line_is_checked_and_runs(asvc, tmp_path):
    (tmp_path / "line.toml").write_text("my corrections")
    drafted = asvc("area", "draft", "day.csv", "--from", "zapad", "--to", "Východ", "-o", "line.toml")
    assert (drafted.returncode, drafted.stderr) == (0, "") and "line.toml.1.bak" in drafted.stdout
    assert (tmp_path / "line.toml.1.bak").read_text() == "my corrections"

    checked = asvc("timetable", "check", "line.toml", "day.csv", "--json", *DATE)
    [conflict] = json.loads(checked.stdout)["conflicts"]
    assert (checked.returncode, conflict["trains"], conflict["place"]) == (1, ["1", "2"], "Střed")

    summary = json.loads(asvc("simulate", "line.toml", "day.csv", "--json", *DATE).stdout)
    assert (summary["on_time"], summary["levels"]["II"]) == (2, 1)


def test_a_gtfs_feed_is_drafted_in_its_own_time_zone(asvc, tmp_path):
    (tmp_path / "feed").mkdir()
    for name, text in FEED.items():
        (tmp_path / "feed" / f"{name}.txt").write_text(text)
    drafted = asvc("area", "draft", "feed", "--from", "West", "--to", "East")
    assert 'time_zone = "America/Los_Angeles"' in drafted.stdout
    (tmp_path / "line.toml").write_text(drafted.stdout, encoding="utf-8")
    assert json.loads(asvc("simulate", "line.toml", "feed", "--json", *DATE).stdout)["completed"] == 2


@pytest.mark.parametrize(
    ("options", "error"),
    [
        (("--from", "Zapd"), "--from: the timetable has no station 'Zapd'; did you mean 'Západ'?"),
        (("--from", "Západ", "-o", "day.csv"), "day.csv: the area would overwrite this input"),
        (("--from", "Západ", "--points", "day.csv"), "day.csv: not the SR70 register"),
    ],
)
def test_a_draft_that_cannot_be_made_says_why(asvc, options, error):
    done = asvc("area", "draft", "day.csv", "--to", "Východ", *options)
    assert (done.returncode, done.stdout) == (2, "") and done.stderr.startswith(f"asvc: {error}")
