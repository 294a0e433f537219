"""Where the timetable has one train pass another on a double track, it means one of them to take the other track."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from asvc.traffic.journeys import Journey, Leg

CLOSEST_S = 60  # trains that are nearer to each other than this are not on one track


@dataclass(frozen=True, slots=True)
class _Trip:
    leg: Leg
    leaves_s: float
    arrives_s: float


def keep_abreast(journeys: list[Journey]) -> list[Journey]:
    trips: dict[str, list[_Trip]] = {}
    for journey in journeys:
        for leg, (left, reached) in zip(journey.legs, pairwise(journey.visits), strict=True):
            if [track.usual for track in leg.line.tracks] in (["odd", "even"], ["even", "odd"]):
                trips.setdefault(leg.line.id, []).append(_Trip(leg, left.departure_s, reached.arrival_s))
    against = {id(trip.leg) for on_line in trips.values() for trip in _against(on_line)}

    def marked(journey: Journey) -> Journey:
        legs = tuple(replace(leg, wrong_line=True) if id(leg) in against else leg for leg in journey.legs)
        return replace(journey, legs=legs)

    return list(map(marked, journeys)) if against else journeys


def _against(trips: list[_Trip]) -> Iterator[_Trip]:
    """The quicker of each pair, or else the slower, if nothing comes towards it."""
    out: list[_Trip] = []
    for trip in sorted(trips, key=lambda trip: trip.leaves_s):
        out = [other for other in out if other.arrives_s > trip.leaves_s]
        beside = (
            other
            for other in out
            if other.leg.direction is trip.leg.direction
            and min(trip.leaves_s - other.leaves_s, trip.arrives_s - other.arrives_s) < CLOSEST_S
        )
        pair = [trip, *beside]
        chosen = next((one for one in pair if _has_the_line(one, trips)), None) if len(pair) == 2 else None
        out.append(trip)
        if chosen:
            out.remove(chosen)
            yield chosen


def _has_the_line(trip: _Trip, trips: list[_Trip]) -> bool:
    return not any(
        other.leg.direction is not trip.leg.direction
        and other.leaves_s < trip.arrives_s + CLOSEST_S
        and trip.leaves_s < other.arrives_s + CLOSEST_S
        for other in trips
    )
