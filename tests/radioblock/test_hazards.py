"""The five human errors on the bundled line, what each measure makes of them, and the hazard log."""

import json
import re
from pathlib import Path

import pytest

from asvc.area.model import Aid
from asvc.bundled import bundled
from asvc.scenario.file import load_scenario
from asvc.simulator.events import Drivers
from asvc.study.hazards import try_out
from tests.journal.conftest import asvc  # noqa: F401
from tests.radioblock.rig import AREA
from tests.radioblock.test_days import EAST, SECOND, WEST
from tests.support import bundled_day, event, prepare

ROOT = Path(__file__).parents[2]
DAY = ("cicenice-volary", "cicenice-volary", "--date", "2026-03-11")


def outcome(scenario, *aids):
    area, traffic = bundled_day("cicenice-volary")
    events = load_scenario(bundled("scenario")[f"hazard-{scenario}"], area, traffic)
    [mishap] = try_out(area, traffic, events, frozenset(map(Aid, aids)))
    return mishap.outcome, mishap.beyond_m


def test_an_overrun_is_caught_sooner_by_each_better_measure():
    aids = (("satellite", "approach-braking"), ("balises",), ("satellite",), ("crossing-warnings",), ())
    outcomes, beyond_m = zip(*(outcome("overrun", *each) for each in aids), strict=True)
    assert outcomes == ("prevented", "stopped", "stopped", "stopped", "conflict")
    assert beyond_m[0] == 0 and list(beyond_m) == sorted(set(beyond_m))


def test_a_wrong_location_is_prevented_by_satellite_or_balises_and_else_a_conflict():
    assert outcome("wrong-location", "satellite") == outcome("wrong-location", "balises") == ("prevented", 0)
    assert outcome("wrong-location")[0] == "conflict"


def test_an_error_in_an_emergency_route_is_caught_only_by_a_crossing():
    assert outcome("emergency-route", "satellite", "approach-braking", "balises")[0] == "conflict"
    assert outcome("emergency-route", "crossing-warnings")[0] == "stopped"


def test_a_track_wrongly_reported_free_is_caught_only_by_a_tail_sensor():
    assert outcome("falsely-free", "satellite", "approach-braking", "balises", "crossing-warnings")[0] == "conflict"
    assert outcome("falsely-free", "tail-sensors") == ("prevented", 0)


def test_a_unit_that_is_off_is_caught_only_by_a_crossing():
    assert outcome("unit-off", "satellite", "approach-braking", "balises")[0] == "conflict"
    assert outcome("unit-off", "crossing-warnings")[0] == "stopped"


def test_no_measure_raises_a_false_alarm_or_brakes_a_train_that_keeps_the_rules():
    plain, fitted = (
        prepare(AREA, EAST + WEST, "".join(event("switch-on", equipment=aid) for aid in aids)).finish()
        for aids in ((), Aid)
    )
    assert fitted.trace == plain.trace


def test_the_dispatchers_call_also_stops_the_train_that_is_heading_for_the_stray_and_both_finish():
    holds = event("hold", at="5:00", until="6:30", train="1", station="A")
    late = WEST.replace("6:00", "5:54").replace("6:06,6:07", "6:00,6:01").replace("6:13,6:15", "6:06:30,6:09:15")
    result = prepare(AREA, EAST + late, holds + event("overrun", train="1", station="A"))
    result.day.run_until()
    summary = result.summary
    assert [found["kind"] for found in summary["violations"]] == ["ran beyond its authority"]
    assert result.find("called_to_stop") and result.find("authority", number="2", state="cancelled")
    assert (summary["unfinished"], summary["hazards"][0]["outcome"]) == ([], "stopped")


@pytest.mark.parametrize(("station", "expected"), [("A", "unnoticed"), ("C", "not reached")])
def test_an_error_that_meets_nothing_or_never_happens_is_not_called_prevented(station, expected):
    error = "overrun" if station == "A" else "wrong-location"
    result = prepare(AREA, EAST, event("switch-off", equipment="satellite") + event(error, train="1", station=station))
    result.day.run_until()
    assert (result.summary["hazards"][0]["outcome"], result.summary["unfinished"]) == (expected, [])


