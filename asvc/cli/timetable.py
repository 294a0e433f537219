"""asvc timetable"""

import datetime
import json
import sys
from typing import Annotated

import typer

from asvc.api.loading import period_hint
from asvc.cli.common import (
    FAILURE,
    AreaName,
    AsJson,
    Date,
    TimetableName,
    open_area,
    open_timetable,
    parse_date,
)
from asvc.files import InputError
from gtn_adapter.categories import category_leaving
from gtn_adapter.clock import format_clock
from gtn_adapter.model import Run


def show(
    timetable: TimetableName,
    date: Date,
    as_json: AsJson = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print a CSV timetable, to edit and read again.")] = False,
) -> None:
    """List the runs of one date. With --json or --csv, every call of each."""
    if as_json and as_csv:
        raise InputError("--csv", "cannot go with --json")
    opened = open_timetable(timetable)
    runs = opened.runs_on(date)
    if as_csv:
        from gtn_adapter.export import write_typed

        sys.stdout.buffer.write(write_typed(runs).encode("utf-8-sig"))  # Excel needs the mark to see that it is UTF-8
        return
    if as_json:
        print(json.dumps({"runs": [_as_json(run) for run in runs]}))
        return
    width = max((len(run.calls[0].name) for run in runs), default=0)
    for run in runs:
        first, last = run.calls[0], run.calls[-1]
        numbers = "/".join(dict.fromkeys(call.number for call in run.calls))
        end_s = last.departure_s if last.arrival_s is None else last.arrival_s
        end = "" if end_s is None else format_clock(end_s)
        start = f"{format_clock(run.start_s):<10} {first.name:<{width}}"
        print(f"{run.consist.category:<3} {numbers:>6}  {start}  {end:<10} {last.name}")
    print(f"{len(runs)} runs on {date}" + ("" if runs else period_hint(opened, date)))


def check(
    area_name: AreaName,
    timetable: TimetableName,
    date: Annotated[
        datetime.date | None,
        typer.Option(parser=parse_date, metavar="YYYY-MM-DD", help="Check this day alone, not the whole period."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List the conflicts in the plan itself, by train and place."""
    from asvc.traffic.conflicts import check_plan

    area = open_area(area_name)
    opened = open_timetable(timetable, area)
    report = check_plan(area, opened.paths, date)
    if not report.trains and not report.conflicts:
        cause = f"no run on {date} comes into {area.name}{period_hint(opened, date)}" if date else ""
        raise InputError(timetable, cause or f"none of its trains comes into {area.name}")
    if as_json:
        conflicts = [
            {
                "kind": found.kind,
                "trains": found.trains,
                "place": found.place,
                "t": found.time_s,
                "text": found.text,
                "days": days,
            }
            for found, days in report.conflicts.items()
        ]
        print(json.dumps({"trains": report.trains, "conflicts": conflicts}))
    else:
        for found, days in report.conflicts.items():
            clock = "" if found.time_s is None else format_clock(found.time_s)
            when = f"{days[0]} and {len(days) - 1} more days" if days[1:] else days[0]
            print(f"{clock:<10} {found.kind:<15} {found.place}: {found.text} ({when})")
        count = len(report.conflicts)
        print(f"{count or 'No'} conflict{'s' * (count != 1)} among {report.trains} trains in {area.name}")
    if report.conflicts:
        raise typer.Exit(FAILURE)


def _as_json(run: Run) -> dict[str, object]:
    calls = [
        {
            "station": call.station,
            "name": call.name,
            "arrival": call.arrival_s,
            "departure": call.departure_s,
            "track": call.track,
            "number": call.number,
            "stop": call.stop,
            "category": category_leaving(call, run.consist),
        }
        for call in run.calls
    ]
    return {"id": run.id, "number": run.number, "category": run.consist.category, "calls": calls}


def register(app: typer.Typer) -> None:
    group = typer.Typer(help="Look into a timetable.", no_args_is_help=True)
    group.command()(show)
    group.command()(check)
    app.add_typer(group, name="timetable")
