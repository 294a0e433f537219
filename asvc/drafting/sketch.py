"""The area while it is being drafted, together with the evidence for it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from asvc.area.model import Direction, StationKind
from asvc.traffic.stock import Stock
from gtn_adapter.model import Call, Stop

MOST_NAMED = 3


@dataclass(frozen=True, slots=True)
class Way:
    """A path's calls, with one bit in `days` for each date on which it runs."""

    calls: tuple[Call, ...]
    days: int
    stock: Stock


@dataclass(frozen=True, slots=True)
class Trip:
    """One path over one link, from the station at one end to that at the other."""

    way: Way
    first: int
    last: int
    direction: Direction
    leaves_s: int
    arrives_s: int

    @property
    def calls(self) -> tuple[Call, ...]:
        return self.way.calls[self.first : self.last + 1]

    @property
    def number(self) -> str:
        return self.way.calls[self.first].number

    def stands_at(self, index: int) -> bool:
        """`index` counts in `calls`."""
        return self.way.calls[self.first + index].stop is not Stop.PASS


@dataclass(slots=True, eq=False)
class Place:
    id: str
    name: str
    kind: StationKind
    code: str = ""
    km: float = 0
    tracks: list[str] = field(default_factory=list)  # in order across the station
    platforms: set[str] = field(default_factory=set)
    track_m: float = 0
    siding: "tuple[str, Place] | None" = None  # its name, and the neighbour at whose end it lies
    turnout_kmh: int = 0
    guesses: list[str] = field(default_factory=list)


@dataclass(slots=True)
class Halt:
    id: str
    name: str
    along_m: float = 0  # from the middle of the link's start


@dataclass(slots=True)
class LineTrack:
    name: str
    usual: Direction | None = None
    runs_into: dict[Place, str] = field(default_factory=dict)


@dataclass(slots=True, eq=False)
class Link:
    """A line. `points` are all that the timetable lists on it in the odd direction, with both ends."""

    start: Place
    end: Place
    points: list[str]
    trips: list[Trip]
    halts: list[Halt] = field(default_factory=list)
    tracks: list[LineTrack] = field(default_factory=list)
    length_m: float = 0  # between the middles of its stations
    open_m: float = 0  # between their entry signals
    blocks: int = 1
    speed_kmh: int = 60
    guesses: list[str] = field(default_factory=list)

    def other(self, place: Place) -> Place:
        return self.end if place is self.start else self.start

    def side(self, place: Place) -> Direction:
        """The direction of trains that leave `place` by this link."""
        return Direction.ODD if place is self.start else Direction.EVEN

    def call_at(self, place: Place, trip: Trip) -> Call:
        return trip.way.calls[trip.first if trip.direction is self.side(place) else trip.last]


@dataclass(slots=True)
class Sketch:
    name: str
    places: list[Place]
    main: list[Link]  # from one boundary to the other
    others: list[Link]  # branches, and lines that bypass a station
    ways: list[Way]
    time_zone: str | None = None
    guesses: list[str] = field(default_factory=list)

    @property
    def links(self) -> list[Link]:
        return self.main + self.others

    def links_of(self, place: Place) -> list[Link]:
        return [link for link in self.links if place in (link.start, link.end)]


def arrival_s(call: Call) -> int | None:
    return call.departure_s if call.arrival_s is None else call.arrival_s


def departure_s(call: Call) -> int | None:
    return call.arrival_s if call.departure_s is None else call.departure_s


def dwell_s(call: Call) -> int:
    return (departure_s(call) or 0) - (arrival_s(call) or 0)


def together(trips: Sequence[Trip], margin_s: float = 0) -> Iterator[tuple[Trip, Trip]]:
    """Pairs that are on the link at once on some day, the first to leave first."""
    out: list[Trip] = []
    for trip in sorted(trips, key=lambda trip: (trip.leaves_s, trip.arrives_s)):
        out = [other for other in out if other.arrives_s + margin_s > trip.leaves_s]
        yield from ((other, trip) for other in out if other.way.days & trip.way.days and other.way is not trip.way)
        out.append(trip)


def listed(names: Sequence[str]) -> str:
    """'1, 2 and 3', or '1, 2, 3 and 5 more'."""
    names = list(dict.fromkeys(names))
    if len(names) > MOST_NAMED + 1:
        names[MOST_NAMED:] = [f"{len(names) - MOST_NAMED} more"]
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))
