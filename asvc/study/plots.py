"""Lays out the study's three kinds of plot, in pixels from the top left. `templates/plots.svg` draws them.

A series is one of the study's cases. It is known by its index, which the page's style gives a colour.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import ceil, floor, log10

from asvc.study.intervals import Estimate

_RIGHT_PX = 880
_LETTER_PX = 7  # wide, on average
_LONGEST_LABEL = 48  # letters
_MOST_STEPS = 8  # between the ticks of an axis, roughly
_INTERVAL_ROW_PX = 44
_BAR_PX = 7
_LEAST_BAR_ROW_PX = 22
_CURVES_LEFT_PX = 60
_CURVES_TOP_PX = 10
_CURVES_BOTTOM_PX = 260


@dataclass(frozen=True, slots=True)
class Bar:
    """A bar from `low` to `high`, on either side of zero. `tip` shows under the pointer."""

    series: int
    low: float
    high: float
    tip: str


@dataclass(frozen=True, slots=True)
class BarRow:
    label: str
    bars: Sequence[Bar]
    style: str = ""  # the label's class


@dataclass(frozen=True, slots=True)
class Axis:
    """A scale of round numbers, which runs from the pixel `start` to the pixel `end`."""

    ticks: list[float]
    start: float
    end: float

    def place(self, value: float) -> float:
        """The pixel at which a value lies."""
        share = (value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])
        return round(self.start + share * (self.end - self.start), 1)


@dataclass(frozen=True, slots=True)
class PlacedInterval:
    label: str
    tip: str
    y: int
    days_x: list[float]
    mean_x: float
    ends_x: tuple[float, float] | None  # a single day gives no interval


@dataclass(frozen=True, slots=True)
class IntervalPlot:
    x_axis: Axis
    bottom: int
    intervals: list[PlacedInterval]


@dataclass(frozen=True, slots=True)
class PlacedBar:
    series: int
    tip: str
    y: float
    low_x: float
    high_x: float


@dataclass(frozen=True, slots=True)
class PlacedBarRow:
    label: str
    style: str
    y: float
    bars: list[PlacedBar]


@dataclass(frozen=True, slots=True)
class BarPlot:
    x_axis: Axis
    bottom: int
    zero_x: float
    bar_height: int
    rows: list[PlacedBarRow]


@dataclass(frozen=True, slots=True)
class CurvePlot:
    x_axis: Axis
    y_axis: Axis
    bottom: int
    curves: list[list[tuple[float, float]]]


def intervals(rows: Sequence[tuple[str, Estimate]], unit: float) -> IntervalPlot:
    """Give each labelled estimate a row: a dot for each day, and beneath them the mean with its interval.

    Values are divided by `unit`, so 60 shows seconds as minutes.
    """
    values: list[float] = []
    for _, estimate in rows:
        values += (*estimate.per_seed, estimate.low or 0, estimate.high or 0)
    left = _room_for(label for label, _ in rows)
    x_axis = _axis_covering((value / unit for value in values), left, _RIGHT_PX)

    placed = []
    for series, (label, estimate) in enumerate(rows):
        ends_x = None
        if estimate.low is not None and estimate.high is not None:
            ends_x = (x_axis.place(estimate.low / unit), x_axis.place(estimate.high / unit))
        interval = PlacedInterval(
            label=_shortened(label),
            tip=estimate.text(unit),
            y=_INTERVAL_ROW_PX * series + 30,
            days_x=[x_axis.place(value / unit) for value in estimate.per_seed],
            mean_x=x_axis.place(estimate.mean / unit),
            ends_x=ends_x,
        )
        placed.append(interval)
    return IntervalPlot(x_axis, _INTERVAL_ROW_PX * len(rows), placed)


def bars(rows: Sequence[BarRow]) -> BarPlot:
    """Stack each row's bars beside its label, with every series at the same height in every row."""
    all_bars = [bar for row in rows for bar in row.bars]
    left = _room_for(row.label for row in rows)
    x_axis = _axis_covering((end for bar in all_bars for end in (bar.low, bar.high)), left, _RIGHT_PX)
    series_count = 1 + max((bar.series for bar in all_bars), default=0)
    row_px = max(_LEAST_BAR_ROW_PX, _BAR_PX * series_count + 10)

    placed_rows = []
    for index, row in enumerate(rows):
        middle = row_px * (index + 0.5)
        placed_bars = []
        for bar in row.bars:
            y = middle + _BAR_PX * (bar.series - series_count / 2)
            placed_bars.append(PlacedBar(bar.series, bar.tip, y, x_axis.place(bar.low), x_axis.place(bar.high)))
        placed_rows.append(PlacedBarRow(_shortened(row.label), row.style, middle, placed_bars))
    return BarPlot(x_axis, row_px * len(rows), zero_x=x_axis.place(0), bar_height=_BAR_PX - 1, rows=placed_rows)


def curves(percents_by_series: Sequence[Sequence[float]]) -> CurvePlot:
    """Give each series a curve through its percentages, which are those at 0, 1, 2 and so on."""
    x_axis = _axis_covering([len(percents_by_series[0]) - 1], _CURVES_LEFT_PX, _RIGHT_PX)
    y_axis = _axis_covering([100], _CURVES_BOTTOM_PX, _CURVES_TOP_PX)
    placed = []
    for percents in percents_by_series:
        placed.append([(x_axis.place(index), y_axis.place(percent)) for index, percent in enumerate(percents)])
    return CurvePlot(x_axis, y_axis, _CURVES_BOTTOM_PX, placed)


def _axis_covering(values: Iterable[float], start: float, end: float) -> Axis:
    """Make an axis whose ticks are round numbers, and take in both the values and zero."""
    covered = [0, *values]
    lowest = min(covered)
    highest = max(covered)
    rough_step = (highest - lowest or 1) / _MOST_STEPS
    power = 10.0 ** floor(log10(rough_step))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough_step)
    first = floor(lowest / step)
    last = max(first + 1, ceil(highest / step))
    return Axis([step * index for index in range(first, last + 1)], start, end)


def _room_for(labels: Iterable[str]) -> int:
    """The width that the labels need, to the left of a plot."""
    letters = max(map(len, labels), default=0)
    return 20 + _LETTER_PX * min(_LONGEST_LABEL, letters)


def _shortened(label: str) -> str:
    if len(label) <= _LONGEST_LABEL:
        return label
    return label[: _LONGEST_LABEL - 1] + "…"
