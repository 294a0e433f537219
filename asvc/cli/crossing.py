"""asvc crossing, and the level crossings' part of what `simulate` prints."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from math import isfinite
from pathlib import Path
from typing import Annotated, Any

import typer

from asvc.area.crossing_design import Design, Kind, Logic, Rising
from asvc.cli.common import AsJson, open_area, warn
from asvc.design.crossing_variants import Row, braking, calculate, plain, told_by
from asvc.files import InputError, hint, write_text
from gtn_adapter.clock import format_clock

COMPARE = "--compare-crossings"
Compare = Annotated[
    list[str] | None,
    typer.Option(
        COMPARE,
        metavar="DESIGN",
        help="Run the day again with the level crossings changed, as in 'conventional' or 'kind=half,detection=cab'."
        " Repeat it for more designs.",
    ),
]

_RATES_MS2 = (1.3, 0.45)  # the standard's emergency braking, and a goods train's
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


def _table(rows: Sequence[Sequence[object]], words: int = 1) -> Iterator[str]:
    """The first `words` columns are text, and the rest figures."""
    widths = [max(len(str(row[column])) for row in rows) for column in range(len(rows[0]))]
    for row in rows:
        cells = (
            f"{cell!s:{'<' if n < words else '>'}{width}}"
            for n, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        yield ("  " + "  ".join(cells)).rstrip()


def _cell(row: Row, key: str) -> str:
    return "–" if row[key] is None else f"{row[key]:.{0 if key.endswith('_m') else 1}f}"


def _describe(title: str, result: Row) -> Iterator[str]:
    yield title
    if built := result.get("as_built"):
        lengths = " and ".join(f"{length_m:.0f} m {way}" for way, length_m in built["strike_in_m"].items())
        yield f"  As built: logic {built['logic']}, detection {built['detection']}; it needs {lengths}"
    yield ""
    kinds = result["kinds"]
    yield from _table(
        [("", *(_KINDS[row["kind"]] for row in kinds))]
        + [(name, *(_cell(row, key) for row in kinds)) for key, name in _TIMES.items()]
    )
    yield f"\nApproach length in m, {_KINDS[result['kind']].lower()}, by how an obstacle is reported and the braking"
    groups = {name: list(group) for name, group in groupby(result["variants"], told_by)}
    heads = list(map(braking, list(groups.values())[-1]))
    lengths_m = {name: [_cell(row, "strike_in_m") for row in group] for name, group in groups.items()}
    yield from _table(
        [("", *heads), *((name, *cells, *[""] * (len(heads) - len(cells))) for name, cells in lengths_m.items())]
    )
    yield "\nThe road's open time, without detection"
    speeds = (f"Warning at {result[key]:g} km/h, s" for key in ("speed_kmh", "slow_kmh"))
    keys = ("first_sensor_m", "warning_s", "slow_warning_s")
    yield from _table(
        [("", "First sensor, m", *speeds)]
        + [(_LOGICS[row["logic"]], *(_cell(row, key) for key in keys)) for row in result["logics"]]
    )


def _within(option: str, value: float, least: float, most: float, unit: str) -> float:
    if not (isfinite(value) and least <= value <= most):
        raise InputError(option, f"must be from {least:g} to {most:g} {unit}, not {value:g}")
    return value


def _of_area(area_name: str, name: str | None) -> tuple[str, Design, float, Row]:
    area = open_area(area_name)
    if name is None and len(area.crossings) == 1:
        [name] = area.crossings
    if name is None or name not in area.crossings:
        cause = "name one of its crossings" if name is None else f"it has no crossing {name!r}"
        raise InputError(
            area_name, cause + hint(name or "", area.crossings) if area.crossings else "it has no crossing"
        )
    crossing, needed_m = area.crossings[name], dict[str, float]()
    for approach in area.approaches.values():
        if approach.crossing == name:
            needed_m[approach.direction] = max(round(approach.needed_m, 1), needed_m.get(approach.direction, 0))
    built = {"logic": crossing.design.logic, "detection": crossing.design.detection, "strike_in_m": needed_m}
    return name, crossing.design, max(area.sections[key].speed_kmh for key in crossing.sections), {"as_built": built}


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
    name, design, line_kmh, built = _of_area(area_name, name) if area_name is not None else ("", Design(), None, {})
    if (speed := line_kmh if speed is None else speed) is None:
        raise InputError("--speed", "give the line speed in km/h, or an area and one of its crossings")
    _within("--speed", speed, 5, 350, "km/h")
    design = replace(
        design,
        kind=kind or design.kind,
        rising=rising or design.rising,
        footpath=footpath or design.footpath,
        length_m=design.length_m if length is None else _within("--length", length, 5, 200, "m"),
        lowering_s=design.lowering_s if lowering is None else _within("--lowering", lowering, 1, 60, "s"),
        stagger_s=design.stagger_s if stagger is None else _within("--stagger", stagger, 0, 60, "s"),
    )
    rates = [_within("--braking", rate, 0.05, 3, "m/s²") for rate in rates or _RATES_MS2]
    impact = _within("--impact", speed / 2 if impact is None else impact, 0, 350, "km/h")
    if impact >= speed:
        raise InputError("--impact", f"a train at {speed:g} km/h cannot brake to {impact:g} km/h")
    slow = _within("--slow", speed / 2 if slow is None else slow, 1, speed, "km/h, the line speed")
    if plot and plot.suffix.lower() != ".svg":
        raise InputError(str(plot), "the plot is SVG, so its name must end in .svg")
    blockers = (design.blockers_s or _BLOCKERS_S) if blockers is None else _within("--blockers", blockers, 1, 60, "s")
    result = calculate(design, speed, rates, impact, slow, blockers) | built
    way = "footpath" if design.footpath else "road"
    title = (
        f"Crossing {name}".strip() + f": {_KINDS[design.kind].lower()}, {way}, dp {design.length_m:g} m, {speed:g} km/h"
    )
    if plot:
        from asvc.design.crossing_plot import plot as draw

        logics = {logic: replace(plain(design), logic=logic) for logic in (Logic.SECTION, Logic.TIMER)}
        if kept := write_text(plot, draw(title, result, logics)):
            warn([f"what was in {plot} is now in {kept}"])
    print(json.dumps(result) if as_json else "\n".join(_describe(title, result)))


def describe_roads(summary: Row) -> Iterator[str]:
    """Each crossing's day, under each design that was tried."""
    designs = summary.get("designs") or [{"design": "", **summary}]
    if not summary.get("crossings"):
        return
    rows: list[Sequence[object]] = [
        (
            "Crossing",
            "Design",
            "Warnings",
            "Closed, min",
            "Worst hour, min",
            "Longest, s",
            "Open under 7 s",
            "No pre-warning",
        )
    ]
    for name, built in summary["crossings"].items():
        for design in designs:
            road = design["crossings"][name]
            hour, worst_s = max(road["closed_by_hour_s"].items(), key=lambda item: item[1], default=("", 0))
            change = f"({(road['closed_s'] - built['closed_s']) / 60:+.1f}) " if road is not built else ""
            rows.append(
                (
                    name if road is built else "",
                    road["kind"] if road is built else design["design"],
                    road["warnings"],
                    f"{change}{road['closed_s'] / 60:.1f}",
                    f"{worst_s / 60:.1f} at {int(hour) % 24:02}:00" if hour else "–",
                    *(road[key] for key in ("longest_closure_s", "short_openings", "lost_pre_warnings")),
                )
            )
    yield ""
    yield from _table(rows, words=2)
    for design in designs[1:]:
        yield (
            f"  With {design['design']}: {design['completed']} trains finished, exit delay"
            f" {design['exit_delay_s'] / 60:.0f} min in all, {design['safety_violations']} violations"
        )
    for design in designs:
        for met in design["obstacles"]:
            result = f"HIT it at {met['speed_kmh']} km/h" if met["hit"] else f"stopped {met['short_m']} m short"
            under = f" ({design['design']})" if len(designs) > 1 else ""
            yield f"  Obstacle on {met['crossing']}{under}: {format_clock(met['t'])} train {met['train']} {result}"


def register(app: typer.Typer) -> None:
    app.command()(crossing)
