import json
import sqlite3
from contextlib import closing

import pytest

from asvc.operators.scripted import ScriptedOperator
from asvc.setting.dispatch import Dispatcher
from tests.journal.renew import DAYS, FOLDER
from tests.journal.small import labels, log_day, write_files
from tests.support import event

LABEL = labels("A")


def change_lead(monkeypatch, by_s):
    lead_s = Dispatcher._lead_s
    monkeypatch.setattr(Dispatcher, "_lead_s", lambda *arguments: lead_s(*arguments) + by_s)


def test_the_stored_days_replay_the_same(asvc):
    status, out, err = asvc("replay", FOLDER)
    assert status == 0, f"{out}{err}\nIf the change is meant: python -m tests.journal.renew"
    assert out.count("decisions are the same") == len(DAYS)


def test_a_day_logged_by_simulate_replays_the_same_and_runs_as_without_a_journal(asvc, tmp_path):
    day = ("simulate", *write_files(tmp_path), "--date", "2026-03-11", "--delays", 6, "--json")
    plain = asvc(*day, "--trace", "plain")
    assert asvc(*day, "--trace", "logged", "--journal", "day.db") == plain
    assert (tmp_path / "plain").read_text() == (tmp_path / "logged").read_text()
    asvc(*day, "--seed", 1, "--journal", "day.db")
    status, out, _ = asvc("replay", "day.db", "--json")
    days = json.loads(out)["days"]
    assert status == 0 and len(days) == 2 and all(day["decisions"] > 20 and not day["differences"] for day in days)


@pytest.mark.parametrize(
    ("by_s", "first", "second"), [(1, "nothing", "request route"), (-1, "request route", "nothing")]
)
def test_a_changed_rule_is_reported_in_railway_terms(asvc, tmp_path, monkeypatch, by_s, first, second):
    log_day(tmp_path / "day.db")
    lead_s = Dispatcher._lead_s

    def changed(self, train, step):  # routes into stations are requested a second sooner or later
        return lead_s(self, train, step) + (by_s if step.stage == 1 else 0)

    monkeypatch.setattr(Dispatcher, "_lead_s", changed)
    status, out, _ = asvc("replay", "day.db")
    assert status == 1 and "  At 06:0" in out and "at A for train 101" in out
    difference = out.split("  At ")[1]
    assert f"logged: {first}" in difference and f"today:  {second}" in difference


def test_new_wording_is_no_difference(asvc, tmp_path):
    log_day(tmp_path / "day.db", scenario=LABEL)
    with closing(sqlite3.connect(tmp_path / "day.db")) as connection, connection:
        reworded = """UPDATE asvc_entries SET body = replace(body, '"en":"', '"en":"so ') WHERE body LIKE '%"en":"%'"""
        assert connection.execute(reworded).rowcount
    assert asvc("replay", "day.db")[0] == 0


def test_resimulating_keeps_the_delays_and_the_operators_slow_answer(asvc, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("asvc.operators.scripted.ANSWERS_AFTER_S", 600)
        scenario = LABEL + event("delay", train="102", minutes=2)
        log_day(tmp_path / "day.db", scenario=scenario, operator=ScriptedOperator(True, lambda _: False))
    status, out, _ = asvc("replay", "day.db", "--resimulate", "--json")
    (day,) = json.loads(out)["days"]
    assert status == 0 and day["logged_exit_delay_s"] == day["today_exit_delay_s"] > 400 and not day["changed"]
    change_lead(monkeypatch, -300)
    (day,) = json.loads(asvc("replay", "day.db", "--resimulate", "--json")[1])["days"]
    assert day["today_exit_delay_s"] > day["logged_exit_delay_s"] and len(day["changed"]) == 2


@pytest.mark.parametrize(
    ("damage", "complaint"),
    [
        ("DELETE FROM asvc_entries WHERE number = 7", "entry 7 is missing"),
        ("""UPDATE asvc_entries SET body = '{"type": "os.system"}' WHERE number = 7""", "entry 7: 'type' must name"),
        ("UPDATE asvc_version SET version_num = '9999'", "from a later ASVC"),
        ("DROP TABLE asvc_version", "not an ASVC journal"),
    ],
)
def test_a_damaged_journal_is_bad_input(asvc, tmp_path, damage, complaint):
    log_day(tmp_path / "day.db")
    with closing(sqlite3.connect(tmp_path / "day.db")) as connection, connection:
        connection.execute(damage)
    status, _, err = asvc("replay", ".")
    assert status == 2 and "day.db" in err and complaint in err


def test_no_other_file_is_taken_for_a_journal_or_harmed(asvc, tmp_path):
    area, timetable = write_files(tmp_path)
    before = timetable.read_bytes()
    status, _, err = asvc("simulate", area, timetable, "--date", "2026-03-11", "--journal", timetable)
    assert status == 2 and "not a database" in err and timetable.read_bytes() == before
    assert asvc("replay", "missing.db")[0] == 2 and not (tmp_path / "missing.db").exists()
    assert "holds no journal" in asvc("replay", ".")[2]
    status, _, err = asvc("replay", "mysql://me:secret@127.0.0.1/db")
    assert status == 2 and "secret" not in err
