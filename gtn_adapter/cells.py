"""Undoes what spreadsheets and habit do to the cells of a typed timetable."""

import re
from collections.abc import Iterator

from gtn_adapter.clock import DAY_S
from gtn_adapter.model import CATEGORIES
from gtn_adapter.table import Row

_TIMES = ("arrival", "departure", "until")
_NO_TIME = ("-", "–", "—", "|")
_NUMBER = re.compile(r"(\d{1,5})(?:[.,](\d+))?", re.ASCII)
_WHOLE = re.compile(r"(\d{1,3}(?:[ ,.']\d{3})+|\d+)(?:[.,]00?)?", re.ASCII)
_DATED = re.compile(r"\d{1,4}[-./] ?\d{1,2}[-./] ?\d{1,4}[ T](\d{1,2}:.*)", re.ASCII)
_WITH_CATEGORY = re.compile(rf"({'|'.join(CATEGORIES)}) ?(\d+)", re.IGNORECASE | re.ASCII)


def tidy_rows(rows: list[Row]) -> list[Row]:
    for row in rows:
        if found := _WITH_CATEGORY.fullmatch(row["train"]):
            if row["category"] and row["category"].casefold() != found[1].casefold():
                raise row.error(f"{row['train']!r} contradicts the category {row['category']!r}", "train")
            row.cells.update(train=found[2], category=row["category"] or found[1])
        for column in ("train", "new_number", "track", "station", "days"):
            if (found := _WHOLE.fullmatch(row[column])) and (column in ("train", "new_number") or found[1].isdigit()):
                row.cells[column] = re.sub(r"\D", "", found[1])
        for column in _TIMES:
            if row[column] in _NO_TIME:
                row.cells[column] = ""
            elif found := _DATED.fullmatch(row[column]):  # a spreadsheet's time is a date too
                row.cells[column] = found[1]
    _settle_numbers(rows)
    return rows


def _numbers(rows: list[Row]) -> Iterator[tuple[Row, str, int, str]]:
    for row in rows:
        for column in _TIMES:
            if found := _NUMBER.fullmatch(row[column]):
                yield row, column, int(found[1]), found[2] or ""


def _settle_numbers(rows: list[Row]) -> None:
    """0.25 is 6:00 to a spreadsheet and 0:25 to a person, so the table's other times must say which."""
    numbers = list(_numbers(rows))
    fractions = any(whole < 2 and len(decimals) > 2 for _, _, whole, decimals in numbers)
    dotted = any(2 <= whole < 48 and len(decimals) == 2 for _, _, whole, decimals in numbers)
    for row, column, whole, decimals in numbers:
        text = row[column]
        if whole < 2 and (len(decimals) > 2 or (fractions and not dotted)):
            row.cells[column] = _clock(row, column, whole, decimals)
        elif whole < 2 and (fractions or not dotted):
            raise row.error(f"{text!r} may be hours and minutes, or a part of a day; write it like 6:05", column)
        elif len(decimals) == 2 or (len(decimals) < 2 and dotted and row.sheet.unit == "row"):
            row.cells[column] = f"{whole}:{decimals:0<2}"  # a workbook keeps 6.10 as the number 6.1
        elif len(decimals) == 1:
            choices = f"{whole}:0{decimals} or {whole}:{decimals}0"
            raise row.error(f"{text!r} may be {choices}; write it with a colon", column)


def _clock(row: Row, column: str, whole: int, decimals: str) -> str:
    exact_s = float(f"{whole}.{decimals or 0}") * DAY_S
    # Too few decimals blur the seconds; the half minute is then meant, if there is one within the blur.
    blur_s, half_minute_s = DAY_S / 10 ** max(4, len(decimals)) / 2, round(exact_s / 30) * 30
    time_s = half_minute_s if abs(half_minute_s - exact_s) <= blur_s else round(exact_s)
    if len(decimals) == 3 and time_s % 60:
        raise row.error(f"{row[column]!r} is a part of a day, too coarse to give the time; write it like 6:05", column)
    return f"{time_s // 3600}:{time_s // 60 % 60:02}:{time_s % 60:02}"
