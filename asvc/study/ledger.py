"""Books each change in a train's lateness to the station or the line section where it happened."""

from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

from asvc.area.model import Area
from asvc.simulator.events import Called


class Place(NamedTuple):
    kind: Literal["station", "line"]
    id: str


def places(area: Area) -> Iterator[tuple[Place, str]]:
    """With their names, in the order of the area's lines."""
    listed = set()
    for line in area.lines.values():
        start, end = (area.stations[key].name for key in (line.start, line.end))
        named = (
            (Place("station", line.start), start),
            (Place("line", line.id), f"{start} – {end}"),
            (Place("station", line.end), end),
        )
        for place, name in named:
            if place not in listed:
                listed.add(place)
                yield place, name


class Ledger:
    """Early counts as on time, so a run's entries add up to its exit delay less its entry delay."""

    def __init__(self, entry_delays_s: Mapping[str, float]) -> None:
        self._entry_delays_s = entry_delays_s
        self._last: dict[str, tuple[int, float]] = {}  # by run: which visit, and how late
        self.lost_s: dict[Place, float] = {}
        self.regained_s: dict[Place, float] = {}

    def enter(self, now_s: float, call: Called) -> None:
        journey, arrives = call.journey, call.event == "arrived"
        last, was_late_s = self._last.get(journey.id, (0, self._entry_delays_s.get(journey.id, 0)))
        onward = range(last + arrives, len(journey.visits))
        index = next((index for index in onward if journey.visits[index].station.id == call.station), None)
        if index is None:  # a change of plan has taken the call away
            return
        visit = journey.visits[index]
        late_s = max(0, now_s - (visit.arrival_s if arrives else visit.departure_s))
        place = Place("line", journey.legs[index - 1].line.id) if arrives else Place("station", call.station)
        book = self.lost_s if late_s > was_late_s else self.regained_s
        book[place] = book.get(place, 0) + abs(late_s - was_late_s)
        self._last[journey.id] = (index, late_s)
