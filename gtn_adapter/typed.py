"""The timetable for people to type, in CSV or XLSX: one row for each call. docs/timetables.md describes it."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from gtn_adapter.categories import categorised
from gtn_adapter.cells import tidy_rows
from gtn_adapter.clock import DAY_S, format_clock, parse_clock
from gtn_adapter.model import (
    CATEGORIES,
    FREIGHT_CATEGORIES,
    Call,
    Consist,
    Stop,
    Timetable,
    TimetableError,
    TrainPath,
    Weekdays,
)
from gtn_adapter.table import Columns, Row, Sheet, find_header, no_header, read_rows, text_sheet
from gtn_adapter.text import fold

FORMAT = 1
MAX_CALLS = 1_000_000  # with the repeats; the national timetable has a third of that

# Each column, and the other headings that it goes by.
COLUMNS = Columns(
    required={
        "train": "train number, train no, number, vlak, číslo vlaku, č. vlaku, číslo",
        "station": "station name, place, location, stanice, název stanice, zastávka, dopravna, dopravní bod, místo",
        "arrival": "arr, arrives, arrival time, příjezd, příj., čas příjezdu",
        "departure": "dep, departs, departure time, odjezd, odj., čas odjezdu",
    },
    optional={
        "track": "platform, kolej, číslo koleje, staniční kolej",
        "stop": "zastavení",
        "new_number": "nové číslo",
        "category": "type, druh, druh vlaku, kategorie",
        "length_m": "length, délka, délka m",
        "speed_kmh": "speed, speed km/h, rychlost, rychlost km/h, rychlost kmh",
        "days": "dny, jede",
        "every_min": "every, interval, interval min, takt, takt min",
        "until": "do",
        "note": "notes, remark, remarks, comment, comments, poznámka, poznámky, pozn.",
        "new_category": "nový druh",
    },
)
_STOPS = {
    **{stop.value: stop for stop in Stop},
    "verejne": Stop.PUBLIC,
    "dopravni": Stop.OPERATIONAL,
    "prujezd": Stop.PASS,
}
_UNITS = {"length_m": "m", "speed_kmh": "km/h", "every_min": "min"}
_NUMBER_STEP = 2  # odd and even numbers each keep to their direction


def read_typed(text: str, source: str) -> list[TrainPath]:
    return list(read_sheets([text_sheet(text, source, COLUMNS)]).paths)


def read_sheets(sheets: Sequence[Sheet]) -> Timetable:
    """The sheets of one file. Those with no header are passed over, with a warning."""
    paths: list[TrainPath] = []
    warnings: list[str] = []
    seen: Counter[str] = Counter()
    count = 0
    if all(find_header(sheet, COLUMNS) is None for sheet in sheets):
        raise no_header(sheets[0].place(1), COLUMNS)
    for sheet in sheets:
        if (header := find_header(sheet, COLUMNS)) is None:
            warnings += [f"{sheet.source}: passed over, as it has no timetable's header"] * bool(sheet.records)
            continue
        _check_version(sheet)
        for rows in _trains(tidy_rows(read_rows(sheet, header, COLUMNS, warnings))):
            consist, calendar = _consist(rows), _weekdays(rows)
            for calls in _repeats(rows, _calls(rows, consist)):
                if (count := count + len(calls)) > MAX_CALLS:
                    raise rows[0].error(f"the timetable has more than {MAX_CALLS:,} calls")
                number = calls[0].number
                seen[number] += 1
                path_id = number if seen[number] == 1 else f"{number}#{seen[number]}"
                paths.append(categorised(TrainPath(path_id, calls, calendar, consist, sheet.source)))
    if not paths:
        raise TimetableError(sheets[0].place(1), "there is no train under the header")
    return Timetable(tuple(paths), tuple(warnings))


def _check_version(sheet: Sheet) -> None:
    for line, cells in sheet.records[:20]:
        version = re.search(r"asvc timetable\W+format (\d+)", " ".join(cells), re.IGNORECASE)
        if version and version[1] != str(FORMAT):
            raise TimetableError(sheet.place(line), f"format {version[1]} is not known; this ASVC reads {FORMAT}")


def _trains(rows: list[Row]) -> Iterator[list[Row]]:
    """A train lasts until another number, or until its own number follows a row with no departure."""
    train: list[Row] = []
    for row in rows:
        if train and row["train"] and (row["train"] != train[0]["train"] or _ends(train[-1], row)):
            yield train
            train = []
        train.append(row)
    if train:
        yield train


def _ends(last: Row, following: Row) -> bool:
    return bool(last["arrival"]) and not last["departure"] and not following["arrival"]


def _calls(rows: list[Row], consist: Consist) -> tuple[Call, ...]:
    number = _number(rows[0], "train")
    if len(rows) < 2:
        raise rows[0].error(f"train {number} has one row; its rows must stand together, at least two of them")
    for row, column in ((rows[0], "departure"), (rows[-1], "arrival")):
        if not row["departure"] and not row[column]:
            raise row.error(f"train {number} needs a time here", column)
    calls = []
    latest_s = 0
    new_category = None
    for row in rows:
        if not row["station"]:
            raise row.error("the station is missing", "station")
        if row["new_number"]:
            number = _number(row, "new_number")
        arrives_as = new_category or consist.category
        if row["new_category"]:
            new_category = _category(row, "new_category")
        leaves_as = new_category or consist.category
        categories = {leaves_as} if row is rows[0] else {arrives_as, leaves_as}
        arrival_s = _time_after(row, "arrival", latest_s)
        departure_s = _time_after(row, "departure", arrival_s or latest_s)
        latest_s = departure_s or arrival_s or latest_s
        stop = _stop(row, categories, at_end=row is rows[0] or row is rows[-1])
        station, track = row["station"], row["track"] or None
        calls.append(
            Call(
                station,
                station,
                number,
                arrival_s,
                departure_s,
                track,
                stop,
                source_line=row.line,
                category=new_category,
            )
        )
    return tuple(calls)


def _time_after(row: Row, column: str, latest_s: int) -> int | None:
    if not row[column]:
        return None
    try:
        time_s = parse_clock(row[column])
    except ValueError as error:
        raise row.error(str(error), column) from None
    while latest_s - time_s > DAY_S / 2:  # past midnight
        time_s += DAY_S
    if time_s < latest_s:
        raise row.error(f"{row[column]} is earlier than the time before it, {format_clock(latest_s)}", column)
    return time_s


def _stop(row: Row, categories: set[str], at_end: bool) -> Stop:
    """Unless the row says otherwise, a stop is public if the train comes or goes with passengers."""
    if row["stop"]:
        if fold(row["stop"]) not in _STOPS:
            raise row.error(f"{row['stop']!r} is not one of {', '.join(Stop)}", "stop")
        return _STOPS[fold(row["stop"])]
    if not at_end and not row["arrival"]:
        return Stop.PASS
    return Stop.OPERATIONAL if categories <= {"Sv", *FREIGHT_CATEGORIES} else Stop.PUBLIC


def _number(row: Row, column: str) -> str:
    if not re.fullmatch(r"[0-9]{1,6}", row[column]) or not int(row[column]):
        raise row.error(f"{row[column]!r} is not a train number of up to six digits", column)
    return str(int(row[column]))


def _stated(rows: list[Row], column: str) -> Row:
    """The row that states something about the whole train. Any row may, but they must agree."""
    stated = [row for row in rows if row[column]] or rows[:1]
    for row in stated:
        if row[column] != stated[0][column]:
            raise row.error(f"{row[column]!r} contradicts {stated[0][column]!r} above", column)
    return stated[0]


def _quantity(rows: list[Row], column: str, least: float, most: float) -> float | None:
    row = _stated(rows, column)
    if not row[column]:
        return None
    text = row[column].replace(",", ".").removesuffix(_UNITS[column]).strip()
    if (
        not re.fullmatch(r"[0-9]+(\.[0-9]{1,2})?|[0-9]\.[0-9]+[Ee]\+[0-9]{1,2}", text)
        or not least <= float(text) <= most
    ):
        raise row.error(f"{row[column]!r} is not a number from {least:g} to {most:g}", column)
    return float(text)


def _category(row: Row, column: str) -> str:
    category = {fold(name): name for name in CATEGORIES}.get(fold(row[column] or "Os"))
    if category is None:
        raise row.error(f"{row[column]!r} is not one of {', '.join(CATEGORIES)}", column)
    return category


def _consist(rows: list[Row]) -> Consist:
    category = _category(_stated(rows, "category"), "category")
    return Consist(category, _quantity(rows, "length_m", 5, 2000), _quantity(rows, "speed_kmh", 10, 350))


def _weekdays(rows: list[Row]) -> Weekdays:
    row = _stated(rows, "days")
    if not row["days"]:
        return Weekdays()
    text = re.sub(r"[ ,]", "", row["days"]).replace("–", "-")
    spans = [(int(first), int(last or first)) for first, last in re.findall(r"([1-7])(?:-([1-7]))?", text)]
    if not re.fullmatch(r"([1-7](-[1-7])?)+", text) or any(first > last for first, last in spans):
        raise row.error(f"{row['days']!r} is not a set of weekdays such as 12345 or 67 (1 is Monday)", "days")
    return Weekdays(frozenset(day for first, last in spans for day in range(first, last + 1)))


def _repeats(rows: list[Row], calls: tuple[Call, ...]) -> Iterator[tuple[Call, ...]]:
    every_min, until = _quantity(rows, "every_min", 1, 1440), _stated(rows, "until")
    start_s = calls[0].departure_s or 0
    until_s = _time_after(until, "until", start_s)
    if every_min is None and until_s is None:
        yield calls
        return
    if every_min is None or until_s is None:
        raise until.error("every_min and until go together", "every_min" if every_min is None else "until")
    for count, shift_s in enumerate(range(0, until_s - start_s + 1, round(every_min * 60))):
        yield tuple(
            replace(call.shifted(shift_s), number=str(int(call.number) + count * _NUMBER_STEP)) for call in calls
        )