def test_the_commands(asvc, tmp_path):  # noqa: F811
    status, out, _ = asvc("hazards", *DAY, "--scenario", "hazard-wrong-location", "--json")
    rows = {(row["satellite"], row["measure"]): row["outcome"] for row in json.loads(out)["results"]}
    assert (status, len(rows), rows[True, None], rows[False, None]) == (0, 10, "prevented", "conflict")
    status, out, _ = asvc("simulate", *DAY, "--scenario", "hazard-falsely-free")
    assert status == 1 and "falsely-free by 28000: conflict" in out
    status, out, _ = asvc("area", "table", "cicenice-volary", "--station", "Prachatice")
    assert status == 0 and "PRA L>3  (VV, odd)" in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("hazards", *DAY, "--scenario", "radio-trouble"), "it has no human error"),
        (("hazards", "liberec-tanvald", *DAY[1:]), "this area has an interlocking"),
        (("simulate", *DAY, "--measure", "balise"), "did you mean 'balises'"),
        (("area", "verify", "cicenice-volary"), "no interlocking to explore"),
    ],
)
def test_a_command_that_does_not_suit_is_refused(asvc, arguments, message):  # noqa: F811
    status, _, err = asvc(*arguments)
    assert status == 2 and message in err


def _rows(page):
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in page.splitlines() if line.startswith("| ")]


def test_every_test_that_the_hazard_log_names_exists():
    page = (ROOT / "docs/hazards.md").read_text(encoding="utf-8")
    sources = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "tests").rglob("test_*.py"))
    hazards = [row for row in _rows(page) if re.fullmatch(r"H\d+", row[0])]
    assert len(hazards) > 15 and all(re.search(r"`test_\w+`", row[-1]) for row in hazards)
    assert set(re.findall(r"`(test_\w+)`", page)) - set(re.findall(r"def (test_\w+)\(", sources)) == set()


def test_every_risk_in_the_hazard_log_is_as_the_matrix_classes_it():
    rows = _rows((ROOT / "docs/hazards.md").read_text(encoding="utf-8"))
    severities = next(row for row in rows if "catastrophic" in row and "insignificant" in row)[1:]
    matrix = {row[0]: dict(zip(severities, row[1:], strict=True)) for row in rows if len(row) == 6 and len(row[1]) == 1}
    ratings = [found for row in rows for cell in row for found in re.findall(r"^(\w+), (\w+): \*\*(\w)\*\*$", cell)]
    assert len(ratings) > 25
    assert [rating for rating in ratings if matrix[rating[0]][rating[1]] != rating[2]] == []


def test_a_train_that_reaches_a_staffed_station_with_its_unit_off_is_reported_there_and_the_day_goes_on():
    result = prepare(AREA, EAST + SECOND, event("unit-off", train="1", station="C"))
    result.day.run_until()
    summary = result.summary
    assert [mishap["outcome"] for mishap in summary["hazards"]] == ["unnoticed"] and summary["safety_violations"] == 1
    assert summary["unfinished"] == []


def test_turning_back_into_the_line_that_is_still_reserved_for_it_is_no_chance_to_overrun():
    rows = "6,W,,6:00 ,A,6:06,,1 7,A,,6:07,1 ,W,6:13"
    summary = prepare(AREA, rows, event("overrun", train="7")).finish().summary
    assert [mishap["outcome"] for mishap in summary["hazards"]] == ["not reached"]


def test_a_scenario_that_no_event_can_be_added_to_is_explained(asvc, tmp_path):  # noqa: F811
    (tmp_path / "inline.toml").write_text('event = [{do = "overrun", train = "28000"}]')
    status, _, err = asvc("simulate", *DAY, "--scenario", str(tmp_path / "inline.toml"), "--no-satellite")
    assert status == 2 and "write each event as an [[event]] table" in err


def test_only_a_careful_driver_who_overruns_first_sees_the_opposing_train_in():
    """Train 2 is running into A when train 1, with no authority, is due to leave A."""
    opposing = "2,E,,5:47 ,C,5:53,5:54,1 ,B,6:00,6:01,2 ,A,6:07:20,6:11,2 ,W,6:17"
    errs = event("switch-off", equipment="satellite") + event("overrun", train="1", station="A")

    def waits_for_it(drivers):
        result = prepare(AREA, EAST + opposing, errs, drivers=drivers)
        result.day.run_until()
        return result.time("departed", "1", "A") > result.time("arrived", "2", "A")

    assert waits_for_it(Drivers.CAREFUL) and not waits_for_it(Drivers.BARE)
