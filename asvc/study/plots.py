"""Three kinds of plot as inline SVG. A series has the class `s0`, `s1`…, which the page's style gives a colour."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from html import escape
from math import ceil, floor, log10

from asvc.study.intervals import Estimate

_WIDTH, _RIGHT, _AXIS = 900, 880, 44
_CHARACTER = 7  # wide, on average
_LONGEST_LABEL = 48


@dataclass(frozen=True, slots=True)
class Bar:
    """From `low` to `high`, on either side of zero."""

    series: int
    low: float
    high: float
    tip: str


class _Scale:
    """Covers the values and zero with round numbers."""

    def __init__(self, values: Iterable[float], start: float, end: float) -> None:
        spread = [0, *values]
        rough = (max(spread) - min(spread) or 1) / 8
        power = 10.0 ** floor(log10(rough))
        step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
        first = floor(min(spread) / step)
        self.ticks = [step * index for index in range(first, max(first + 1, ceil(max(spread) / step)) + 1)]
        self._start, self._end = start, end

    def __call__(self, value: float) -> float:
        share = (value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])
        return round(self._start + share * (self._end - self._start), 1)


def _svg(title: str, height: float, parts: Iterable[str]) -> str:
    return f'<svg viewBox="0 0 {_WIDTH} {height}" role="img" aria-label="{escape(title)}">{"".join(parts)}</svg>'


def _text(x: float, y: float, text: str, anchor: str = "end", style: str = "") -> str:
    shown = text if len(text) <= _LONGEST_LABEL or anchor != "end" else text[: _LONGEST_LABEL - 1] + "…"
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}" class="{style}">{escape(shown)}</text>'


def _margin(labels: Iterable[str]) -> float:
    return 20 + _CHARACTER * min(_LONGEST_LABEL, max(map(len, labels), default=0))


def _x_axis(x: _Scale, bottom: float, title: str) -> Iterator[str]:
    for tick in x.ticks:
        yield f'<path class="{"grid" if tick else "zero"}" d="M{x(tick)} 0V{bottom}"/>'
        yield _text(x(tick), bottom + 12, f"{tick:g}", "middle", "faint")
    yield _text((x(x.ticks[0]) + _RIGHT) / 2, bottom + 32, title, "middle", "faint")


def intervals(rows: Sequence[tuple[str, Estimate]], unit: float, title: str) -> str:
    """A dot for each day, and the mean with its interval beneath."""
    values = (value / unit for _, found in rows for value in (*found.per_seed, found.low or 0, found.high or 0))
    left, pitch = _margin(label for label, _ in rows), 44
    x = _Scale(values, left, _RIGHT)
    parts = list(_x_axis(x, pitch * len(rows), title))
    for series, (label, found) in enumerate(rows):
        y = pitch * series + 30
        parts += (_text(left - 12, y - 8, label), f'<g class="s{series}"><title>{found.text(unit)}</title>')
        for index, value in enumerate(found.per_seed):
            parts.append(f'<circle class="day" cx="{x(value / unit)}" cy="{y - 20 + index % 5 * 2.5}" r="2.5"/>')
        if found.low is not None and found.high is not None:
            parts.append(f'<path class="line" d="M{x(found.low / unit)} {y - 4}v8v-4H{x(found.high / unit)}v-4v8"/>')
        parts.append(f'<circle cx="{x(found.mean / unit)}" cy="{y}" r="4.5"/></g>')
    return _svg(title, pitch * len(rows) + _AXIS, parts)


def bars(rows: Sequence[tuple[str, str, Sequence[Bar]]], title: str) -> str:
    """Each row is a label, the label's class, and its bars."""
    left, thickness = _margin(label for label, _, _ in rows), 7
    x = _Scale((end for _, _, group in rows for bar in group for end in (bar.low, bar.high)), left, _RIGHT)
    series = 1 + max((bar.series for _, _, group in rows for bar in group), default=0)
    pitch = max(22, thickness * series + 10)
    parts = list(_x_axis(x, pitch * len(rows), title))
    for index, (label, style, group) in enumerate(rows):
        middle = pitch * (index + 0.5)
        parts.append(_text(left - 12, middle, label, style=style))
        for bar in group:
            y = middle + thickness * (bar.series - series / 2)
            parts.append(f'<g class="s{bar.series}"><title>{escape(bar.tip)}</title>')
            parts.append(f'<path class="pale" d="M{x(0)} {y}H{x(bar.low)}v{thickness - 1}H{x(0)}z"/>')
            parts.append(f'<path d="M{x(0)} {y}H{x(bar.high)}v{thickness - 1}H{x(0)}z"/></g>')
    return _svg(title, pitch * len(rows) + _AXIS, parts)


def curves(series: Sequence[Sequence[float]], title: str) -> str:
    """Percentages at 0, 1, 2…"""
    left, bottom = 60, 260
    x, y = _Scale([len(series[0]) - 1], left, _RIGHT), _Scale([100], bottom, 10)
    parts = list(_x_axis(x, bottom, title))
    for tick in y.ticks:
        parts.append(f'<path class="grid" d="M{left} {y(tick)}H{_RIGHT}"/>')
        parts.append(_text(left - 8, y(tick), f"{tick:g}%", style="faint"))
    for index, values in enumerate(series):
        points = " ".join(f"{x(at)},{y(value)}" for at, value in enumerate(values))
        parts.append(f'<g class="s{index}"><polyline class="line" points="{points}"/></g>')
    return _svg(title, bottom + _AXIS, parts)
