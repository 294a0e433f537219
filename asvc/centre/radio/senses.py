"""What a vehicle's unit, and the equipment along the line, make of where it really is."""

from collections.abc import Collection, Iterator
from math import inf

from asvc.area.model import Aid, Area, Direction
from asvc.radioblock.unit import Senses
from asvc.simulator.railcar import Spot

FIX_S = 4.0  # the receiver believes a new section only after several fixes in a row
STRIKE_IN_M = 600.0  # before the road, where a train sets a crossing off


class Receiver:
    def __init__(self) -> None:
        self._fix = self._next = ""
        self.due_s = inf

    def senses(self, now_s: float, spot: Spot, aids: Collection[Aid]) -> Senses:
        if self.due_s <= now_s or not self._fix:
            self._fix, self.due_s = self._next or spot.head, inf
        if spot.head != self._next:
            self._next, self.due_s = spot.head, min(self.due_s, now_s + FIX_S)
        if spot.speed_ms == 0:
            self._fix, self.due_s = spot.head, inf
        sees = Aid.SATELLITE in aids
        return Senses(
            speed_ms=spot.speed_ms,
            satellite=self._fix if sees else None,
            balise=spot.head if Aid.BALISES in aids else None,
            ahead=(spot.head, spot.left_m) if Aid.APPROACH_BRAKING in aids and sees else None,
        )


def strike_ins_m(area: Area, spot: Spot) -> Iterator[float]:
    """On the odometer, for the crossings of the line section that the head is in."""
    section = area.sections[spot.head]
    for crossing in area.crossings_on.get(spot.head, ()) if section.line_track else ():
        road_m = crossing.offsets_m[0] if spot.way is Direction.ODD else section.length_m - crossing.offsets_m[0]
        yield spot.entered_m + max(1, road_m - STRIKE_IN_M)
