"""Arguments and steps that several commands share."""

import datetime
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from asvc.area.load import load_area
from asvc.area.model import Area
from asvc.bundled import bundled
from asvc.files import InputError, hint
from asvc.traffic.day import Traffic, lay_out
from asvc.traffic.journeys import Cutter
from gtn_adapter.archive import Progress
from gtn_adapter.load import load_timetable
from gtn_adapter.model import Timetable
from gtn_adapter.period import Period

FAILURE = 1
BAD_INPUT = 2
_QUIET_S = 2


area_commands = typer.Typer(help="Draft, check and print areas.", no_args_is_help=True)


def parse_date(text: str) -> datetime.date:
    try:
        return datetime.date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a date; write it like 2026-03-11") from None


AreaName = Annotated[str, typer.Argument(metavar="AREA", help="An area file, or the name of a bundled area.")]
TimetableName = Annotated[
    str,
    typer.Argument(metavar="TIMETABLE", help="CZPTT, GTFS, CSV or XLSX: a file, folder or archive; or a bundled name."),
]
Date = Annotated[
    datetime.date, typer.Option(parser=parse_date, metavar="YYYY-MM-DD", help="The day whose runs are taken.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else.")]


def locate(kind: str, name: str) -> Path:
    """A file of that name wins over a bundled one. A folder does not, as it may just be a project's."""
    known, path = bundled(kind), Path(name)
    try:
        if name and (path.is_file() or (path.exists() and name not in known)):
            return path
    except (OSError, ValueError):
        pass
    if name not in known:
        raise InputError(name or kind, f"no such file, and no bundled {kind} of that name{hint(name, known)}")
    return known[name]


def open_area(name: str) -> Area:
    return load_area(locate("area", name))


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """Shown on standard error once the work has taken a while: as a bar on a terminal, else as a line now and then."""
    shown_s, terminal = time.monotonic(), sys.stderr.isatty()
    drawn = False

    def show(share: float) -> None:
        nonlocal shown_s, drawn
        if time.monotonic() - shown_s >= (0.2 if terminal else _QUIET_S):
            shown_s, drawn = time.monotonic(), True
            text = f"\r{label} [{'#' * round(30 * share):<30}] {share:.0%}" if terminal else f"{label}: {share:.0%}\n"
            print(text, end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if drawn and terminal:
            print("\r" + " " * (len(label) + 38), end="\r", file=sys.stderr, flush=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"asvc: warning: {warning}", file=sys.stderr)


def open_timetable(name: str, area: Area | None = None) -> Timetable:
    """With an area, paths that do not come near it may be left unread."""
    with progress_bar("Reading the timetable") as progress:
        timetable = load_timetable(locate("timetable", name), Cutter(area).find if area else None, progress)
    warn(timetable.warnings)
    return timetable


def open_traffic(area: Area, timetable: str, date: datetime.date) -> Traffic:
    opened = open_timetable(timetable, area)
    runs = opened.runs_on(date)
    traffic = lay_out(area, runs)
    warn(traffic.warnings)
    if not traffic.journeys:
        cause = f"none of its {len(runs)} runs on {date} comes into {area.name}" if runs else f"nothing runs on {date}"
        if opened.elsewhere:
            cause = f"no run on {date} comes into {area.name}"
        raise InputError(timetable, cause + period_hint(opened, date))
    return traffic


def period_hint(timetable: Timetable, date: datetime.date) -> str:
    period = Period(timetable.paths)
    if period.weekly or not period.dates or period.dates[0] <= date <= period.dates[-1]:
        return ""
    return f"; its trains run from {period.dates[0]} to {period.dates[-1]}"
