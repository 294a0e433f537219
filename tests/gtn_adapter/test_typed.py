import csv
import io
import zipfile
from dataclasses import replace
from datetime import date, time, timedelta

import pytest
from openpyxl import Workbook

from gtn_adapter.clock import TimeAxis, format_clock, parse_clock
from gtn_adapter.export import write_typed
from gtn_adapter.load import load_timetable
from gtn_adapter.model import Stop, TimetableError
from tests.support import WEDNESDAY, at, timetable_of

CLEAN = """train,station,arrival,departure,track
7200,Liberec,,23:50,
7200,Vesec,,23:55,1
7200,Smržovka,23:59:30,0:01,3
7200,Tanvald,0:12,,
"""


def calls(tmp_path, raw):
    (tmp_path / "day.csv").write_bytes(raw)
    runs = load_timetable(tmp_path / "day.csv").runs_on(WEDNESDAY)
    return [replace(call, source_line=0) for run in runs for call in run.calls]


def test_a_row_with_only_a_departure_passes_and_times_run_on_past_midnight(tmp_path):
    _, vesec, smrzovka, tanvald = calls(tmp_path, CLEAN.encode())
    assert (vesec.stop, smrzovka.stop) == (Stop.PASS, Stop.PUBLIC)
    assert (smrzovka.arrival_s, smrzovka.departure_s, tanvald.arrival_s) == (86370, 86460, 87120)


@pytest.mark.parametrize(
    "raw",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        CLEAN.encode("cp1250"),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace("\n", "\r").encode(),
        CLEAN.replace(",", ";").encode(),
        CLEAN.replace(",", "\t").encode(),
        CLEAN.replace(",", " , ").replace("train", "TRAIN").encode(),
        ("My timetable\n\n" + CLEAN.replace("\n7200,V", "\n,,,,\n# note\n,V")).encode(),
        CLEAN.replace("0:12", "24:12").replace("23:50", "11:50 PM").replace("23:55", "23.55").encode(),
        CLEAN.replace("train,station,arrival,departure,track", "Číslo vlaku,STANICE,Příjezd,odjezd,Kolej").encode(
            "cp1250"
        ),
        CLEAN.replace("7200", "Os 7200").replace(",1\n", ",1.0\n").replace(",,", ",-,", 2).encode(),
        CLEAN.replace("7200", "7 200").replace("23:55", "30.12.1899 23:55").encode(),
        CLEAN.replace("23:50", "0.993055556").replace("23:59:30", "0.99965").replace("0:12", "1.0083").encode(),
        CLEAN.replace(",", ";").replace("23:50", "23,50").replace("0:12", "0.12").encode(),
        ("sep=;\n" + CLEAN.replace(",", ";")).encode(),
        CLEAN.replace("track", "track,note").replace(",1\n", ',1,"two\nlines"\n').encode(),
    ],
)
def test_files_as_people_save_them_read_like_the_clean_one(tmp_path, raw):
    assert calls(tmp_path, raw) == calls(tmp_path, CLEAN.encode())


@pytest.mark.parametrize(
    ("old", "new", "error"),
    [
        ("23:55", "23:75", "day.csv, line 3, column departure: '23:75' is not a time"),
        ("23:55", "23:45", "line 3, column departure: 23:45 is earlier than the time before it, 23:50:00"),
        ("track", "trak", "line 1: unknown column 'trak'; did you mean 'track'"),
        ("7200,Vesec", "7202,Vesec", "line 2: train 7200 has one row"),
        ("7200", "S7200", "line 2, column train: 'S7200' is not a train number"),
        ("7200,Vesec", "#REF!,Vesec", "line 2: train 7200 has one row"),
        ("23:55", "23.5", "line 3, column departure: '23.5' may be 23:05 or 23:50"),
        ("0:12", "0.25", "line 5, column arrival: '0.25' may be hours and minutes, or a part of a day"),
        ("Vesec", "", "line 3, column station: the station is missing"),
        ("23:55,1", "23:55,1,x", "line 3: 'x' stands under no heading"),
        ("Vesec", '"Vesec', "line 3: a quotation mark is not closed"),
        ("train,", "# ASVC timetable, format 2\ntrain,", "line 1: format 2 is not known"),
        (",departure", "", "line 1: the column departure is missing"),
    ],
)
def test_a_mistake_is_named_with_line_and_cause(tmp_path, old, new, error):
    with pytest.raises(TimetableError, match=error):
        calls(tmp_path, CLEAN.replace(old, new).encode())


def test_a_pattern_repeats_with_rising_numbers_on_its_weekdays():
    header = "train,station,arrival,departure,days,every_min,until,new_number\n"
    timetable = timetable_of("100,W,,6:00,1-5,30,7:00 ,A,6:05,6:06,,,,301 ,E,6:10", header)
    runs = timetable.runs_on(WEDNESDAY)
    assert [(run.number, run.calls[-1].number, run.start_s) for run in runs] == [
        ("100", "301", at("6:00")),
        ("102", "303", at("6:30")),
        ("104", "305", at("7:00")),
    ]
    assert timetable.runs_on(date(2026, 3, 14)) == []


