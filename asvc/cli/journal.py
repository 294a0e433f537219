"""asvc replay and asvc report"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from asvc.api.arguments import as_date
from asvc.cli.common import FAILURE, AsJson, CrossingDesigns
from asvc.study.designs import AS_BUILT, COMPARE_OPTION, run, with_design
from gtn_adapter.clock import format_clock

if TYPE_CHECKING:
    from asvc.api.replays import ReplayedDay
    from asvc.journal.reader import LoggedDay
    from asvc.journal.roads import Figures

Name = Annotated[str | None, typer.Option(metavar="ID", help="Only this area, of a journal that several share.")]
_SHOWN_TRAINS = 10


def replay(
    journal: Annotated[str, typer.Argument(metavar="JOURNAL", help="A journal file, a folder of them, or a URL.")],
    name: Name = None,
    resimulate: Annotated[
        bool, typer.Option("--resimulate", help="Run each day again with the same disturbances and answers.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Feed logged days through today's code, and compare the decisions or the delays."""
    from asvc.api.replays import Replay, replay_each_day

    describe = _describe_delays if resimulate else _describe_decisions
    days = []
    for day in replay_each_day(journal, name, resimulate):
        days.append(day.summary)
        if not as_json:
            print(*describe(day), sep="\n", flush=True)
    result = Replay({"days": days})
    if as_json:
        print(json.dumps(result.summary))
    if not result.ok:
        raise typer.Exit(FAILURE)


def _describe_decisions(day: "ReplayedDay") -> Iterator[str]:
    summary = day.summary
    verdict = f"all {summary['decisions']} decisions are the same" if summary["ok"] else "differs"
    yield f"{summary['journal']}: {day.area_name}, from {summary['date']}: {verdict}"
    for difference in summary["differences"]:
        yield f"  At {format_clock(difference['time_s'])}"
        for text in difference["logged"] or ["nothing"]:
            yield f"    logged: {text}"
        for text in difference["today"] or ["nothing"]:
            yield f"    today:  {text}"


def _describe_delays(day: "ReplayedDay") -> Iterator[str]:
    summary = day.summary
    yield (
        f"{summary['journal']}: {day.area_name}, {summary['date']}: exit delay of {day.compared_trains} trains"
        f" {_minutes(summary['logged_exit_delay_s'])} as logged, {_minutes(summary['today_exit_delay_s'])} today;"
        f" {len(summary['changed'])} changed"
    )
    for train in summary["changed"][:_SHOWN_TRAINS]:
        yield f"  {train['train']:>6}  {_minutes(train['logged_s'])} -> {_minutes(train['today_s'])}"


def _minutes(delay_s: float | None) -> str:
    if delay_s is None:
        return "unfinished"
    return f"{max(0, delay_s) / 60:.1f} min"


def report(
    journal: Annotated[str, typer.Argument(metavar="JOURNAL", envvar="ASVC_JOURNAL", help="A journal file or URL.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FOLDER", help="Where to write.")] = Path("report"),
    date: Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="Only this day.")] = None,
    name: Name = None,
    designs: CrossingDesigns = None,
) -> None:
    """Write the traffic records of a journal: CSV files, and a page with the graph as run."""
    from asvc.api.replays import nothing_logged
    from asvc.journal.entries import name_of
    from asvc.journal.reader import logged_days
    from asvc.journal.records import records_of
    from asvc.journal.report import write_report
    from asvc.journal.store import Store

    wanted = as_date(date) if date else None
    with Store(journal) as store:
        days = {(day.name, day.date): day for day in logged_days(store, name, wanted)}  # of two, the later
        if not days:
            raise nothing_logged(store, name, f"nothing for {wanted}" if wanted else "no day")
        for day in days.values():
            folder = output
            if len(days) > 1:
                folder = output / name_of(Path(f"{day.name}.toml")) / str(day.date)
            records = records_of(day)
            if designs:
                records.roads |= _roads_again(day, designs)
            print(*write_report(records, folder), sep="\n")


def _roads_again(day: "LoggedDay", designs: list[str]) -> dict[str, "Figures"]:
    """The level crossings' figures from simulating the day under each design.

    The design that was built is run again too, as a live day differs from its simulation by more than its design.
    """
    from asvc.daemon.resimulate import day_again

    areas = {AS_BUILT: day.area}
    for design in designs:
        areas[design] = with_design(day.area, design, COMPARE_OPTION)
    return {design: run(day_again(day, area))["crossings"] for design, area in areas.items()}


def register(app: typer.Typer) -> None:
    app.command()(replay)
    app.command()(report)
