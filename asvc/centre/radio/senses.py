"""What a vehicle's unit, and the equipment along the line, make of where it really is."""

from collections.abc import Collection, Iterator
from math import inf

from asvc.area.model import Aid, Area, Direction
from asvc.radioblock.unit import Senses
from asvc.simulator.railcar import Whereabouts

FIX_S = 4.0  # the receiver believes a new section only after several fixes in a row
STRIKE_IN_M = 600.0  # before the road, where a train sets a crossing off


class Receiver:
    """A unit's satellite receiver and balise reader."""

    def __init__(self) -> None:
        self._fix = ""  # the section that it believes the head to be in
        self._entered = ""  # the one that the head last entered
        self.due_s = inf  # when it will believe that

    def senses(self, now_s: float, where: Whereabouts, aids: Collection[Aid]) -> Senses:
        if self.due_s <= now_s or not self._fix:
            self._fix = self._entered or where.head
            self.due_s = inf
        if where.head != self._entered:
            self._entered = where.head
            self.due_s = min(self.due_s, now_s + FIX_S)
        if where.speed_ms == 0:
            self._fix = where.head
            self.due_s = inf
        has_satellite = Aid.SATELLITE in aids
        return Senses(
            speed_ms=where.speed_ms,
            satellite=self._fix if has_satellite else None,
            balise=where.head if Aid.BALISES in aids else None,
            ahead=(where.head, where.left_m) if Aid.APPROACH_BRAKING in aids and has_satellite else None,
        )


def strike_ins_m(area: Area, where: Whereabouts) -> Iterator[float]:
    """Where, on its odometer, a train sets off each crossing of the line section that its head is in."""
    section = area.sections[where.head]
    if not section.line_track:
        return
    for crossing in area.crossings_on.get(where.head, ()):
        road_m = crossing.offsets_m[0]
        if where.way is not Direction.ODD:
            road_m = section.length_m - road_m
        yield where.entered_m + max(1, road_m - STRIKE_IN_M)
