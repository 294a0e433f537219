"""Writes a day's records as CSV files and one HTML page that needs nothing else."""

import csv
import io
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path

from asvc.files import InputError
from asvc.journal.graph import draw
from asvc.journal.records import Records, TrainRecord, late_s
from asvc.journal.words import station_name
from gtn_adapter.clock import format_clock
from gtn_adapter.export import as_text

Cell = str | int | None

_STYLE = """
body { font: 14px system-ui, sans-serif; margin: 2em; color: #111; background: #fff }
table { border-collapse: collapse } th, td { padding: .2em .7em; border-bottom: 1px solid #ddd; text-align: left }
th { position: sticky; top: 0; background: #eee } td.n { text-align: right } nav a { margin-right: 1em }
.graph { overflow-x: auto } svg text { font-size: 12px } svg .number { font-size: 9px }
polyline { fill: none } .grid { stroke: #bbb } .minor { stroke: #eee }
.planned { stroke: #999; stroke-dasharray: 3 3 } .run { stroke: #036; stroke-width: 1.4 }
.late { stroke: #c00; stroke-width: 2.2 }
"""


@dataclass(frozen=True, slots=True)
class Sheet:
    name: str
    title: str
    columns: str
    rows: Sequence[Sequence[Cell]]


def _whole(seconds: float | None) -> int | None:
    return None if seconds is None else round(seconds)


def sheets_of(records: Records) -> list[Sheet]:
    area, start_s = records.day.area, records.day.start_s

    def clock(time_s: float | None) -> str | None:
        return None if time_s is None else format_clock(time_s - start_s)

    passages = [
        (
            *(train.train, train.run, at.station, station_name(area, at.station), at.planned_track, at.track),
            *(clock(at.planned_arrival_s), clock(at.arrival_s), _whole(late_s(at.arrival_s, at.planned_arrival_s))),
            *(clock(at.planned_departure_s), clock(at.departure_s)),
            _whole(late_s(at.departure_s, at.planned_departure_s)),
        )
        for train in records.trains
        for at in train.passages
    ]
    levels = [
        (station, station_name(area, station), level.name, rule, count)
        for (station, level, rule), count in sorted(records.levels.items())
    ]
    log = [(clock(line.time_s), line.by, line.kind, line.text) for line in records.log]
    return [
        Sheet(
            "punctuality",
            "Punctuality",
            "category trains finished within_1_min within_5_min"
            " mean_entry_delay_s mean_exit_delay_s worst_exit_delay_s",
            list(_punctuality([train for train in records.trains if train.run])),
        ),
        Sheet("levels", "Decisions by level", "station name level rule decisions", levels),
        Sheet("operator-log", "Operator log", "time operator kind text", log),
        Sheet(
            "trains",
            "Train record",
            "train run station name planned_track track planned_arrival arrival arrival_delay_s"
            " planned_departure departure departure_delay_s",
            passages,
        ),
        *_road_sheets(records),
    ]


def _road_sheets(records: Records) -> Iterator[Sheet]:
    roads = [
        (name, design, figures[name])
        for name in records.day.area.crossings
        for design, figures in records.roads.items()
    ]
    if not roads:
        return
    keys = "kind logic detection warnings closed_s longest_closure_s short_openings lost_pre_warnings"
    totals = [(name, design, *(road[key] for key in keys.split())) for name, design, road in roads]
    hours = [
        (name, design, int(hour), closed_s)
        for name, design, road in roads
        for hour, closed_s in road["closed_by_hour_s"].items()
    ]
    yield Sheet("crossings", "Level crossings", f"crossing design {keys}", totals)
    yield Sheet("road-closure", "Road closure by hour", "crossing design hour closed_s", hours)


def _punctuality(trains: list[TrainRecord]) -> Iterator[Sequence[Cell]]:
    def mean(delays_s: list[float]) -> int | None:
        return round(sum(delays_s) / len(delays_s)) if delays_s else None

    for category in (*sorted({train.category for train in trains}), "all"):
        group = [train for train in trains if category in (train.category, "all")]
        entries_s = [max(0, train.entry_delay_s) for train in group if train.entry_delay_s is not None]
        exits_s = [max(0, train.exit_delay_s) for train in group if train.exit_delay_s is not None]
        within = [sum(delay_s <= limit_s for delay_s in exits_s) for limit_s in (60, 300)]
        worst_s = _whole(max(exits_s, default=None))
        yield category, len(group), len(exits_s), *within, mean(entries_s), mean(exits_s), worst_s


def _as_text(cell: Cell) -> Cell:
    """A spreadsheet would take these for the start of a formula."""
    return as_text(cell) if isinstance(cell, str) else cell


def _csv(sheet: Sheet) -> str:
    text = io.StringIO()
    csv.writer(text).writerows([sheet.columns.split(), *(map(_as_text, row) for row in sheet.rows)])
    return "\ufeff" + text.getvalue()  # without the mark, Excel garbles Czech letters


def _table(sheet: Sheet) -> str:
    def cell(value: Cell) -> str:
        return f'<td class="n">{value}</td>' if isinstance(value, int) else f"<td>{escape(value or '')}</td>"

    heads = (name.removesuffix("_s").replace("_", " ") + " (s)" * name.endswith("_s") for name in sheet.columns.split())
    rows = ["".join(f"<th>{head}</th>" for head in heads), *("".join(map(cell, row)) for row in sheet.rows)]
    body = "\n".join(f"<tr>{row}</tr>" for row in rows)
    return f'<h2 id="{sheet.name}">{sheet.title}</h2>\n' + (f"<table>{body}</table>" if sheet.rows else "<p>None.</p>")


def _page(records: Records, sheets: list[Sheet]) -> str:
    title = escape(f"{records.day.area.name}, {records.day.date}")
    links = "".join(f'<a href="#{sheet.name}">{sheet.title}</a>' for sheet in sheets)
    return f"""<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{title}</title><style>{_STYLE}</style>
<h1>{title}</h1><nav>{links}</nav>
<h2>Graph as run</h2>
<p>Dashed: the timetable. Thick red, with the minutes: more than 5 minutes late at the last point.</p>
<div class="graph">{draw(records)}</div>
{"".join(map(_table, sheets))}
</html>
"""


def write_report(records: Records, folder: Path) -> list[Path]:
    """Each file is replaced whole, so an archive never holds half of one."""
    sheets = sheets_of(records)
    files = {folder / "report.html": _page(records, sheets)} | {folder / f"{s.name}.csv": _csv(s) for s in sheets}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, text in files.items():
            draft = path.with_name(f".{path.name}.{os.getpid()}")
            draft.write_bytes(text.encode(errors="replace"))
            draft.replace(path)
    except OSError as error:
        raise InputError(str(folder), f"cannot be written: {error.strerror or error}") from None
    return list(files)
