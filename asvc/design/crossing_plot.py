"""A level crossing's variants in SVG: what each approach is made of, and how long slow trains are warned of."""

from collections.abc import Iterator
from html import escape
from itertools import groupby

from asvc.area.crossing_design import Design, Logic
from asvc.design.crossing_variants import Row, braking, told_by

_WIDTH, _LEFT, _BARS, _ROW, _CURVES = 900, 150, 630, 17, 220  # pixels
_PARTS = {
    "clearing_m": ("Reaction, clearing, barriers", "#0072b2"),
    "blockers_m": ("Road blockers", "#cc79a7"),
    "safety_m": ("Safety times", "#999999"),
    "telling_m": ("Telling the train", "#e69f00"),
    "braking_m": ("Braking", "#009e73"),
}
_LOGICS = {Logic.SECTION: ("Extra section, or conventional", "#0072b2"), Logic.TIMER: ("Timer", "#d55e00")}
_STYLE = """text { font: 12px system-ui, sans-serif; fill: #111 } .head { font-weight: 600 } .title { font-size: 16px }
.end { text-anchor: end } .middle { text-anchor: middle }
line { stroke: #ddd } polyline { fill: none; stroke-width: 2 }"""


def _text(x: float, y: float, text: str, style: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" class="{style}">{escape(text)}</text>'


def _box(x: float, y: float, width: float, colour: str) -> str:
    return f'<rect x="{x:.1f}" y="{y - 10:.1f}" width="{width:.1f}" height="12" fill="{colour}"/>'


def _line(x1: float, y1: float, x2: float, y2: float) -> str:
    return f'<line x1="{x1:.1f}" y1="{y1:.1f}" x2="{x2:.1f}" y2="{y2:.1f}"/>'


def _ticks(most: float) -> range:
    step = next(step * 10**power for power in range(9) for step in (1, 2, 5) if most <= 8 * step * 10**power)
    return range(0, int(most) + 1, step)


def _legend(y: float, entries: list[tuple[str, str]]) -> Iterator[str]:
    x = float(_LEFT)
    for name, colour in entries:
        yield from (_box(x, y, 12, colour), _text(x + 17, y, name))
        x += 34 + 6.2 * len(name)


def _bars(variants: list[Row], top: float) -> tuple[list[str], float]:
    most_m = max(variant["strike_in_m"] for variant in variants)
    scale, y, shapes = _BARS / most_m, top, []
    for name, group in groupby(variants, told_by):
        shapes.append(_text(16, y := y + _ROW + 5, name, "head"))
        for variant in group:
            x, y = float(_LEFT), y + _ROW
            shapes.append(_text(x - 8, y, braking(variant), "end"))
            for key, length_m in variant["parts"].items():
                shapes.append(_box(x, y, length_m * scale, _PARTS[key][1]))
                x += length_m * scale
            shapes.append(_text(x + 6, y, f"{variant['strike_in_m']:.0f} m, {variant['warning_s']:.0f} s"))
    grid: list[str] = []
    for tick_m in _ticks(most_m):
        x = _LEFT + tick_m * scale
        grid += (_line(x, top + 8, x, y + 8), _text(x, y + 22, f"{tick_m} m", "middle"))
    return grid + shapes, y + 22


def _curves(designs: dict[Logic, Design], speed_kmh: float, slow_kmh: float, top: float) -> Iterator[str]:
    from_kmh = min(slow_kmh, speed_kmh / 4)
    speeds_kmh = [from_kmh + (speed_kmh - from_kmh) * step / 60 for step in range(61)]
    most_s = designs[Logic.TIMER].warning_s(speed_kmh, from_kmh)

    def place(train_kmh: float, warning_s: float) -> tuple[float, float]:
        return _LEFT + _BARS * train_kmh / speed_kmh, top + _CURVES * (1 - warning_s / most_s)

    for tick_s in _ticks(most_s):
        x, y = place(0, tick_s)
        yield from (_line(x, y, x + _BARS, y), _text(x - 8, y + 4, f"{tick_s} s", "end"))
    for tick_kmh in _ticks(speed_kmh):
        yield _text(place(tick_kmh, 0)[0], top + _CURVES + 16, f"{tick_kmh} km/h", "middle")
    for (logic, design), lift in zip(designs.items(), (16, -8), strict=True):
        points = " ".join("{:.1f},{:.1f}".format(*place(kmh, design.warning_s(speed_kmh, kmh))) for kmh in speeds_kmh)
        x, y = place(slow_kmh, slow_s := design.warning_s(speed_kmh, slow_kmh))
        yield f'<polyline points="{points}" stroke="{_LOGICS[logic][1]}"/>'
        yield f'<circle cx="{x:.1f}" cy="{y:.1f}" r="3.5" fill="{_LOGICS[logic][1]}"/>'
        yield _text(x - lift / 2, y + lift, f"{slow_s:.0f} s", "end" if lift > 0 else "")


def plot(title: str, result: Row, designs: dict[Logic, Design]) -> str:
    """`designs` has the crossing with an extra section, and then with a timer."""
    bars, y = _bars([variant for variant in result["variants"] if variant["parts"]], 76)
    shapes = [
        _text(16, 26, title, "head title"),
        _text(16, 50, "From the strike-in point to the road, and the warning at line speed", "head"),
        *_legend(72, list(_PARTS.values())),
        *bars,
        _text(16, y + 36, "Warning by the train's speed, without detection", "head"),
        *_legend(y + 58, list(_LOGICS.values())),
        *_curves(designs, result["speed_kmh"], result["slow_kmh"], y + 76),
    ]
    height = y + 76 + _CURVES + 32
    return "\n".join(
        (
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {height:.0f}" width="{_WIDTH}" role="img">',
            f'<title>{escape(title)}</title><style>{_STYLE}</style><rect width="100%" height="100%" fill="#fff"/>',
            *shapes,
            "</svg>\n",
        )
    )
