"""Places one station's sections on a schematic, from the track graph alone. The odd direction runs to the right.

Sections joined by straight legs form a strand, which lies along one row. Rows follow the order of the tracks in the
area file. Along the rows every joint asks for a least distance, and each section goes as far left as those allow.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations, pairwise
from math import dist

from asvc.area.model import BERTHS, Area, Direction, Section, SectionKind

Point = tuple[float, float]

ROW = 36  # all lengths here are in the diagram's own units: pixels, at a zoom of one
RUN = 16  # how far along a diagonal goes for each row that it crosses
SIGNAL = 14
_HALF = {
    SectionKind.TRACK: 80 + SIGNAL,
    SectionKind.SIDING: 26 + SIGNAL,
    SectionKind.PLAIN: 9,
    SectionKind.POINTS: 9,
    SectionKind.DERAILER: 8,
}
_TRAP = 27  # kept clear beside points that lead to a trap, for its stub
_LEGS = ("+", "-")


@dataclass(frozen=True, slots=True)
class _Link:
    """Each end is named by its leg, or is empty where the section does not fork on that side."""

    left: str
    right: str
    left_leg: str
    right_leg: str


@dataclass(frozen=True, slots=True)
class Placed:
    """`arms` lead from each section's centre to its joints. `ports` gives the height of each line track's end."""

    width: float
    centres: Mapping[str, Point]
    arms: Mapping[str, list[tuple[str, list[Point]]]]
    ports: Mapping[tuple[str, Direction], float]


def place(area: Area, station: str, upside_down: bool = False) -> Placed:
    placer = _Placer(area, station)
    rows = placer.rows()
    return placer.draw({key: -row for key, row in rows.items()} if upside_down else rows)


class _Placer:
    def __init__(self, area: Area, station: str) -> None:
        self.area = area
        self.inside = {key: section for key, section in area.sections.items() if section.station == station}
        self.links = [
            _Link(key, other, _leg(section, Direction.ODD, other), _leg(self.inside[other], Direction.EVEN, key))
            for key, section in self.inside.items()
            for other in section.ahead[Direction.ODD]
            if other in self.inside
        ]

    def _ports(self, key: str) -> Iterator[tuple[Direction, str, str]]:
        """The side, the line track and the leg, wherever this section meets a line."""
        for side, ahead in self.inside[key].ahead.items():
            for other in ahead:
                if line_track := self.area.sections[other].line_track:
                    yield side, line_track, _leg(self.inside[key], side, other)

    def _strands(self) -> list[list[str]]:
        onward = {link.left: link.right for link in self.links if "-" not in (link.left_leg, link.right_leg)}
        strands = [[key] for key in self.inside if key not in onward.values()]
        for strand in strands:
            while strand[-1] in onward:
                strand.append(onward[strand[-1]])
        return strands

    def rows(self) -> dict[str, int]:
        strands = self._strands()
        anchors = [key for key, section in self.inside.items() if section.kind is SectionKind.TRACK]
        anchors = anchors or [key for key in self.inside if any(self._ports(key))]
        rows: dict[str, int] = {}
        for anchor in anchors:
            if anchor not in rows:
                rows |= dict.fromkeys(next(s for s in strands if anchor in s), len(set(rows.values())))
        self._step_ladders(rows)
        loose = [strand for strand in strands if strand[0] not in rows]
        while loose:
            strand = next((strand for strand in loose if self._beside(strand, rows)), loose[0])
            loose.remove(strand)
            rows = self._with_strand(strand, rows)
        return rows

    def _step_ladders(self, rows: dict[str, int]) -> None:
        """Points on the way to a far track move to the row of the nearer track that they serve, to form a ladder."""
        for side in Direction:
            moved = True
            while moved:
                moved = False
                for key, section in self.inside.items():
                    if len(section.ahead[side]) < 2:
                        continue
                    parent, rung = section.ahead[side.opposite][0], section.ahead[side][1]
                    if not all(name in rows for name in (key, parent, rung)) or self.inside[rung].kind not in BERTHS:
                        continue
                    if min(rows[parent], rows[key]) < rows[rung] < max(rows[parent], rows[key]):
                        rows[key], moved = rows[rung], True

    def _beside(self, strand: list[str], rows: Mapping[str, int]) -> list[int]:
        ends = [(a, b) for link in self.links for a, b in ((link.left, link.right), (link.right, link.left))]
        return [rows[other] for own, other in ends if own in strand and other in rows]

    def _with_strand(self, strand: list[str], rows: dict[str, int]) -> dict[str, int]:
        """On the nearest row, or a new one between its neighbours, where it runs into nothing or else least."""
        beside = self._beside(strand, rows) or [max(rows.values())]
        candidates = [row for row in range(min(rows.values()) - 1, max(rows.values()) + 2) if row not in beside]
        candidates.sort(key=lambda row: (sum(abs(row - other) for other in beside), -row))
        options = [rows | dict.fromkeys(strand, row) for row in candidates]
        for new in range(min(beside) + 1, max(beside) + 1):
            options.append({key: row + (row >= new) for key, row in rows.items()} | dict.fromkeys(strand, new))
        before = clashes(self.draw(rows))
        tried: list[tuple[int, int]] = []
        for index, option in enumerate(options):
            tried.append((clashes(self.draw(option)), index))
            if tried[-1][0] <= before:
                break
        return options[min(tried)[1]]

    def _half(self, key: str) -> float:
        return _HALF[self.inside[key].kind]

    def _is_stub(self, key: str) -> bool:
        section = self.inside.get(key)
        return section is not None and section.kind is SectionKind.PLAIN and not all(section.ahead.values())

    def _leads_to_trap(self, key: str) -> bool:
        diverging = (self.inside.get(legs[1]) for legs in self.inside[key].ahead.values() if len(legs) == 2)
        return any(self._is_stub(legs[0]) for points in diverging if points for legs in points.ahead.values() if legs)

    def _least(self, link: _Link, rows: Mapping[str, int]) -> float:
        ends, across = (link.left, link.right), abs(rows[link.left] - rows[link.right])
        if not across:
            return sum(self._half(key) + _TRAP * self._leads_to_trap(key) for key in ends)
        return across * RUN + sum(self._half(k) + 5 for k in ends if self.inside[k].kind is not SectionKind.POINTS)

    def _along(self, rows: Mapping[str, int], links: list[_Link]) -> dict[str, float]:
        spacing = _Spacing({key: SIGNAL + self._half(key) + 4 for key in rows})
        for link in links:
            spacing.require(link.left, link.right, self._least(link, rows))
        tracks = [key for key in rows if self.inside[key].kind is SectionKind.TRACK]
        for first, second in pairwise(tracks):  # level with each other, unless one follows the other
            if spacing.require(first, second, 0):
                spacing.require(second, first, 0)
        for link in links:  # diagonals keep their slope, and a siding or a trap stays by its points
            kinds = {self.inside[link.left].kind, self.inside[link.right].kind}
            sloping = rows[link.left] != rows[link.right] and SectionKind.TRACK not in kinds
            trap = self._is_stub(link.left) or self._is_stub(link.right)
            if sloping or trap or kinds & {SectionKind.SIDING, SectionKind.DERAILER}:
                spacing.require(link.right, link.left, -self._least(link, rows))
        return spacing.x

    def draw(self, rows: Mapping[str, int]) -> Placed:
        links = [link for link in self.links if link.left in rows and link.right in rows]
        centres = {key: (x, float(rows[key] * ROW)) for key, x in self._along(rows, links).items()}
        width = max(x + self._half(key) for key, (x, _) in centres.items()) + SIGNAL + 4
        arms: dict[str, list[tuple[str, list[Point]]]] = {key: [] for key in rows}
        ports = {}
        for link in links:
            left, right = self._arms(link, centres[link.left], centres[link.right])
            arms[link.left].append((link.left_leg, left))
            arms[link.right].append((link.right_leg, right))
        for key, (x, y) in centres.items():
            for side, line_track, leg in self._ports(key):
                sign = 1 if side is Direction.ODD else -1
                bend = [(x + sign * RUN / 2, y + ROW)] if leg == "-" else []
                ports[line_track, side] = edge_y = bend[0][1] if bend else y
                arms[key].append((leg, [(x, y), *bend, (width - SIGNAL if sign > 0 else SIGNAL, edge_y)]))
            for side, sign in ((Direction.ODD, 1), (Direction.EVEN, -1)):
                if not self.inside[key].ahead[side]:
                    arms[key].append(("", [(x, y), (x + sign * self._half(key), y)]))
        return Placed(width, centres, arms, ports)

    def _arms(self, link: _Link, start: Point, end: Point) -> tuple[list[Point], list[Point]]:
        """Spare length goes to plain track before points, and never to a berth."""
        run = min(end[0] - start[0], abs(end[1] - start[1]) / ROW * RUN)
        way = [start, end]
        if run and bool(link.left_leg) != bool(link.right_leg):
            way.insert(1, (start[0] + run, end[1]) if link.left_leg else (end[0] - run, start[1]))
        length = sum(dist(a, b) for a, b in pairwise(way))
        left, right = (
            (self.inside[key].kind not in BERTHS, bool(run and leg), self.inside[key].kind is SectionKind.PLAIN)
            for key, leg in ((link.left, link.left_leg), (link.right, link.right_leg))
        )
        if left == right:
            return _cut(way, length / 2)
        return _cut(way, self._half(link.left) if left < right else length - self._half(link.right))


class _Spacing:
    """The least positions that meet every requirement made so far."""

    def __init__(self, least: dict[str, float]) -> None:
        self.x = least
        self._after: dict[str, list[tuple[str, float]]] = {key: [] for key in least}

    def require(self, first: str, second: str, gap: float) -> bool:
        """That `second` is at least `gap` past `first`. False, with nothing changed, if that cannot be."""
        x, pushed = dict(self.x), [(second, self.x[first] + gap)]
        while pushed:
            key, least = pushed.pop()
            if least > x[key]:
                if key == first:
                    return False
                x[key] = least
                pushed += [(other, least + apart) for other, apart in self._after[key]]
        self.x = x
        self._after[first].append((second, gap))
        return True


def _leg(section: Section, side: Direction, neighbour: str) -> str:
    ahead = section.ahead[side]
    return _LEGS[ahead.index(neighbour)] if len(ahead) == 2 else ""


def _cut(way: list[Point], at: float) -> tuple[list[Point], list[Point]]:
    """The two parts of a line, each leading to the cut."""
    index = 1
    while index < len(way) - 1 and at >= dist(way[index - 1], way[index]):
        at, index = at - dist(way[index - 1], way[index]), index + 1
    (x, y), (to_x, to_y) = way[index - 1], way[index]
    share = at / (dist(way[index - 1], way[index]) or 1)
    joint = (x + (to_x - x) * share, y + (to_y - y) * share)
    return [*way[:index], joint], [*way[: index - 1 : -1], joint]


def clashes(placed: Placed) -> int:
    """Tracks that lie on each other are far worse than tracks that cross."""
    strokes = [
        (key, min(ends), max(ends)) for key, arms in placed.arms.items() for _, arm in arms for ends in pairwise(arm)
    ]
    count = 0
    for (one, a, b), (other, c, d) in combinations(strokes, 2):
        if one == other or b[0] <= c[0] + 0.01 or d[0] <= a[0] + 0.01:
            continue
        if a[1] == b[1] == c[1] == d[1]:
            count += 100
        elif _turn(a, b, c) * _turn(a, b, d) <= 0 and _turn(c, d, a) * _turn(c, d, b) <= 0:
            count += 1
    return count


def _turn(a: Point, b: Point, c: Point) -> float:
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
