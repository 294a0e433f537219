"""What a vehicle's unit, and the equipment along the line, make of where it really is."""

from collections.abc import Collection, Iterator
from math import inf

from asvc.area.model import Aid, Area, Direction
from asvc.radioblock.unit import Senses
from asvc.simulator.railcar import Whereabouts

FIX_S = 4.0  # the receiver believes a new section only after several fixes in a row
STRIKE_IN_M = 600.0  # before the road, where a train sets a crossing off


class Receiver:
    def __init__(self) -> None:
        self._fix = self._next = ""
        self.due_s = inf

    def senses(self, now_s: float, where: Whereabouts, aids: Collection[Aid]) -> Senses:
        if self.due_s <= now_s or not self._fix:
            self._fix, self.due_s = self._next or where.head, inf
        if where.head != self._next:
            self._next, self.due_s = where.head, min(self.due_s, now_s + FIX_S)
        if where.speed_ms == 0:
            self._fix, self.due_s = where.head, inf
        sees = Aid.SATELLITE in aids
        return Senses(
            speed_ms=where.speed_ms,
            satellite=self._fix if sees else None,
            balise=where.head if Aid.BALISES in aids else None,
            ahead=(where.head, where.left_m) if Aid.APPROACH_BRAKING in aids and sees else None,
        )


def strike_ins_m(area: Area, where: Whereabouts) -> Iterator[float]:
    """On the odometer, for the crossings of the line section that the head is in."""
    section = area.sections[where.head]
    for crossing in area.crossings_on.get(where.head, ()) if section.line_track else ():
        road_m = crossing.offsets_m[0] if where.way is Direction.ODD else section.length_m - crossing.offsets_m[0]
        yield where.entered_m + max(1, road_m - STRIKE_IN_M)
