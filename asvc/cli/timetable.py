"""asvc timetable"""

import json

import typer

from asvc.cli.common import AsJson, Date, TimetableName, locate
from gtn_adapter.clock import format_clock
from gtn_adapter.load import load_timetable
from gtn_adapter.model import Run


def show(timetable: TimetableName, date: Date, as_json: AsJson = False) -> None:
    """List the runs of one date. With --json, every call of each."""
    runs = load_timetable(locate("timetable", timetable)).runs_on(date)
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
    print(f"{len(runs)} runs on {date}")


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
        }
        for call in run.calls
    ]
    return {"id": run.id, "number": run.number, "category": run.consist.category, "calls": calls}


def register(app: typer.Typer) -> None:
    group = typer.Typer(help="Look into a timetable.", no_args_is_help=True)
    group.command()(show)
    app.add_typer(group, name="timetable")
