"""asvc crossing"""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path
from typing import Annotated, Any

import typer

from asvc.area.crossing_design import Design, Kind, Logic, Rising
from asvc.area.model import Area
from asvc.cli.columns import in_columns
from asvc.cli.common import AsJson, open_area, warn
from asvc.design.crossing_variants import Row, braking, calculate, plain, told_by
from asvc.files import InputError, hint, write_text

_BRAKING_MS2 = (1.3, 0.45)  # the standard's emergency braking, and a goods train's
_BLOCKERS_S = 6.0
_KINDS = {Kind.LIGHTS: "Lights only", Kind.HALF: "Half barriers", Kind.FULL: "Full barriers"}
_LOGICS = {Logic.SECTION: "Extra section", Logic.TIMER: "Timer", Logic.CONVENTIONAL: "Not guaranteed"}
_TIMES = {
    "clearing_s": "Clearing time tv, s",
    "pre_warning_s": "Pre-warning tz, s",
    "barriers_s": "Added for barriers, s",
    "approach_s": "Approach time tL, s",
    "strike_in_m": "Approach length Lp, m",
    "no_command_s": "No-command time, s",
    "early_m": "Early point, m",
}


@dataclass(frozen=True, slots=True)
class _Start:
    """What the options change: a crossing of an area, or else the default design."""

    title: str
    design: Design
    line_speed_kmh: float | None = None
    as_built: Row | None = None


def _figure(help_text: str, metavar: str) -> Any:
    return typer.Option(metavar=metavar, help=help_text, show_default=False)


def crossing(
    area_name: Annotated[
        str | None, typer.Argument(metavar="[AREA]", help="Start from a crossing of this area.")
    ] = None,
    name: Annotated[str | None, typer.Argument(metavar="[CROSSING]", help="Its name there.")] = None,
    speed: Annotated[float | None, _figure("The line speed V.", "KM/H")] = None,
    kind: Annotated[Kind | None, typer.Option(help="By default lights.")] = None,
    length: Annotated[float | None, _figure("dp, the zone's length along the road; by default 9.5.", "M")] = None,
    footpath: Annotated[bool, typer.Option("--footpath", help="For walkers and cyclists only.")] = False,
    lowering: Annotated[float | None, _figure("tu, for a barrier to fall; by default 10.", "S")] = None,
    stagger: Annotated[
        float | None, _figure("tu2, from the first exit barrier to the last; by default 0.", "S")
    ] = None,
    rising: Annotated[Rising | None, typer.Option(help="By default together.")] = None,
    rates: Annotated[
        list[float] | None,
        typer.Option("--braking", metavar="M/S2", help="Repeat for several; by default 1.3 and 0.45."),
    ] = None,
    impact: Annotated[float | None, _figure("Vk, to brake down to; by default half the line speed.", "KM/H")] = None,
    slow: Annotated[float | None, _figure("A slow train's speed; by default half the line speed.", "KM/H")] = None,
    blockers: Annotated[float | None, _figure("For road blockers to rise; by default 6.", "S")] = None,
    as_json: AsJson = False,
    plot: Annotated[Path | None, typer.Option(metavar="FILE.svg", help="Draw the variants.")] = None,
) -> None:
    """Calculate a level crossing's times and approach lengths, with every variant side by side."""
    start = _Start("Crossing", Design()) if area_name is None else _start_in_area(area_name, name)
    speed_kmh = start.line_speed_kmh if speed is None else speed
    if speed_kmh is None:
        raise InputError("--speed", "give the line speed in km/h, or an area and one of its crossings")
    _within("--speed", speed_kmh, 5, 350, "km/h")

    design = start.design
    design = replace(
        design, kind=kind or design.kind, rising=rising or design.rising, footpath=footpath or design.footpath
    )
    if length is not None:
        design = replace(design, length_m=_within("--length", length, 5, 200, "m"))
    if lowering is not None:
        design = replace(design, lowering_s=_within("--lowering", lowering, 1, 60, "s"))
    if stagger is not None:
        design = replace(design, stagger_s=_within("--stagger", stagger, 0, 60, "s"))

    braking_ms2 = [_within("--braking", rate, 0.05, 3, "m/s²") for rate in rates or _BRAKING_MS2]
    impact_kmh = speed_kmh / 2
    if impact is not None:
        impact_kmh = _within("--impact", impact, 0, 350, "km/h")
    if impact_kmh >= speed_kmh:
        raise InputError("--impact", f"a train at {speed_kmh:g} km/h cannot brake to {impact_kmh:g} km/h")
    slow_kmh = speed_kmh / 2
    if slow is not None:
        slow_kmh = _within("--slow", slow, 1, speed_kmh, "km/h, the line speed")
    if plot and plot.suffix.lower() != ".svg":
        raise InputError(str(plot), "the plot is SVG, so its name must end in .svg")
    blockers_s = design.blockers_s or _BLOCKERS_S
    if blockers is not None:
        blockers_s = _within("--blockers", blockers, 1, 60, "s")

    result = calculate(design, speed_kmh, braking_ms2, impact_kmh, slow_kmh, blockers_s)
    if start.as_built:
        result["as_built"] = start.as_built
    way = "footpath" if design.footpath else "road"
    title = f"{start.title}: {_KINDS[design.kind].lower()}, {way}, dp {design.length_m:g} m, {speed_kmh:g} km/h"
    if plot:
        _write_plot(plot, title, result, design)
    if as_json:
        print(json.dumps(result))
    else:
        print(title, *_describe(result), sep="\n")


