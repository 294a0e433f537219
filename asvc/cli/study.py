"""asvc study"""

import datetime
import json
import math
import os
import sys
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from asvc.cli.common import (
    FAILURE,
    AreaName,
    AsJson,
    Date,
    TimetableName,
    locate,
    open_area,
    open_traffic,
    progress_bar,
    warn,
)
from asvc.files import InputError, write_text
from asvc.scenario.file import Scenario, load_scenario
from asvc.setting.settings import Policy

if TYPE_CHECKING:
    from asvc.study.days import Case
    from asvc.study.findings import Findings

INTERRUPTED = 130


def study(
    area_name: AreaName,
    timetable: TimetableName,
    date: Date,
    days: Annotated[int, typer.Option(metavar="N", min=1, max=10_000, help="Days for each policy.")] = 20,
    delays: Annotated[float, typer.Option(metavar="MINUTES", min=0, max=1440, help="Mean random entry delay.")] = 5,
    seed: Annotated[int, typer.Option(metavar="N", help="The first day's seed; the others count up.")] = 0,
    policy: Annotated[list[Policy] | None, typer.Option(help="Repeat it for several. By default, all.")] = None,
    compare: Annotated[str | None, typer.Option(metavar="AREA", help="Another layout, on the same days.")] = None,
    scenario: Annotated[str | None, typer.Option(metavar="FILE", help="Played on every day.")] = None,
    jobs: Annotated[int | None, typer.Option(metavar="N", min=1, max=256, help="By default, one a core.")] = None,
    html: Annotated[Path | None, typer.Option(metavar="FILE", help="Write a report with plots.")] = None,
    as_json: AsJson = False,
) -> None:
    """Run many disturbed days, with policies or layouts side by side."""
    from concurrent.futures.process import BrokenProcessPool

    from asvc.study.days import run_days
    from asvc.study.findings import sum_up
    from asvc.study.report import as_html
    from asvc.workers import usable_cores

    if math.isnan(delays):
        raise InputError("--delays", "must be a number of minutes")
    layouts = [area_name] if compare is None else [area_name, compare]
    areas = [locate("area", name) for name in layouts]
    played = None if scenario is None else locate("scenario", scenario)
    if areas[1:] and areas[0].samefile(areas[1]):
        raise InputError("--compare", f"{compare} is the area itself; give a changed copy")
    if html:
        _check_output(html, [*areas, locate("timetable", timetable), *filter(None, [played])])
    cases = _cases(layouts, timetable, date, list(dict.fromkeys(policy or Policy)), played)
    if not delays and days > 1:
        warn(["with --delays 0 every day is the same"])
    try:
        with progress_bar(f"Running {days * len(cases)} days") as progress:
            outcomes = run_days(cases, delays, range(seed, seed + days), jobs or usable_cores(), progress)
    except KeyboardInterrupt:
        print("asvc: interrupted; nothing was written", file=sys.stderr)
        raise typer.Exit(INTERRUPTED) from None
    except BrokenProcessPool:
        raise InputError("--jobs", "a worker was killed, perhaps for lack of memory; try fewer") from None
    findings, area = sum_up(date, delays, cases, outcomes), cases[0].area
    title = f"{area.name}, {date}" + (" (the layout is an approximation)" if area.approximate else "")
    print(json.dumps(_rounded(asdict(findings))) if as_json else describe(title, findings))
    if html and (kept := write_text(html, as_html(title, findings))):
        warn([f"what was in {html} is kept as {kept}"])
    if findings.failed:
        raise typer.Exit(FAILURE)


def _check_output(path: Path, inputs: list[Path]) -> None:
    """Before the work, which may take an hour."""
    try:
        if path.exists() and any(map(path.samefile, inputs)):
            raise InputError(str(path), "the report would overwrite this input")
        if path.is_dir() or not path.parent.is_dir():
            raise InputError(str(path), "is a folder" if path.is_dir() else f"there is no folder {path.parent}")
        if not os.access(path if path.exists() else path.parent, os.W_OK):
            raise InputError(str(path), "cannot be written: permission denied")
    except OSError as error:
        raise InputError(str(path), f"cannot be written: {error.strerror or error}") from None


def _cases(
    layouts: list[str], timetable: str, date: datetime.date, policies: list[Policy], scenario: Path | None
) -> "list[Case]":
    from asvc.study.days import Case

    stems = [Path(name).stem for name in layouts]
    cases = []
    for name, label in zip(layouts, stems if len(set(stems)) == len(stems) else layouts, strict=True):
        area = open_area(name)
        traffic = open_traffic(area, timetable, date)
        events = load_scenario(scenario, area, traffic) if scenario else Scenario()
        for policy in policies:
            parts = [label] * (len(layouts) > 1) + [policy] * (len(policies) > 1 or len(layouts) == 1)
            cases.append(Case("/".join(parts), policy, area, traffic, events))
    first, last = ({run.id for run in case.traffic.journeys} for case in (cases[0], cases[-1]))
    if first != last:
        warn([f"{len(first ^ last)} runs come into only one of the two areas, so their totals are not like for like"])
    return cases


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_rounded(inner) for inner in value]
    return round(value, 3) + 0.0 if isinstance(value, float) else value


def describe(title: str, findings: "Findings") -> str:
    from asvc.study import tables

    def aligned(rows: tables.Rows) -> list[str]:
        first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
        return ["", *("  ".join(("", row[0].ljust(first), *map(str.rjust, row[1:], widths))).rstrip() for row in rows)]

    lines = [title, tables.conditions(findings), *aligned(tables.cases(findings))]
    lines += aligned(tables.differences(findings)) if findings.differences else []
    lines += ["", f"Means for a day, ± their {findings.confidence:.0%} confidence interval."]
    lines += (f"FAILED  {line}" for line in tables.failures(findings))
    return "\n".join(lines)


def register(app: typer.Typer) -> None:
    app.command()(study)
