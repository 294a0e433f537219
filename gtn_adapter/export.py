"""Writes runs as a typed timetable, for editing in a spreadsheet."""

import csv
import io
from collections.abc import Iterable

from gtn_adapter.clock import DAY_S
from gtn_adapter.model import Run
from gtn_adapter.typed import FORMAT

_HEADER = (
    "train",
    "station",
    "arrival",
    "departure",
    "track",
    "stop",
    "new_number",
    "category",
    "length_m",
    "speed_kmh",
)


def as_text(cell: str) -> str:
    """The cell, marked so that no spreadsheet takes it for a formula. The reader takes the mark off again."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r")) else cell


def write_typed(runs: Iterable[Run]) -> str:
    text = io.StringIO()
    text.write(f"# ASVC timetable, format {FORMAT}\n")
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_HEADER)
    for run in runs:
        consist, number = run.consist, run.number
        for call in run.calls:
            first, last = call is run.calls[0], call is run.calls[-1]
            arrival_s, departure_s = call.arrival_s, call.departure_s
            if first:
                arrival_s, departure_s = None, run.start_s
            elif last:
                arrival_s, departure_s = departure_s if arrival_s is None else arrival_s, None
            row = [run.number * first, call.name, _clock(arrival_s), _clock(departure_s), call.track or "", call.stop]
            row.append(call.number if call.number != number else "")
            if first:
                row += [consist.category, *(f"{v:g}" if v else "" for v in (consist.length_m, consist.speed_kmh))]
            # Where the list separator is a semicolon, a spreadsheet would start a new cell at one.
            writer.writerow([";".join(map(as_text, cell.split(";"))) for cell in row])
            number = call.number
    return text.getvalue()


def _clock(time_s: int | None) -> str:
    if time_s is None:
        return ""
    minutes, second = divmod(time_s if 0 <= time_s < 2 * DAY_S else time_s % DAY_S, 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"