def _within(option: str, value: float, least: float, most: float, unit: str) -> float:
    if not least <= value <= most:  # which refuses NaN too
        raise InputError(option, f"must be from {least:g} to {most:g} {unit}, not {value:g}")
    return value


def _start_in_area(area_name: str, name: str | None) -> _Start:
    area = open_area(area_name)
    name = _choose_crossing(area, area_name, name)
    design = area.crossings[name].design
    needed_m: dict[str, float] = {}  # the longest approach in each direction
    for approach in area.approaches.values():
        if approach.crossing == name:
            needed_m[approach.direction] = max(round(approach.needed_m, 1), needed_m.get(approach.direction, 0))
    line_speed_kmh = max(area.sections[section].speed_kmh for section in area.crossings[name].sections)
    as_built = {"logic": design.logic, "detection": design.detection, "strike_in_m": needed_m}
    return _Start(f"Crossing {name}", design, line_speed_kmh, as_built)


def _choose_crossing(area: Area, area_name: str, name: str | None) -> str:
    """An area's only crossing need not be named."""
    if not area.crossings:
        raise InputError(area_name, "it has no crossing")
    if name is None and len(area.crossings) == 1:
        return next(iter(area.crossings))
    if name is None:
        raise InputError(area_name, f"name one of its crossings{hint('', area.crossings)}")
    if name not in area.crossings:
        raise InputError(area_name, f"it has no crossing {name!r}{hint(name, area.crossings)}")
    return name


def _write_plot(path: Path, title: str, result: Row, design: Design) -> None:
    from asvc.design.crossing_plot import plot

    logics = {logic: replace(plain(design), logic=logic) for logic in (Logic.SECTION, Logic.TIMER)}
    kept = write_text(path, plot(title, result, logics))
    if kept:
        warn([f"what was in {path} is now in {kept}"])


def _describe(result: Row) -> Iterator[str]:
    built = result.get("as_built")
    if built:
        lengths = " and ".join(f"{length_m:.0f} m {way}" for way, length_m in built["strike_in_m"].items())
        yield f"  As built: logic {built['logic']}, detection {built['detection']}; it needs {lengths}"
    yield ""
    yield from in_columns(_times_by_kind(result))
    yield f"\nApproach length in m, {_KINDS[result['kind']].lower()}, by how an obstacle is reported and the braking"
    yield from in_columns(_lengths_by_detection(result))
    yield "\nThe road's open time, without detection"
    yield from in_columns(_warnings_by_logic(result))


def _times_by_kind(result: Row) -> list[list[str]]:
    rows = [["", *(_KINDS[kind["kind"]] for kind in result["kinds"])]]
    for key, label in _TIMES.items():
        rows.append([label, *(_cell(kind, key) for kind in result["kinds"])])
    return rows


def _lengths_by_detection(result: Row) -> list[list[str]]:
    """A row for each way of reporting an obstacle. The last has a variant for every braking, so it heads the table."""
    groups = {label: list(variants) for label, variants in groupby(result["variants"], told_by)}
    headings = [braking(variant) for variant in list(groups.values())[-1]]
    rows = [["", *headings]]
    for label, variants in groups.items():
        blanks = [""] * (len(headings) - len(variants))
        rows.append([label, *(_cell(variant, "strike_in_m") for variant in variants), *blanks])
    return rows


def _warnings_by_logic(result: Row) -> list[list[str]]:
    speeds = [f"Warning at {result[key]:g} km/h, s" for key in ("speed_kmh", "slow_kmh")]
    rows = [["", "First sensor, m", *speeds]]
    for logic in result["logics"]:
        cells = [_cell(logic, key) for key in ("first_sensor_m", "warning_s", "slow_warning_s")]
        rows.append([_LOGICS[logic["logic"]], *cells])
    return rows


def _cell(row: Row, key: str) -> str:
    """Metres are whole, and seconds have one decimal."""
    if row[key] is None:
        return "–"
    if key.endswith("_m"):
        return f"{row[key]:.0f}"
    return f"{row[key]:.1f}"


def register(app: typer.Typer) -> None:
    app.command()(crossing)
