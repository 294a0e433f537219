"""asvc hazards"""

import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Annotated, Any

import typer

from asvc.area.model import Aid, Area
from asvc.bundled import bundled
from asvc.cli.common import AreaName, AsJson, Date, TimetableName, locate, open_area, open_traffic, progress_bar
from asvc.files import InputError
from asvc.scenario.file import Scenario, load_scenario
from asvc.traffic.day import Traffic

Result = dict[str, Any]  # what came of one error with one equipment, as --json prints it


def hazards(
    area_name: AreaName,
    timetable: TimetableName,
    date: Date,
    scenarios: Annotated[
        list[str] | None,
        typer.Option(
            "--scenario", metavar="FILE", help="One with a human error; repeat it. By default the bundled five."
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Show what comes of human errors on a Radioblok line, with and without each safety measure."""
    from asvc.study.hazards import has_human_error

    area = open_area(area_name)
    if area.radioblock is None:
        raise InputError(area.source, "the hazards are those of Radioblok, and this area has an interlocking")
    traffic = open_traffic(area, timetable, date)
    loaded = _load(scenarios, area, traffic) if scenarios else _load_bundled(area, traffic)
    for name, scenario in loaded.items():
        if not has_human_error(scenario):
            raise InputError(name, "it has no human error, such as overrun")
    results = _try_each_equipment(area, traffic, loaded)
    if as_json:
        print(json.dumps({"results": results}))
        return
    for line in _describe(results):
        print(line)


def _load(names: list[str], area: Area, traffic: Traffic) -> dict[str, Scenario]:
    return {name: load_scenario(locate("scenario", name), area, traffic) for name in names}


def _load_bundled(area: Area, traffic: Traffic) -> dict[str, Scenario]:
    try:
        return _load([name for name in bundled("scenario") if name.startswith("hazard-")], area, traffic)
    except InputError as error:
        raise InputError("--scenario", f"give one, as the bundled five are for the bundled day ({error})") from None


def _try_each_equipment(area: Area, traffic: Traffic, scenarios: dict[str, Scenario]) -> list[Result]:
    from asvc.study.hazards import equipments, try_out

    trials = [(name, aids) for name in scenarios for aids in equipments()]
    results = []
    with progress_bar("Trying the measures") as progress:
        for done, (name, aids) in enumerate(trials, 1):
            measure = next((aid for aid in aids if aid is not Aid.SATELLITE), None)
            trial = {"scenario": name, "satellite": Aid.SATELLITE in aids, "measure": measure}
            for mishap in try_out(area, traffic, scenarios[name], aids):
                results.append(trial | asdict(mishap))
            progress(done / len(trials))
    return results


def _describe(results: list[Result]) -> Iterator[str]:
    """A table for each error, with a row for each measure."""
    tables: dict[str, dict[str, list[str]]] = {}
    for result in results:
        title = f"{result['scenario']}: {result['error']} by train {result['train']}"
        rows = tables.setdefault(title, {"Measure": ["Satellite on", "Satellite off"]})
        rows.setdefault(result["measure"] or "none", []).append(outcome_in_words(result))
    for title, rows in tables.items():
        yield title
        for measure, (with_satellite, without_satellite) in rows.items():
            yield f"  {measure:<18} {with_satellite:<48} {without_satellite}"


def outcome_in_words(hazard: Mapping[str, Any]) -> str:
    """What came of a human error, and what stepped in first."""
    outcome = hazard["outcome"]
    words = str(outcome)
    if outcome == "stopped":
        words += f" after {hazard['beyond_m']} m"
    if hazard["by"] and outcome != "conflict":
        words += f", by {hazard['by']}"
    return words


def register(app: typer.Typer) -> None:
    app.command()(hazards)
