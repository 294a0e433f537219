"""Books each change in a train's lateness to the station or the line section where it happened."""

from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

from asvc.area.model import Area
from asvc.simulator.events import Called


class Place(NamedTuple):
    kind: Literal["station", "line"]
    id: str


class _LastCall(NamedTuple):
    visit_index: int
    late_s: float


def places(area: Area) -> Iterator[tuple[Place, str]]:
    """Each station and line section once, with its name, in the order of the area's lines."""
    names: dict[Place, str] = {}
    for line in area.lines.values():
        start = area.stations[line.start].name
        end = area.stations[line.end].name
        names[Place("station", line.start)] = start
        names[Place("line", line.id)] = f"{start} – {end}"
        names[Place("station", line.end)] = end
    return iter(names.items())


class Ledger:
    """The time that all trains together have lost and regained at each place.

    Early counts as on time, so a run's entries add up to its exit delay less its entry delay.
    """

    def __init__(self, entry_delays_s: Mapping[str, float]) -> None:
        self._entry_delays_s = entry_delays_s
        self._last_calls: dict[str, _LastCall] = {}  # by run
        self.lost_s: dict[Place, float] = {}
        self.regained_s: dict[Place, float] = {}

    def enter(self, now_s: float, call: Called) -> None:
        """Book a change in lateness on arrival to the line behind the train, and one on departure to the station."""
        journey = call.journey
        last = self._last_calls.get(journey.id)
        if last is None:
            last = _LastCall(0, self._entry_delays_s.get(journey.id, 0))
        index = _visit_index(call, last.visit_index)
        if index is None:  # a change of plan has taken the call away
            return
        if call.event == "arrived":
            planned_s = journey.visits[index].arrival_s
            place = Place("line", journey.legs[index - 1].line.id)
        else:
            planned_s = journey.visits[index].departure_s
            place = Place("station", call.station)
        late_s = max(0, now_s - planned_s)
        book = self.lost_s if late_s > last.late_s else self.regained_s
        book[place] = book.get(place, 0) + abs(late_s - last.late_s)
        self._last_calls[journey.id] = _LastCall(index, late_s)


def _visit_index(call: Called, last_index: int) -> int | None:
    """Which of its journey's visits a call belongs to. A journey may visit one station twice."""
    first_index = last_index + 1 if call.event == "arrived" else last_index
    visits = call.journey.visits
    for index in range(first_index, len(visits)):
        if visits[index].station.id == call.station:
            return index
    return None
