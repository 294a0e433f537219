"""The graph as run, in SVG: time across, stations down, the timetable faintly behind."""

from html import escape
from itertools import pairwise

from asvc.area.model import Area
from asvc.journal.records import Records, TrainRecord

_LEFT, _TOP, _HOUR, _HEIGHT, _LEAST_GAP = 190, 30, 240, 520, 26  # pixels
_LATE_S = 300


def _rows(area: Area) -> dict[str, float]:
    """Stations in the order of the area file, as far apart as the line between them is long."""
    lengths_m = {frozenset((line.start, line.end)): line.length_m for line in area.lines.values()}
    scale = _HEIGHT / max(1, sum(lengths_m.values()))
    rows = dict.fromkeys(list(area.stations)[:1], float(_TOP))
    for above, station in pairwise(area.stations):
        rows[station] = rows[above] + max(_LEAST_GAP, lengths_m.get(frozenset((above, station)), 0) * scale)
    return rows


def _points(train: TrainRecord, planned: bool) -> list[tuple[float, str]]:
    return [
        (time_s, at.station)
        for at in train.passages
        for time_s in ((at.planned_arrival_s, at.planned_departure_s) if planned else (at.arrival_s, at.departure_s))
        if time_s is not None
    ]


def draw(records: Records) -> str:
    area, start_s = records.day.area, records.day.start_s
    rows = _rows(area)
    times_s = [t - start_s for train in records.trains for planned in (True, False) for t, _ in _points(train, planned)]
    first, last = int(min(times_s, default=0) // 3600), int(max(times_s, default=0) // 3600) + 1
    right, bottom = _LEFT + (last - first) * _HOUR, max(rows.values())

    def place(time_s: float, station: str) -> tuple[float, float]:
        return round(_LEFT + ((time_s - start_s) / 3600 - first) * _HOUR, 1), round(rows[station], 1)

    parts = [f'<svg width="{right + 30}" height="{bottom + 20:.0f}" role="img" aria-label="The graph as run">']
    for sixth in range(first * 6, last * 6 + 1):
        x = _LEFT + (sixth - first * 6) * _HOUR // 6
        parts.append(f'<path class="{"minor" if sixth % 6 else "grid"}" d="M{x} {_TOP}V{bottom:.1f}"/>')
        if sixth % 6 == 0:
            parts.append(f'<text x="{x}" y="{_TOP - 14}" text-anchor="middle">{sixth // 6 % 24}:00</text>')
    for station, y in rows.items():
        parts.append(f'<path class="grid" d="M{_LEFT} {y:.1f}H{right}"/>')
        name = escape(area.stations[station].name)
        parts.append(f'<text x="{_LEFT - 8}" y="{y + 4:.1f}" text-anchor="end">{name}</text>')
    for planned in (True, False):
        for train in records.trains:
            points = [place(*point) for point in _points(train, planned)]
            if len(points) < 2:
                continue
            delay_s, number = train.exit_delay_s or 0, escape(train.train)
            style = "planned" if planned else "late" if delay_s > _LATE_S else "run"
            path = " ".join(f"{x},{y}" for x, y in points)
            parts.append(f'<polyline class="{style}" points="{path}"><title>{number}</title></polyline>')
            if not planned:
                x, y = ((a + b) / 2 for a, b in zip(*points[:2], strict=True))
                label = number + (f" +{delay_s / 60:.0f}" if delay_s > _LATE_S else "")
                parts.append(f'<text class="number" x="{x + 3:.1f}" y="{y:.1f}">{label}</text>')
    return "\n".join([*parts, "</svg>"])
