"""Finds the header and the rows in a CSV file, however a spreadsheet or a person saved it."""

import csv
import io
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from gtn_adapter.model import TimetableError
from gtn_adapter.text import fold, suggestion

_DELIMITERS = ",;\t|"
_NOTES = ("note", "notes", "remark", "remarks", "comment", "comments", "poznamka")
_FOR_NOTES = "; call it 'note' to have it passed over"


@dataclass(frozen=True, slots=True)
class Row:
    source: str
    line: int
    cells: dict[str, str]

    def __getitem__(self, column: str) -> str:
        return self.cells.get(column, "")

    def error(self, cause: str, column: str = "") -> TimetableError:
        return TimetableError(f"{self.source}, line {self.line}" + (f", column {column}" if column else ""), cause)


def read_rows(text: str, source: str, required: Collection[str], optional: Collection[str]) -> list[Row]:
    """The rows under the header. A title above it, blank rows and rows that start with # are passed over."""
    lines = io.StringIO(text, newline=None).readlines()
    start, delimiter = _find_header(lines, source, required)
    records = _records(lines, start, delimiter, source)
    header = _columns(next(records)[1], f"{source}, line {start + 1}", required, optional)
    rows = []
    for line, cells in records:
        row = Row(source, line, dict(zip(header, cells, strict=False)))
        for index, cell in enumerate(cells):
            if cell and (index >= len(header) or not header[index]):
                raise row.error(f"{cell!r} stands under no heading")
        rows.append(row)
    return rows


def _find_header(lines: list[str], source: str, required: Collection[str]) -> tuple[int, str]:
    for index, line in enumerate(lines):
        for delimiter in _DELIMITERS:
            if not line.startswith("#") and sum(_key(cell) in required for cell in line.split(delimiter)) >= 2:
                return index, delimiter
    raise TimetableError(f"{source}, line 1", f"neither CZPTT nor a CSV file with the columns {', '.join(required)}")


def _records(lines: list[str], start: int, delimiter: str, source: str) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(lines[start:], start + 1):
        if line.lstrip().startswith("#"):
            continue
        # A row is one line, so an unclosed quote cannot swallow the trains below it.
        if line.count('"') % 2:
            raise TimetableError(f"{source}, line {number}", "a quotation mark is not closed on this line")
        try:
            record = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error as error:
            raise TimetableError(f"{source}, line {number}", str(error)) from None
        cells = [" ".join(cell.split()) for cell in record]
        if any(cells) and not cells[0].startswith("#"):
            yield number, cells


def _columns(cells: list[str], place: str, required: Collection[str], optional: Collection[str]) -> list[str]:
    header = [_key(cell) for cell in cells]
    known = [*required, *optional]
    for cell, column in zip(cells, header, strict=True):
        if column and column not in known:
            raise TimetableError(place, f"unknown column {cell!r}" + (suggestion(cell, known) or _FOR_NOTES))
        if column not in ("", "note") and header.count(column) > 1:
            raise TimetableError(place, f"the column {column} is there twice")
    for column in required:
        if column not in header:
            raise TimetableError(place, f"the column {column} is missing")
    return header


def _key(cell: str) -> str:
    key = fold(cell).replace(" ", "_")
    return "note" if key in _NOTES else key
