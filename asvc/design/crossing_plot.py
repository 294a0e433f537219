"""A level crossing's variants in SVG: what each approach is made of, and how long slow trains are warned of.

This module lays the two charts out, in pixels from the top left. `templates/crossing.svg` draws them.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby

from asvc.area.crossing_design import Design, Logic
from asvc.design.crossing_variants import Row, braking, told_by
from asvc.rendering import render

_LEFT_PX = 150
_CHART_WIDTH_PX = 630
_BARS_TOP_PX = 76
_ROW_PX = 17
_GROUP_GAP_PX = 5
_BETWEEN_CHARTS_PX = 98  # for the first chart's axis, and the second's heading and legend
_CURVES_HEIGHT_PX = 220
_CURVE_STEPS = 60
_MOST_TICKS = 8
_LETTER_PX = 6.2  # wide, on average
_LEGEND_GAP_PX = 34


@dataclass(frozen=True, slots=True)
class _Series:
    name: str
    colour: str


_PARTS = {
    "clearing_m": _Series("Reaction, clearing, barriers", "#0072b2"),
    "blockers_m": _Series("Road blockers", "#cc79a7"),
    "safety_m": _Series("Safety times", "#999999"),
    "telling_m": _Series("Telling the train", "#e69f00"),
    "braking_m": _Series("Braking", "#009e73"),
}
_LOGICS = {
    Logic.SECTION: _Series("Extra section, or conventional", "#0072b2"),
    Logic.TIMER: _Series("Timer", "#d55e00"),
}


@dataclass(frozen=True, slots=True)
class _Segment:
    x: float
    width: float
    colour: str


@dataclass(frozen=True, slots=True)
class _Bar:
    """One variant's approach, with a segment for each of its parts."""

    y: float
    braking: str
    segments: list[_Segment]
    end_x: float
    strike_in_m: float
    warning_s: float


@dataclass(frozen=True, slots=True)
class _BarGroup:
    """The variants that tell the train in the same way."""

    y: float
    name: str
    bars: list[_Bar]


@dataclass(frozen=True, slots=True)
class _BarChart:
    top: float
    bottom: float
    legend: list[tuple[float, _Series]]
    ticks_m: dict[int, float]  # and the x of each
    groups: list[_BarGroup]


@dataclass(frozen=True, slots=True)
class _Curve:
    """The warning time by the train's speed, with the slow train marked."""

    colour: str
    points: list[tuple[float, float]]
    slow_point: tuple[float, float]
    slow_warning_s: float


@dataclass(frozen=True, slots=True)
class _CurveChart:
    top: float
    bottom: float
    legend: list[tuple[float, _Series]]
    ticks_s: dict[int, float]  # and the y of each
    ticks_kmh: dict[int, float]  # and the x of each
    curves: list[_Curve]


def plot(title: str, result: Row, designs: dict[Logic, Design]) -> str:
    """Draw a `result` of `calculate`. `designs` has the crossing with an extra section, and then with a timer."""
    approaches = _bar_chart([variant for variant in result["variants"] if variant["parts"]])
    warnings = _curve_chart(designs, result["speed_kmh"], result["slow_kmh"], approaches.bottom + _BETWEEN_CHARTS_PX)
    return render(
        "design/templates/crossing.svg",
        title=title,
        left=_LEFT_PX,
        right=_LEFT_PX + _CHART_WIDTH_PX,
        approaches=approaches,
        warnings=warnings,
    )


def _bar_chart(variants: list[Row]) -> _BarChart:
    longest_m = max(variant["strike_in_m"] for variant in variants)
    px_per_m = _CHART_WIDTH_PX / longest_m
    groups = []
    y = _BARS_TOP_PX
    for name, alike in groupby(variants, told_by):
        y += _ROW_PX + _GROUP_GAP_PX
        group = _BarGroup(y, name, bars=[])
        for variant in alike:
            y += _ROW_PX
            group.bars.append(_bar(variant, y, px_per_m))
        groups.append(group)
    return _BarChart(
        top=_BARS_TOP_PX,
        bottom=y,
        legend=_legend(_PARTS.values()),
        ticks_m={tick_m: _LEFT_PX + tick_m * px_per_m for tick_m in _ticks(longest_m)},
        groups=groups,
    )


def _bar(variant: Row, y: float, px_per_m: float) -> _Bar:
    segments = []
    x = float(_LEFT_PX)
    for part, length_m in variant["parts"].items():
        width = length_m * px_per_m
        segments.append(_Segment(x, width, _PARTS[part].colour))
        x += width
    return _Bar(y, braking(variant), segments, x, variant["strike_in_m"], variant["warning_s"])


def _curve_chart(designs: dict[Logic, Design], line_kmh: float, slow_kmh: float, top: float) -> _CurveChart:
    slowest_kmh = min(slow_kmh, line_kmh / 4)
    speeds_kmh = [slowest_kmh + (line_kmh - slowest_kmh) * step / _CURVE_STEPS for step in range(_CURVE_STEPS + 1)]
    longest_s = designs[Logic.TIMER].warning_s(line_kmh, slowest_kmh)

    def x_of(train_kmh: float) -> float:
        return _LEFT_PX + _CHART_WIDTH_PX * train_kmh / line_kmh

    def y_of(warning_s: float) -> float:
        return top + _CURVES_HEIGHT_PX * (1 - warning_s / longest_s)

    curves = []
    for logic, design in designs.items():
        points = [(x_of(train_kmh), y_of(design.warning_s(line_kmh, train_kmh))) for train_kmh in speeds_kmh]
        slow_warning_s = design.warning_s(line_kmh, slow_kmh)
        slow_point = (x_of(slow_kmh), y_of(slow_warning_s))
        curves.append(_Curve(_LOGICS[logic].colour, points, slow_point, slow_warning_s))
    return _CurveChart(
        top=top,
        bottom=top + _CURVES_HEIGHT_PX,
        legend=_legend(_LOGICS.values()),
        ticks_s={tick_s: y_of(tick_s) for tick_s in _ticks(longest_s)},
        ticks_kmh={tick_kmh: x_of(tick_kmh) for tick_kmh in _ticks(line_kmh)},
        curves=curves,
    )


def _ticks(highest: float) -> range:
    """Round numbers from zero, in steps of 1, 2, 5, 10, 20 and so on."""
    steps = (digit * 10**power for power in range(9) for digit in (1, 2, 5))
    step = next(step for step in steps if highest <= _MOST_TICKS * step)
    return range(0, int(highest) + 1, step)


def _legend(all_series: Iterable[_Series]) -> list[tuple[float, _Series]]:
    """Set the names side by side, and give the x at which each begins."""
    entries = []
    x = float(_LEFT_PX)
    for series in all_series:
        entries.append((x, series))
        x += _LEGEND_GAP_PX + _LETTER_PX * len(series.name)
    return entries
