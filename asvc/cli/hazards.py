"""asvc hazards"""

import json
from dataclasses import asdict
from typing import Annotated, Any

import typer

from asvc.area.model import Aid, Area
from asvc.bundled import bundled
from asvc.cli.common import AreaName, AsJson, Date, TimetableName, locate, open_area, open_traffic, progress_bar
from asvc.files import InputError, hint

_MEASURES = [aid.value for aid in Aid if aid is not Aid.SATELLITE]

Satellite = Annotated[
    bool | None, typer.Option("--satellite/--no-satellite", help="Radioblok: positioning; by default as in the area.")
]
Measures = Annotated[
    list[str] | None,
    typer.Option("--measure", metavar="NAME", help=f"Radioblok: also fit {', '.join(_MEASURES)}; repeat it for more."),
]


def equipping(area: Area, satellite: bool | None, measures: list[str]) -> str:
    """The options as a scenario's events, so that a journal keeps them."""
    if area.radioblock is None and (measures or satellite is not None):
        raise InputError("--measure" if measures else "--satellite", f"is for Radioblok, and {area.name} has none")
    for name in measures:
        if name not in _MEASURES:
            raise InputError("--measure", f"{name!r} is not known{hint(name, _MEASURES)}")
    switched = dict.fromkeys(measures, True) | ({} if satellite is None else {Aid.SATELLITE.value: satellite})
    return "".join(
        f'\n[[event]]\ndo = "switch-{"on" if on else "off"}"\nequipment = "{name}"\n' for name, on in switched.items()
    )


def in_words(mishap: dict[str, Any]) -> str:
    outcome, by = mishap["outcome"], mishap["by"]
    words = f"{outcome} after {mishap['beyond_m']} m" if outcome == "stopped" else f"{outcome}"
    return words + (f", by {by}" if by and outcome != "conflict" else "")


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
    from asvc.scenario.file import load_scenario
    from asvc.simulator.radio_events import Err
    from asvc.study.hazards import equipments, try_out

    area = open_area(area_name)
    if area.radioblock is None:
        raise InputError(area.source, "the hazards are those of Radioblok, and this area has an interlocking")
    traffic = open_traffic(area, timetable, date)
    names = scenarios or [name for name in bundled("scenario") if name.startswith("hazard-")]
    try:
        loaded = {name: load_scenario(locate("scenario", name), area, traffic) for name in names}
    except InputError as error:
        if scenarios:
            raise
        raise InputError("--scenario", f"give one, as the bundled five are for the bundled day ({error})") from None
    for name, scenario in loaded.items():
        if not any(isinstance(act, Err) for _, act in scenario.acts):
            raise InputError(name, "it has no human error, such as overrun")
    cases = [(name, aids) for name in loaded for aids in equipments()]
    results: list[dict[str, Any]] = []
    with progress_bar("Trying the measures") as progress:
        for done, (name, aids) in enumerate(cases):
            measure = next((aid for aid in aids if aid is not Aid.SATELLITE), None)
            keys = {"scenario": name, "satellite": Aid.SATELLITE in aids, "measure": measure}
            results += [keys | asdict(mishap) for mishap in try_out(area, traffic, loaded[name], aids)]
            progress((done + 1) / len(cases))
    if as_json:
        print(json.dumps({"results": results}))
        return
    tables: dict[str, dict[str, list[str]]] = {}
    for row in results:
        table = tables.setdefault(f"{row['scenario']}: {row['error']} by train {row['train']}", {})
        table.setdefault(row["measure"] or "none", []).append(in_words(row))
    for title, table in tables.items():
        print(title)
        for name, (seeing, blind) in {"Measure": ["Satellite on", "Satellite off"], **table}.items():
            print(f"  {name:<18} {seeing:<48} {blind}")


def register(app: typer.Typer) -> None:
    app.command()(hazards)
