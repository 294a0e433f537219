"""Arguments and steps that several commands share."""

import datetime
import sys
from pathlib import Path
from typing import Annotated

import typer

from asvc.area.load import load_area
from asvc.area.model import Area
from asvc.bundled import bundled
from asvc.files import InputError, hint
from asvc.traffic.day import Traffic, lay_out
from gtn_adapter.load import load_timetable

FAILURE = 1
BAD_INPUT = 2


area_commands = typer.Typer(help="Draft, check and print areas.", no_args_is_help=True)


def _date(text: str) -> datetime.date:
    try:
        return datetime.date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a date; write it like 2026-03-11") from None


AreaName = Annotated[str, typer.Argument(metavar="AREA", help="An area file, or the name of a bundled area.")]
TimetableName = Annotated[
    str, typer.Argument(metavar="TIMETABLE", help="A CZPTT or CSV file, a folder or a zip; or a bundled name.")
]
Date = Annotated[datetime.date, typer.Option(parser=_date, metavar="YYYY-MM-DD", help="The day whose runs are taken.")]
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


def open_traffic(area: Area, timetable: str, date: datetime.date) -> Traffic:
    runs = load_timetable(locate("timetable", timetable)).runs_on(date)
    traffic = lay_out(area, runs)
    if not traffic.journeys:
        cause = f"none of its {len(runs)} runs on {date} comes into {area.name}" if runs else f"nothing runs on {date}"
        raise InputError(timetable, cause)
    for warning in traffic.warnings:
        print(f"asvc: warning: {warning}", file=sys.stderr)
    return traffic