def test_one_number_used_twice_gives_two_runs():
    runs = timetable_of("1,W,,6:00 1,E,6:10 1,W,,8:00 1,E,8:10").runs_on(WEDNESDAY)
    assert [run.id for run in runs] == ["2026-03-11/1", "2026-03-11/1#2"]


@pytest.mark.parametrize(("day", "hours"), [(date(2026, 3, 11), 24), (date(2026, 3, 29), 23), (date(2026, 10, 25), 25)])
def test_the_axis_takes_in_a_change_of_the_clocks_between_two_days(day, hours):
    assert TimeAxis(day).start_of(date.fromordinal(day.toordinal() - 1)) == -hours * 3600


def test_clock_times_show_the_day_that_they_fall_on():
    assert [format_clock(t) for t in (-600, parse_clock("6:05"), 87000)] == ["23:50:00-1", "06:05:00", "00:10:00+1"]


def test_one_bad_byte_in_utf8_is_named_rather_than_read_as_another_encoding(tmp_path):
    with pytest.raises(TimetableError, match="line 3: a byte that is not UTF-8"):
        calls(tmp_path, CLEAN.encode().replace(b"Vesec", b"Ves\xe9c"))


def test_a_column_of_ones_own_is_passed_over_with_a_warning(tmp_path):
    (tmp_path / "day.csv").write_text(CLEAN.replace("track", "track,Dopravce").replace(",1\n", ",1,ČD\n"), "utf-8")
    [warning] = load_timetable(tmp_path / "day.csv").warnings
    assert "line 1: the column 'Dopravce' is passed over" in warning


def workbook(*sheets):
    book = Workbook()
    book.remove(book.active)
    for number, rows in enumerate(sheets, 1):
        sheet = book.create_sheet(f"List{number}")
        for row in rows:
            sheet.append(row)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def sheet_with(*times):
    first, second, third, fourth, fifth = times
    return [
        ["Jízdní řád"],
        [],
        [None, "Vlak", "Stanice", "Příjezd", "Odjezd", "Kolej"],
        [None, 7200, "Liberec", None, first],
        [None, 7200.0, "Vesec", None, second, 1],
        [None, None, "Smržovka", third, fourth, 3],
        [None, "7200", "Tanvald", fifth],
    ]


@pytest.mark.parametrize(
    "times",
    [
        (time(23, 50), time(23, 55), time(23, 59, 30), time(0, 1), time(0, 12)),
        (time(23, 49, 59, 999_000), "23:55", timedelta(seconds=86370), timedelta(seconds=86460), "24:12"),
        tuple(time_s / 86400 for time_s in (85800, 86100, 86370, 60, 720)),
        (23.5, 23.55, "23:59:30", 0.01, 0.12),
    ],
)
def test_a_workbook_reads_like_the_clean_file_whatever_its_name(tmp_path, times):
    assert calls(tmp_path, workbook([], sheet_with(*times))) == calls(tmp_path, CLEAN.encode())


@pytest.mark.parametrize(
    ("value", "error"),
    [
        (date(2026, 5, 6), "sheet List1, row 5, column departure: 'the date 2026-05-06' is not a time"),
        ("=E4+1/288", "sheet List1, row 5: the formula in E5 has no saved result"),
    ],
)
def test_a_cell_that_a_spreadsheet_has_spoilt_is_named(tmp_path, value, error):
    with pytest.raises(TimetableError, match=error):
        calls(tmp_path, workbook(sheet_with("23:50", value, "23:59", "0:01", "0:12")))


def test_a_workbook_with_entities_is_refused(tmp_path):
    file = io.BytesIO(workbook(sheet_with("23:50", "23:55", "23:59", "0:01", "0:12")))
    with zipfile.ZipFile(file, "a") as archive:
        archive.writestr("xl/more.xml", '<!DOCTYPE x [<!ENTITY e "x">]><x>&e;</x>')
    with pytest.raises(TimetableError, match="entities are not read"):
        calls(tmp_path, file.getvalue())


def test_exported_cells_are_never_formulas_and_read_back_unchanged(tmp_path):
    original = calls(tmp_path, CLEAN.replace("Vesec", "=1+1").replace("Tanvald", "@x").replace(",3", ",-3").encode())
    text = write_typed(load_timetable(tmp_path / "day.csv").runs_on(WEDNESDAY))
    cells = [cell for row in csv.reader(text.splitlines()) for cell in row]
    assert "'=1+1" in cells and not any(cell.startswith(("=", "+", "-", "@")) for cell in cells)
    assert calls(tmp_path, text.encode()) == original
