"""A working's course: the berths that it passes through (stages), and the places where it is timed (waypoints)."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from enum import StrEnum

from asvc.area.model import SIGNAL_CLEARANCE_M, Area, Direction, Route, Section, SectionKind, StationKind
from asvc.traffic.journeys import Journey, Leg, Visit
from asvc.traffic.stock import Stock
from asvc.traffic.workings import Working
from gtn_adapter.model import Stop, TimetableError

FETCH_LEAD_S = 300  # stock leaves its siding this long before its train departs
_STOP_S = (15, 30)  # the least that a stop takes: the timetable's dwell, within these bounds
_REVERSAL_S = (30, 120)
_SHUNT_DWELL_S = 60


class Spot(StrEnum):
    BOUNDARY = "boundary"
    SIDING = "siding"
    TRACK = "track"
    JUNCTION = "junction"
    HALT = "halt"


@dataclass(frozen=True, slots=True)
class Waypoint:
    """`arriving` and `departing` differ where one journey forms the next, and are None for a stock move."""

    spot: Spot
    place: str
    stage: int  # -1 before the first berth, and one past the last at the exit boundary
    stops: bool
    arrival_s: float | None = None
    departure_s: float | None = None
    dwell_s: float = 0
    arriving: Journey | None = None
    departing: Journey | None = None
    halt_m: float = 0

    def offset_m(self, berth: Section, stock: Stock) -> float:
        """Where the head is in `berth`, counted from where the train entered it."""
        last_m = berth.length_m - SIGNAL_CLEARANCE_M
        if self.spot is Spot.TRACK:
            return min((berth.length_m + stock.length_m) / 2, last_m)
        if self.spot is Spot.HALT:
            return min(self.halt_m, last_m)
        if self.spot is Spot.JUNCTION:
            return last_m if self.stops else berth.length_m
        if self.stage <= 0:
            return last_m
        # A train has arrived at a neighbour just as it gives up the line.
        return stock.length_m - 1 if self.spot is Spot.BOUNDARY else stock.length_m + SIGNAL_CLEARANCE_M


@dataclass(frozen=True, slots=True)
class Stage:
    """One berth of the course. The timetable asks for one of `usual`; the `variants` would also do."""

    kind: SectionKind
    direction: Direction  # on entering
    serves: Journey  # the journey that the move into this stage is made for
    usual: tuple[str, ...]
    variants: tuple[str, ...]
    number: str  # that JOP shows as the train comes in. A notice names it by `serves.train`, which never changes
    next_number: str  # and as it leaves
    visit: Visit | None = None  # at a station: that of the arriving journey, or if there is none of the departing one
    stay: Waypoint | None = None  # on a station track
    possible: tuple[str, ...] = ()  # where the operator may send it besides: a track with no platform, say
    shared: bool = False  # with the train that it is uncoupled from, or coupled to
    boards: bool = False  # passengers get off the arriving journey here, or on the departing one

    def allows(self, berth: str) -> bool:
        return berth in self.usual or berth in self.variants or berth in self.possible


@dataclass(frozen=True, slots=True)
class Coupling:
    """A track on which the train that arrives as `run` gains or loses a portion."""

    run: str
    station: str
    track: str


@dataclass(frozen=True, slots=True)
class Couplings:
    split_from: Coupling | None = None
    joins: Coupling | None = None
    hosts: tuple[Coupling, ...] = ()


@dataclass(frozen=True, slots=True)
class Step:
    """The way into a berth: by a route, or with none past an automatic signal or from outside."""

    stage: int
    berth: str
    route: Route | None


@dataclass(frozen=True, slots=True, eq=False)
class Course:
    working: Working
    stages: tuple[Stage, ...]
    waypoints: tuple[Waypoint, ...]
    steps: tuple[Step, ...]  # the way that it takes when nothing is wrong
    couplings: Couplings
    starts: dict[int, Journey] = field(init=False)  # by stage: the journey that must be ready before the train takes it

    def __post_init__(self) -> None:
        stays = ((index, stage.stay) for index, stage in enumerate(self.stages, 1) if stage.stay)
        starts = {index: at.departing for index, at in stays if at.departing and at.departing is not at.arriving}
        starts |= dict.fromkeys((0, 1) if self.waypoints[0].spot is Spot.SIDING else (0,), self.stages[0].serves)
        object.__setattr__(self, "starts", starts)

    def __deepcopy__(self, memo: object) -> "Course":
        return self  # it never changes


def steps_into(area: Area, origin: str | None, index: int, berths: tuple[str, ...], way: Direction) -> Iterator[Step]:
    for berth in berths:
        if origin is None or berth in area.sections[origin].ahead[way]:
            yield Step(index, berth, None)
        else:
            routes = area.routes_between.get((origin, berth), ())
            yield from (Step(index, berth, route) for route in routes if route.direction is way)


def detour(step: Step) -> int:
    return step.route.turnouts if step.route else 0


@dataclass
class _Plotter:
    area: Area
    stock: Stock
    couplings: Couplings
    stages: list[Stage] = field(default_factory=list)
    waypoints: list[Waypoint] = field(default_factory=list)

    def start(self, journey: Journey) -> None:
        visit = journey.visits[0]
        if visit.station.kind is StationKind.BOUNDARY:
            stops = visit.stop is not Stop.PASS
            self.waypoints.append(
                Waypoint(Spot.BOUNDARY, visit.station.id, -1, stops, None, visit.departure_s, departing=journey)
            )
            return
        if self.couplings.split_from:
            self.stay(journey.legs[0].direction, None, journey, visit, visit, self.couplings.split_from)
            return
        siding, inwards = self._siding(journey, visit, "starts at {}, where no train forms it")
        self.waypoints.append(Waypoint(Spot.SIDING, visit.station.id, 0, True, None, visit.departure_s - FETCH_LEAD_S))
        self.stages.append(Stage(SectionKind.SIDING, inwards, journey, (siding,), (), visit.number, visit.number))
        self.stay(inwards, None, journey, visit, visit)

    def finish(self, journey: Journey) -> None:
        visit = journey.visits[-1]
        if visit.station.kind is StationKind.BOUNDARY:
            stops = visit.stop is not Stop.PASS
            self.waypoints.append(
                Waypoint(Spot.BOUNDARY, visit.station.id, len(self.stages), stops, visit.arrival_s, arriving=journey)
            )
            return
        if self.couplings.joins:
            self.stay(journey.legs[-1].direction, journey, None, visit, visit, self.couplings.joins)
            return
        siding, inwards = self._siding(journey, visit, "ends at {}, where it forms no other train")
        self.stay(journey.legs[-1].direction, journey, None, visit, visit)
        self.waypoints.append(Waypoint(Spot.SIDING, visit.station.id, len(self.stages), True))
        number = self.stages[-1].next_number
        self.stages.append(Stage(SectionKind.SIDING, inwards.opposite, journey, (siding,), (), number, number))

    def _siding(self, journey: Journey, visit: Visit, problem: str) -> tuple[str, Direction]:
        for name in visit.station.sidings:
            siding = self.area.sections[name]
            if siding.holds(self.stock.length_m):
                return name, next(way for way in Direction if siding.ahead[way])
        cause = f"train {journey.train} {problem.format(visit.station.name)}, and the station has no siding for"
        raise TimetableError(visit.place, f"{cause} its {self.stock.length_m:g} m; add one to {self.area.source}")

    def run(self, journey: Journey, leg: Leg, number: str) -> None:
        first, way = len(self.stages), leg.direction
        side = way.opposite if leg.wrong_line else way
        ranked = sorted(leg.line.tracks, key=lambda track: track.usual is not side)
        usual = [track for track in ranked if track.usual is not side.opposite]
        for index in range(len(ranked[0].blocks)):
            berths = tuple(track.blocks_towards(way)[index] for track in usual)
            variants = tuple(track.blocks_towards(way)[index] for track in ranked if track not in usual)
            self.stages.append(Stage(SectionKind.BLOCK, way, journey, berths, variants, number, number))
        block_m = leg.line.length_m / len(ranked[0].blocks)
        for halt, call in leg.stops:
            middle_m = halt.position_m if way is Direction.ODD else leg.line.length_m - halt.position_m
            block, halt_m = divmod(min(middle_m + self.stock.length_m / 2, leg.line.length_m - 1), block_m)
            arrival_s = call.departure_s if call.arrival_s is None else call.arrival_s
            dwell_s = _within(_STOP_S, (call.departure_s or 0) - (arrival_s or 0))
            stage = first + int(block)
            self.waypoints.append(
                Waypoint(Spot.HALT, halt.id, stage, True, arrival_s, call.departure_s, dwell_s, halt_m=max(halt_m, 1))
            )

    def cross(self, journey: Journey, visit: Visit) -> None:
        stops, stage = visit.stop is not Stop.PASS, len(self.stages) - 1
        times_s = (visit.arrival_s, visit.departure_s, 0)
        self.waypoints.append(Waypoint(Spot.JUNCTION, visit.station.id, stage, stops, *times_s, journey, journey))

    def stay(
        self,
        way: Direction,
        arriving: Journey | None,
        departing: Journey | None,
        came: Visit,
        goes: Visit,
        guest: Coupling | None = None,
        onward: Direction | None = None,
    ) -> None:
        serves = arriving or departing
        assert serves is not None
        through = arriving is departing and onward is way
        stops = not through or came.stop is not Stop.PASS
        if arriving and departing:
            dwell_s = _within(_STOP_S if through else _REVERSAL_S, goes.departure_s - came.arrival_s) if stops else 0
        else:
            dwell_s = _SHUNT_DWELL_S
        times_s = (came.arrival_s if arriving else None, goes.departure_s if departing else None, dwell_s)
        waypoint = Waypoint(Spot.TRACK, came.station.id, len(self.stages), stops, *times_s, arriving, departing)
        self.waypoints.append(waypoint)

        # P1. Only a train that runs straight through may use a track that is too short for it.
        tracks = [self.area.sections[name] for name in came.station.tracks.values()]
        possible = [track for track in tracks if through or track.holds(self.stock.length_m)]
        boards = Stop.PUBLIC in (came.stop, goes.stop)
        platform_m = self.stock.length_m if boards else 0
        suitable = tuple(track.id for track in possible if track.platform_m >= platform_m)
        if came.track is None:
            usual = suitable or tuple(track.id for track in possible)
        else:
            usual = tuple(track.id for track in possible if track.name.casefold() == came.track.casefold())
        variants = tuple(name for name in suitable if name not in usual)
        others = tuple(track.id for track in possible)
        hosted = (host for host in self.couplings.hosts if (host.run, host.station) == (serves.id, came.station.id))
        if coupling := guest or next(hosted, None):
            usual, variants, others = (coupling.track,), (), ()
        if not usual and not variants:
            cause = (
                f"no track at {came.station.name} suits train {serves.train}, which is {self.stock.length_m:g} m long"
            )
            raise TimetableError(came.place, cause)
        numbers = (self.stages[-1].next_number if self.stages else goes.number, goes.number)
        shared = guest is not None
        self.stages.append(
            Stage(SectionKind.TRACK, way, serves, usual, variants, *numbers, came, waypoint, others, shared, boards)
        )


def _within(bounds: tuple[int, int], value: float) -> float:
    return min(max(value, bounds[0]), bounds[1])


def plot(area: Area, working: Working, couplings: Couplings = Couplings()) -> Course:
    plotter = _Plotter(area, working.stock, couplings)
    journeys = working.journeys
    plotter.start(journeys[0])
    for journey, following in zip(journeys, (*journeys[1:], None), strict=True):
        for index, (leg, left, visit) in enumerate(zip(journey.legs, journey.visits, journey.visits[1:], strict=False)):
            plotter.run(journey, leg, left.number)
            if visit is journey.visits[-1]:
                if following:
                    plotter.stay(leg.direction, journey, following, visit, following.visits[0])
            elif visit.station.kind is StationKind.JUNCTION:
                plotter.cross(journey, visit)
            else:
                plotter.stay(leg.direction, journey, journey, visit, visit, onward=journey.legs[index + 1].direction)
    plotter.finish(journeys[-1])
    steps = _usual_steps(area, plotter.stages)
    # A line track that cannot be avoided is no variant.
    stages = [
        replace(stage, usual=(step.berth,), variants=tuple(b for b in stage.usual + stage.variants if b != step.berth))
        if stage.kind is SectionKind.BLOCK and step.berth not in stage.usual
        else stage
        for stage, step in zip(plotter.stages, steps, strict=True)
    ]
    return Course(working, tuple(stages), tuple(plotter.waypoints), steps, couplings)


def _usual_steps(area: Area, stages: list[Stage]) -> tuple[Step, ...]:
    """The way with the fewest variants, and then the fewest turnouts."""
    best: dict[str | None, tuple[int, tuple[Step, ...]]] = {None: (0, ())}
    for index, stage in enumerate(stages):
        reached: dict[str | None, tuple[int, tuple[Step, ...]]] = {}
        for origin, (cost, steps) in best.items():
            for step in steps_into(area, origin, index, stage.usual + stage.variants, stage.direction):
                variant_cost = 0 if step.berth in stage.usual else 100 if stage.kind is SectionKind.BLOCK else 100_000
                total = cost + detour(step) + variant_cost
                if step.berth not in reached or total < reached[step.berth][0]:
                    reached[step.berth] = (total, (*steps, step))
        if not reached:
            journey, berths = stage.serves, " or ".join(stage.usual + stage.variants)
            cause = f"train {journey.train}: the area has no route from {' or '.join(map(str, best))} to {berths}"
            raise TimetableError((stage.visit or journey.visits[0]).place, cause)
        best = reached
    return min(best.values(), key=lambda found: found[0])[1]
