"""asvc simulate"""

import datetime
import json
import math
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from asvc.area.model import Area
from asvc.cli.common import FAILURE, AreaName, AsJson, Date, TimetableName, locate, open_area, open_traffic
from asvc.cli.crossing import COMPARE, Compare, describe_roads
from asvc.cli.hazards import Measures, Satellite, equipping, in_words
from asvc.files import InputError, read_text
from asvc.operators.scripted import Manner
from asvc.scenario.chance import random_scenario
from asvc.scenario.delays import draw_delays
from asvc.scenario.file import parse_scenario
from asvc.service.day import Day
from asvc.service.record import TraceEvent
from asvc.service.summary import ON_TIME_S, summarise
from asvc.setting.settings import Policy
from asvc.simulator.events import Drivers
from asvc.study.designs import compared, with_design
from asvc.traffic.journeys import Cutter
from gtn_adapter.clock import format_clock
from gtn_adapter.load import load_timetable


def simulate(
    area_name: AreaName,
    timetable: TimetableName,
    date: Date,
    as_json: AsJson = False,
    trace: Annotated[Path | None, typer.Option(metavar="FILE", help="Write every event as JSON Lines.")] = None,
    scenario: Annotated[str | None, typer.Option(metavar="FILE", help="Faults, delays and operator's acts.")] = None,
    delays: Annotated[float, typer.Option(metavar="MINUTES", min=0, max=1440, help="Mean random entry delay.")] = 0,
    faults: Annotated[int, typer.Option(metavar="N", min=0, max=1000, help="Random marks and faults.")] = 0,
    meddling: Annotated[int, typer.Option(metavar="N", min=0, max=1000, help="Random acts of an operator.")] = 0,
    seed: Annotated[int, typer.Option(metavar="N", help="One seed gives one result.")] = 0,
    operator: Annotated[Manner, typer.Option(help="How the scripted operator answers.")] = Manner.ACCEPT,
    policy: Annotated[Policy, typer.Option(help="How trains are ordered after a delay.")] = Policy.OPTIMISE,
    drivers: Annotated[Drivers, typer.Option(help="Bare ones do only what the rules oblige.")] = Drivers.CAREFUL,
    journal: Annotated[str | None, typer.Option(metavar="FILE", help="Add the day to a journal, for replay.")] = None,
    designs: Compare = None,
    satellite: Satellite = None,
    measures: Measures = None,
) -> None:
    """Run one whole day as fast as possible."""
    if math.isnan(delays):
        raise InputError("--delays", "must be a number of minutes")
    area = open_area(area_name)
    redesigned = {design: with_design(area, design, COMPARE) for design in designs or ()}
    traffic = open_traffic(area, timetable, date)
    inputs = [locate("area", area_name), locate("timetable", timetable)]
    inputs += [] if scenario is None else [locate("scenario", scenario)]
    text = "".join(map(read_text, inputs[2:]))
    added = random_scenario(area, traffic, faults, meddling, seed) + equipping(area, satellite, measures or [])
    if added and re.search(r"^\s*event\s*=", text, re.MULTILINE):  # TOML cannot add to an inline array
        raise InputError(str(inputs[-1]), "write each event as an [[event]] table, as the options add more of them")
    text += added
    events = parse_scenario(text, str(inputs[-1]), area, traffic)
    if journal and trace and os.path.realpath(journal) == os.path.realpath(trace):
        raise InputError(str(trace), "the trace would overwrite the journal")
    delays_s = draw_delays(traffic.journeys, delays, seed)
    day_in = partial(
        Day, traffic=traffic, operator=operator, scenario=events, delays_s=delays_s, policy=policy, drivers=drivers
    )
    with trace_writer(trace, inputs) as write:
        day = day_in(area, write=write)
        with _journalled(journal, day, date, operator, inputs[0], inputs[1], text):
            day.run_until()
    summary = summarise(day)
    if redesigned:
        summary["designs"] = compared(summary, redesigned, day_in)
    print(json.dumps(summary) if as_json else describe(area, str(date), summary))
    if summary["safety_violations"] or summary["unfinished"]:
        raise typer.Exit(FAILURE)


@contextmanager
def _journalled(
    place: str | None, day: Day, date: datetime.date, operator: Manner, area: Path, timetable: Path, scenario: str
) -> Iterator[None]:
    if place is None:
        yield
        return
    from asvc.daemon.recording import recording
    from asvc.journal.entries import name_of
    from asvc.journal.store import Store

    runs = load_timetable(timetable, Cutter(day.area).find).runs_on(date)
    with (
        Store(place, write=True) as store,
        recording(day, store, name_of(area), date, read_text(area), runs, scenario, operator),
    ):
        yield


@contextmanager
def trace_writer(path: Path | None, inputs: list[Path]) -> Iterator[Callable[[TraceEvent], None] | None]:
    if path is None:
        yield None
        return
    try:
        if path.exists() and any(path.samefile(source) for source in inputs):
            raise InputError(str(path), "the trace would overwrite this input")
        with path.open("w", encoding="utf-8", newline="\n") as file:
            yield lambda line: print(json.dumps(line), file=file)
    except OSError as error:
        raise InputError(str(path), f"cannot be written: {error.strerror or error}") from None


def describe(area: Area, date: str, summary: dict[str, Any]) -> str:
    trains, completed = summary["trains"], summary["completed"]

    def minutes(key: str, count: int) -> str:
        return f"{summary[key] / 60:.0f} min in all, {summary[key] / 60 / max(1, count):.1f} min a train"

    rows = {
        "Trains": f"{completed} of {trains} finished, {summary['on_time']} of them within {ON_TIME_S} s",
        "Routes": f"{summary['routes']} requested",
        "Decisions": ", ".join(f"{count} at level {level}" for level, count in summary["levels"].items()),
        "Entry delay": minutes("entry_delay_s", trains),
        "Exit delay": f"{minutes('exit_delay_s', completed)}, {summary['worst_exit_delay_s'] / 60:.0f} min at worst",
        "Safety": f"{summary['safety_violations']} violations, {summary['deadlocks']} deadlocks",
    }
    if summary["locked_in"]:
        rows["Locked in"] = ", ".join(summary["locked_in"])
    lines = [f"{area.name}, {date}" + (" (the layout is an approximation)" if area.approximate else "")]
    lines += (f"  {name:<12} {text}" for name, text in rows.items())
    lines += (
        f"  VIOLATION    {format_clock(found['t'])} {found['kind']} at {found['element']}: {', '.join(found['trains'])}"
        for found in summary["violations"]
    )
    lines += (f"  Hazard       {each['error']} by {each['train']}: {in_words(each)}" for each in summary["hazards"])
    lines += (
        f"  Unfinished   {train['train']} at {train['place'] or 'its start'} waits for {train['waits_for']}"
        for train in summary["unfinished"]
        if train["place"] or all(each["outcome"] != "conflict" for each in summary["hazards"])  # it ends the day
    )
    return "\n".join([*lines, *describe_roads(summary)])


def register(app: typer.Typer) -> None:
    app.command()(simulate)
