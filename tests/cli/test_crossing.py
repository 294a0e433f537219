"""asvc crossing, and the level crossings in `simulate` and `report`."""

import csv
import json
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest

from asvc.journal.roads import RoadLedger
from tests.journal.conftest import asvc  # noqa: F401
from tests.support import HEADER, event
from tests.support_crossings import EASTWARDS, WESTWARDS, crossing_area, crossing_text

# Logged by ASVC 0.1.0 at its first release, from the day of `day_of` with a crossing of no stated kind.
RELEASED = Path(__file__).parents[1] / "journal" / "released" / "crossing.db"


def test_the_table_and_the_json_give_every_variant(asvc):  # noqa: F811
    status, out, _ = asvc("crossing", "--speed", 100)
    assert status == 0 and ["Cab", "code", "1441", "1038", "1598", "964", "1384"] in map(str.split, out.splitlines())
    found = json.loads(asvc("crossing", "--speed", 160, "--length", 12.72, "--kind", "half", "--slow", 50, "--json")[1])
    assert (found["approach_s"], found["no_command_s"], len(found["kinds"]), len(found["variants"])) == (35, 19, 3, 27)
    assert [logic["slow_warning_s"] for logic in found["logics"]] == [112, 153.8, 112]
    fast = json.loads(asvc("crossing", "--speed", 200, "--json")[1])["variants"]
    assert {(v["braking_ms2"], v["detection"] == "none") for v in fast if v["strike_in_m"] is None} == {(None, False)}


def test_an_areas_crossing_is_plotted_and_no_file_is_lost(asvc, tmp_path):  # noqa: F811
    (tmp_path / "p.svg").write_text("mine")
    status, out, err = asvc("crossing", "kolin-cesky-brod", "P352.447", "--plot", "p.svg")
    assert status == 0 and "full barriers, road, dp 13.5 m, 160 km/h" in out and "2025 m odd" in out
    assert "2025 m, 46 s" in ElementTree.parse(tmp_path / "p.svg").getroot().itertext()
    assert (tmp_path / "p.svg.1.bak").read_text() == "mine" and "p.svg.1.bak" in err


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("", "--speed: give the line speed"),
        ("--speed 0", "--speed: must be from 5 to 350 km/h, not 0"),
        ("--speed nan", "--speed: must be from 5 to 350 km/h, not nan"),
        ("--speed 100 --length -1", "--length: must be from 5 to 200 m, not -1"),
        ("--speed 100 --braking 0", "--braking: must be from 0.05 to 3"),
        ("--speed 100 --impact 100", "--impact: a train at 100 km/h cannot brake to 100 km/h"),
        ("--speed 100 --slow 120", "--slow: must be from 1 to 100"),
        ("--speed 100 --plot p.png", "must end in .svg"),
        ("liberec-tanvald P6", "it has no crossing 'P6'; known: P4.0"),
    ],
)
def test_impossible_input_gets_a_clear_error(asvc, arguments, complaint):  # noqa: F811
    status, out, err = asvc("crossing", *arguments.split())
    assert (status, out) == (2, "") and complaint in err


def day_of(folder, **design):
    """The second train strikes in while the barriers would be rising behind the first."""
    (folder / "a.toml").write_text(crossing_text(tracks=2, **design))
    (folder / "t.csv").write_text(HEADER + "\n".join((EASTWARDS + WESTWARDS).split()))
    (folder / "s.toml").write_text(event("delay", train="1", minutes=5) + event("delay", train="2", minutes=5.6))
    return "simulate", "a.toml", "t.csv", "--date", "2026-03-11", "--scenario", "s.toml"


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_simulate_and_report_agree_and_compare_designs_on_the_same_day(asvc, tmp_path):  # noqa: F811
    compare = ("--compare-crossings", "conventional", "--compare-crossings", "crossing=P, detection=cab")
    day = day_of(tmp_path, kind="half")
    summary = json.loads(asvc(*day, *compare, "--json", "--journal", "day.db")[1])
    built, old, detecting = (design["crossings"]["P"] for design in summary["designs"])
    assert built == summary["crossings"]["P"] and built["closed_by_hour_s"] == {"6": built["closed_s"]}
    assert (built["lost_pre_warnings"], old["lost_pre_warnings"]) == (0, 1)
    assert detecting["closed_s"] - built["closed_s"] == pytest.approx((1441 - 908) * 3.6 / 100, abs=1)
    assert "With conventional: 2 trains finished" in asvc(*day, *compare)[1]

    assert asvc("report", "day.db", *compare)[0] == 0
    rows = rows_of(tmp_path / "report" / "crossings.csv")
    assert [row.pop("design") for row in rows] == ["as logged", "as built", *compare[1::2]]
    for row, road in zip(rows, (built, built, old, detecting), strict=True):
        assert row == {"crossing": "P"} | {key: str(road[key]) for key in road if key != "closed_by_hour_s"}
    assert rows_of(tmp_path / "report" / "road-closure.csv")[0]["closed_s"] == str(built["closed_s"])


@pytest.mark.parametrize(
    ("design", "complaint"),
    [
        ("conventinal", "did you mean 'conventional'?"),
        ("kind=gates", "kind: input should be 'lights', 'half' or 'full'"),
        ("timer,section", "logic is given twice"),
        ("crossing=Q,cab", "the area has no crossing 'Q'"),
        ("cab,braking_ms2=1,impact_kmh=130", "cannot brake to 130 km/h"),
    ],
)
def test_a_design_that_cannot_be_read_is_refused(asvc, tmp_path, design, complaint):  # noqa: F811
    status, _, err = asvc(*day_of(tmp_path), "--compare-crossings", design)
    assert status == 2 and complaint in err


def test_the_ledger_shares_a_closure_among_its_hours_and_keeps_to_its_day():
    ledger = RoadLedger(crossing_area(), start_s=1000, span_s=(1000, 9000))
    for time_s, road in [(900, "warning"), (1010, "open"), (4580, "warning"), (4630, "open"), (4636.9, "warning")]:
        ledger.note(time_s, "P", road)
    road = ledger.figures(4646.9)["P"]
    assert road["closed_by_hour_s"] == {"0": 30, "1": 40}
    assert (road["warnings"], road["short_openings"], road["longest_closure_s"], road["closed_s"]) == (2, 1, 50, 70)


def test_a_journal_from_before_crossings_had_lights_opens_whole(asvc, tmp_path):  # noqa: F811
    shutil.copy(RELEASED, tmp_path / "day.db")
    assert asvc("report", "day.db")[0] == 0 and not (tmp_path / "report" / "crossings.csv").exists()
    assert rows_of(tmp_path / "report" / "punctuality.csv")[-1]["finished"] == "2"
    assert asvc("report", "day.db", "--compare-crossings", "full")[0] == 0
    assert [row["kind"] for row in rows_of(tmp_path / "report" / "crossings.csv")] == ["lights", "full"]
