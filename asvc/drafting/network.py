"""Decides which of the timetable's points are stations, junctions, halts and boundaries, and which lines join them."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby, pairwise

from asvc.area.model import Direction, StationKind
from asvc.drafting.register import Register
from asvc.drafting.sketch import Halt, Link, Place, Sketch, Trip, Way, arrival_s, departure_s, dwell_s, listed, together
from asvc.files import InputError
from gtn_adapter.model import Call, Position, Stop
from gtn_adapter.passing import distance_m

REVERSAL_S = 150  # a train that stands for less has not changed ends
WAIT_S = 90  # where tracks are not given, a train that stands this long is waiting in a station

_JUNCTION_NAME = re.compile(r"\b(odb|odbočka|junction|jct)\b(?!.*\bvl)", re.IGNORECASE)


def find_network(corridor: list[str], ways: list[Way], register: Register, positions: Mapping[str, Position]) -> Sketch:
    return _Network(corridor, ways, register, positions).sketch()


class _Network:
    def __init__(
        self, corridor: list[str], ways: list[Way], register: Register, positions: Mapping[str, Position]
    ) -> None:
        self.corridor, self.ways, self.register, self.positions = corridor, ways, register, positions
        self.order = {point: index for index, point in enumerate(corridor)}
        self.inner = set(corridor[1:-1])
        calls = [call for way in ways for call in way.calls]
        self.names = {call.station: call.name for call in calls}
        self.tracked = {call.station for call in calls if call.track}
        self.public = {call.station for call in calls if call.stop is Stop.PUBLIC}
        self.untracked = self.tracked.isdisjoint(self.inner) and self.public >= self.inner
        self.places: dict[str, Place] = {}

    def sketch(self) -> Sketch:
        first, last = (self._place(self.corridor[end], StationKind.BOUNDARY) for end in (0, -1))
        if not self.inner:
            raise InputError(
                "--to", f"no station or halt lies between {first.name} and {last.name}; choose further ones"
            )
        self._find_stations()
        for way in self.ways:
            self._find_ends(way)
        for way in self.ways:
            self._find_partings(way)
        if self.untracked:
            self._find_meets()
        if not any(map(self._inside, self.places)):
            choices = [point for point in self.corridor[1:-1] if point in self.public] or self.corridor[1:-1]
            self._promote(choices[len(choices) // 2], "an area needs one station, and this point is in the middle")
        for way in self.ways:
            self._find_branches(way)
        links = self._links()
        self._turn_branches(links)
        self._mind_junctions(links)
        along = [self.places[point] for point in self.corridor if point in self.places]
        main = []
        for start, end in pairwise(along):
            if not (link := links.pop(frozenset((start.id, end.id)), None)):
                cause = f"no train runs from {start.name} to {end.name}, unless abroad or by another line"
                raise InputError("--to", f"{cause}; draft each side on its own, or choose the way with --via")
            main.append(link)
        others = sorted(links.values(), key=lambda link: sorted(self._rank(at.id) for at in (link.start, link.end)))
        places = list(dict.fromkeys([*along, *(place for link in others for place in (link.start, link.end))]))
        return Sketch(f"{first.name} – {last.name}"[:100], places, main, others, self.ways)

    def _rank(self, point: str) -> tuple[int, str]:
        return self.order.get(point, len(self.order)), point

    def _place(self, point: str, kind: StationKind) -> Place:
        return self.places.setdefault(point, Place(point, self.names[point], kind))

    def _inside(self, point: str) -> bool:
        return point in self.places and point in self.inner

    def _is_junction(self, point: str) -> bool:
        if point in self.register:
            return self.register[point].is_junction
        return bool(_JUNCTION_NAME.search(self.names[point]))

    def _promote(self, point: str, reason: str) -> None:
        known = self.places.get(point)
        if point in self.inner and (known is None or known.kind is StationKind.JUNCTION):
            place = self._place(point, StationKind.STATION)
            place.kind = StationKind.STATION
            place.guesses[:] = [f"A station, though the timetable names no track here: {reason}."]

    def _find_stations(self) -> None:
        for point in self.corridor[1:-1]:
            if point in self.tracked:
                self._place(point, StationKind.STATION)
            elif self._is_junction(point):
                by = "the register" if point in self.register else "its name"
                self._place(point, StationKind.JUNCTION).guesses.append(f"A junction, by {by}, with crossovers.")
        for call in (call for way in self.ways for call in way.calls if self.untracked):
            if dwell_s(call) >= WAIT_S:
                self._promote(call.station, f"train {call.number} waits here")

    def _find_ends(self, way: Way) -> None:
        """Only a station can hold a train that starts, ends or turns."""
        calls = way.calls
        self._promote(calls[0].station, f"train {calls[0].number} starts here")
        self._promote(calls[-1].station, f"train {calls[-1].number} ends here")
        for before, call, after in zip(calls, calls[1:], calls[2:], strict=False):
            if call.station in self.inner and before.station in self.order and after.station in self.order:
                here = self.order[call.station]
                if (self.order[before.station] < here) == (self.order[after.station] < here):
                    self._promote(call.station, f"train {call.number} turns here")

    def _excursions(self, way: Way) -> Iterator[tuple[Sequence[Call], Sequence[Call]]]:
        """Each time that the way leaves the corridor for another line, seen from either end of the path.

        Gives the calls on the corridor backwards from the parting, and those off it onwards.
        """
        for calls in (way.calls, way.calls[::-1]):
            parts = [list(part) for _, part in groupby(calls, lambda call: call.station in self.order)]
            for index, (on, off) in enumerate(pairwise(parts)):
                if on[0].station in self.order:
                    back = parts[index + 2][0].station if index + 2 < len(parts) else None
                    if back == on[-1].station:
                        yield on[::-1], off[: len(off) // 2 + 1]
                    elif back is None or any(self._is_major(call.station) for call in off):
                        yield on[::-1], off

    def _is_major(self, point: str) -> bool:
        return point in self.tracked or self.untracked or self._is_junction(point)

    def _find_partings(self, way: Way) -> None:
        """A line that parts just beyond a station is taken to leave from the station. Past a halt, it cannot be."""
        for on, _ in self._excursions(way):
            shared = []
            for call in on:
                if call.station in self.places:
                    break
                shared.append(call.station)
            if shared and shared[0] in self.public:
                self._promote(shared[0], f"train {on[0].number} leaves or joins the line here")
            elif shared and (len(shared) == len(on) or not self.public.isdisjoint(shared)):
                guess = f"A junction, as train {on[0].number} leaves or joins the line here."
                self._place(shared[0], StationKind.JUNCTION).guesses.append(guess)

    def _find_meets(self) -> None:
        """If opposing trains meet only at halts, those are the loops of a single track."""
        for link in self._links(between_boundaries=True).values():
            opposing = [pair for pair in together(link.trips, -30) if pair[0].direction is not pair[1].direction]
            meets = [(pair, _meeting_point(*pair)) for pair in opposing]
            if all(point in self.inner for _, point in meets):
                for (first, second), point in meets:
                    self._promote(point, f"trains {first.number} and {second.number} cross here")

    def _find_branches(self, way: Way) -> None:
        for on, off in self._excursions(way):
            if self._inside(next((call.station for call in on if call.station in self.places), "")):
                beyond = next((call for call in off if self._is_major(call.station)), off[-1])
                self._place(beyond.station, StationKind.BOUNDARY)

    def _links(self, between_boundaries: bool = False) -> dict[frozenset[str], Link]:
        links: dict[frozenset[str], Link] = {}
        for way in self.ways:
            stations = [(index, call) for index, call in enumerate(way.calls) if call.station in self.places]
            for (first, left), (last, reached) in pairwise(stations):
                ends = frozenset((left.station, reached.station))
                if len(ends) == 2 and (between_boundaries or not ends.isdisjoint(self.inner)):
                    start, end = sorted(ends, key=self._rank)
                    link = links.setdefault(ends, Link(self.places[start], self.places[end], [], []))
                    direction = Direction.ODD if left.station == start else Direction.EVEN
                    leaves_s, arrives_s = departure_s(left) or 0, arrival_s(reached) or 0
                    link.trips.append(Trip(way, first, last, direction, leaves_s, max(leaves_s, arrives_s)))
        for link in links.values():
            self._find_halts(link)
        return links

    def _find_halts(self, link: Link) -> None:
        ways = Counter(
            tuple(call.station for call in (trip.calls if trip.direction is Direction.ODD else trip.calls[::-1]))
            for trip in link.trips
        )
        usual = max(ways, key=lambda way: (len(self.public.intersection(way)), ways[way]))
        link.points = list(dict.fromkeys(usual))
        link.halts = [Halt(point, self.names[point]) for point in link.points[1:-1] if point in self.public]

    def _passages(self, links: Mapping[frozenset[str], Link], place: Place) -> Iterator[tuple[Link, Link, Call]]:
        """Each path through a place: the link that it comes by, the one that it goes by, and its call."""
        own = [link for link in links.values() if place in (link.start, link.end)]
        trips = [(link, trip) for link in own for trip in link.trips]
        came = {(id(trip.way), trip.last): link for link, trip in trips if trip.direction is not link.side(place)}
        for link, trip in trips:
            if trip.direction is link.side(place) and (before := came.get((id(trip.way), trip.first))):
                yield before, link, trip.way.calls[trip.first]

    def _turn_branches(self, links: Mapping[frozenset[str], Link]) -> None:
        """Which end of its station each branch leaves from. So far all leave from the odd end."""
        undecided = [link for link in links.values() if link.end.id not in self.order]
        undecided.sort(key=lambda link: -len(link.trips))
        while undecided:
            branch = undecided.pop(0)
            place = branch.start
            brief, slow = Counter[Direction](), Counter[Direction]()
            for came, goes, call in self._passages(links, place):
                other = came if goes is branch else goes
                if branch in (came, goes) and other is not branch and other not in undecided:
                    (brief if dwell_s(call) < REVERSAL_S else slow)[other.side(place).opposite] += 1
            by_map = self._side_by_map(branch, links)
            if brief or (slow and not by_map):
                side, reason = (brief or slow).most_common(1)[0][0], "as its through trains then need not reverse"
            else:
                side, reason = by_map or Direction.ODD, "by the map" if by_map else "for want of any evidence"
            if side is Direction.EVEN:
                branch.start, branch.end = branch.end, branch.start
                branch.points.reverse()
                branch.halts.reverse()
                branch.trips = [replace(trip, direction=trip.direction.opposite) for trip in branch.trips]
            towards = self.names[self.corridor[-1 if side is Direction.ODD else 0]]
            trains = listed([trip.number for trip in branch.trips])
            branch.guesses.append(f"A branch for {trains}. It leaves {place.name} towards {towards}, {reason}.")

    def _side_by_map(self, branch: Link, links: Mapping[frozenset[str], Link]) -> Direction | None:
        """That of the main line which sets off most nearly the same way."""
        place = branch.start
        if (here := self.positions.get(place.id)) is None:
            return None

        def heading(link: Link) -> Position | None:
            points = link.points if place is link.start else link.points[::-1]
            mapped = (self.positions[point] for point in points[1:] if point in self.positions)
            there = next((at for at in mapped if distance_m(here, at) > 300), None)
            if there is None:
                return None
            scale = 1000 / distance_m(here, there)
            return here[0] + (there[0] - here[0]) * scale, here[1] + (there[1] - here[1]) * scale

        own = heading(branch)
        rivals = [
            (distance_m(own, towards), link.side(place))
            for link in links.values()
            if place in (link.start, link.end) and link.other(place).id in self.order
            if own and (towards := heading(link))
        ]
        return min(rivals)[1] if rivals else None

    def _mind_junctions(self, links: Mapping[frozenset[str], Link]) -> None:
        for place in self.places.values():
            for came, goes, call in self._passages(links, place) if place.kind is StationKind.JUNCTION else ():
                if came.side(place) is goes.side(place):
                    self._promote(place.id, f"train {call.number} reverses here")


def _meeting_point(first: Trip, second: Trip) -> str:
    """The point at which both stand at once, give or take the rounding of times; or nothing."""
    calls = {call.station: call for call in second.calls[1:-1]}
    for call in first.calls[1:-1]:
        if (other := calls.get(call.station)) and Stop.PUBLIC in (call.stop, other.stop):
            later_s = max(arrival_s(call) or 0, arrival_s(other) or 0)
            if later_s <= min(departure_s(call) or 0, departure_s(other) or 0) + 30:
                return call.station
    return ""
