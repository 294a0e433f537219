"""The graph as run, in SVG: time across, stations down, the timetable faintly behind."""

from collections.abc import Iterator
from html import escape
from itertools import groupby

from asvc.area.model import Area, Line
from asvc.journal.records import Records, TrainRecord

_LEFT, _TOP, _HOUR, _HEIGHT, _LEAST_GAP = 190, 30, 240, 520, 26  # pixels
_LATE_S = 300


_Strip = dict[str, float]  # stations that follow each other, and how far down each is


def _strips(area: Area) -> list[_Strip]:
    """A branch has a strip of its own, with its junction repeated, so that its trains cross none on the main line."""
    chains: list[list[Line]] = []
    for line in area.lines.values():
        chain = next((c for c in chains if c[-1].end == line.start and all(o.start != line.end for o in c)), None)
        if chain:
            chain.append(line)
        else:
            chains.append([line])
    scale = _HEIGHT / max(1, sum(line.length_m for line in area.lines.values()))
    strips, y = [], float(_TOP)
    for chain in chains:
        strips.append({chain[0].start: y})
        for line in chain:
            strips[-1][line.end] = y = y + max(_LEAST_GAP, line.length_m * scale)
        y += _LEAST_GAP
    return strips


def _points(train: TrainRecord, planned: bool) -> list[tuple[float, str]]:
    return [
        (time_s, at.station)
        for at in train.passages
        for time_s in ((at.planned_arrival_s, at.planned_departure_s) if planned else (at.arrival_s, at.departure_s))
        if time_s is not None
    ]


def _threads(train: TrainRecord, planned: bool, strips: list[_Strip]) -> Iterator[list[tuple[float, float]]]:
    """Times and heights: one list for each stretch that the train runs within one strip."""
    for strip in strips:
        for inside, group in groupby(_points(train, planned), lambda point: point[1] in strip):  # noqa: B023
            points = [(time_s, strip[station]) for time_s, station in group] if inside else []
            if len({y for _, y in points}) > 1:
                yield points


def draw(records: Records) -> str:
    area, start_s = records.day.area, records.day.start_s
    strips = _strips(area)
    rows = [row for strip in strips for row in strip.items()]
    times_s = [t - start_s for train in records.trains for planned in (True, False) for t, _ in _points(train, planned)]
    first, last = int(min(times_s, default=0) // 3600), int(max(times_s, default=0) // 3600) + 1
    right, bottom = _LEFT + (last - first) * _HOUR, max((y for _, y in rows), default=_TOP)

    def place(time_s: float, y: float) -> tuple[float, float]:
        return round(_LEFT + ((time_s - start_s) / 3600 - first) * _HOUR, 1), round(y, 1)

    parts = [f'<svg width="{right + 30}" height="{bottom + 20:.0f}" role="img" aria-label="The graph as run">']
    for sixth in range(first * 6, last * 6 + 1):
        x = _LEFT + (sixth - first * 6) * _HOUR // 6
        parts.append(f'<path class="{"minor" if sixth % 6 else "grid"}" d="M{x} {_TOP}V{bottom:.1f}"/>')
        if sixth % 6 == 0:
            parts.append(f'<text x="{x}" y="{_TOP - 14}" text-anchor="middle">{sixth // 6 % 24}:00</text>')
    for station, y in rows:
        parts.append(f'<path class="grid" d="M{_LEFT} {y:.1f}H{right}"/>')
        name = escape(area.stations[station].name)
        parts.append(f'<text x="{_LEFT - 8}" y="{y + 4:.1f}" text-anchor="end">{name}</text>')
    for planned in (True, False):
        for train, thread in ((t, thread) for t in records.trains for thread in _threads(t, planned, strips)):
            points = [place(*point) for point in thread]
            delay_s, number = train.exit_delay_s or 0, escape(train.train)
            style = "planned" if planned else "late" if delay_s > _LATE_S else "run"
            path = " ".join(f"{x},{y}" for x, y in points)
            parts.append(f'<polyline class="{style}" points="{path}"><title>{number}</title></polyline>')
            if not planned:
                x, y = ((a + b) / 2 for a, b in zip(*points[:2], strict=True))
                label = number + (f" +{delay_s / 60:.0f}" if delay_s > _LATE_S else "")
                parts.append(f'<text class="number" x="{x + 3:.1f}" y="{y:.1f}">{label}</text>')
    return "\n".join([*parts, "</svg>"])
