"""P4 when a route is about to be set: would a train move across the path of passengers while their train stands?

The working plan keeps variants and passengers apart (see walkways.py). This finds what it does not: trains on their
booked tracks that a delay has brought together, and a variant for which no such order was left.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from math import inf

from asvc.area.model import Area
from asvc.ordering.model import Event
from asvc.ordering.plan import Plan
from asvc.setting.planning.moves import Edge, Move
from asvc.setting.planning.walkways import has_level_access, tracks_outwards, walks
from asvc.setting.state.train import Train
from asvc.traffic.course import Stage, Step
from asvc.wording.rules import Situation
from jop_adapter.prompts import Cause

_AS_BOOKED_S = 60.0  # trains that are less late than this still run as the timetable has them
_MARGIN_S = 30.0  # of the gap that the timetable leaves, as a train may also come a little early
_FORECAST_ERROR_S = 15.0
_STOPPING_S = 45.0  # from a train clearing the points until it stands


@dataclass(frozen=True, slots=True)
class _OnTrack:
    """A train on a track of a station with level access."""

    train: Train
    index: int
    track: str

    @property
    def stage(self) -> Stage:
        return self.train.course.stages[self.index]

    @property
    def is_variant(self) -> bool:
        return self.track not in self.stage.usual

    def is_reached_by(self, step: Step) -> bool:
        """Whether the step is the arrival here, and not the departure."""
        return step.stage == self.index


@dataclass(frozen=True, slots=True)
class Conflict:
    """`mover` would cross the path to `stander` as it takes its step into stage `into`."""

    mover: _OnTrack
    into: int
    stander: _OnTrack

    @property
    def by_variant(self) -> bool:
        return self.mover.is_variant or self.stander.is_variant

    @property
    def cause(self) -> Cause:
        situation = Situation.VARIANT_ACROSS if self.by_variant else Situation.DELAY_ACROSS
        return situation.at(self.mover.stage.serves.train, self.stander.stage.serves.train)

    @property
    def boarding_ends_s(self) -> float:
        """When the passengers' train is ready to leave: at its booked time, or if it came late after its dwell."""
        train = self.stander.train
        stay = self.stander.stage.stay
        if train.position.settled < self.stander.index or stay is None:
            return inf
        return max(_booked_stand_s(self.stander)[1], train.position.settled_s + _STOPPING_S + stay.dwell_s)

    def mover_first(self, plan: Plan[Move]) -> Edge | None:
        """The passengers' train comes in only once the other is clear of the points."""
        path = plan.paths.get(self.mover.train.id, ())
        clear = next((event for event in path if event.operation.tag.stage >= self.into), None)
        if clear and clear.operation.tag.steps:
            clear = clear.next
        arrival = _entering(plan, self.stander.train, self.stander.index)
        return (clear, arrival) if clear and arrival else None

    def stander_first(self, plan: Plan[Move]) -> Edge | None:
        """The other moves only once the passengers' train has left."""
        departure = _entering(plan, self.stander.train, self.stander.index + 1)
        move = _entering(plan, self.mover.train, self.into)
        return (departure, move) if departure and move else None


def _entering(plan: Plan[Move], train: Train, stage: int) -> Event[Move] | None:
    return next((event for event in plan.paths.get(train.id, ()) if event.operation.tag.stage >= stage), None)


def conflicts(area: Area, plan: Plan[Move], trains: Iterable[Train], train: Train, step: Step) -> list[Conflict]:
    """Those that this step would bring about, given the other trains' routes and where they stand."""
    own = _track_used_by(area, train, step)
    if own is None:
        return []
    found: list[Conflict] = []
    for other in trains:
        if other is train:
            continue
        found += (Conflict(own, step.stage, stander) for stander in _at_or_bound_for(area, other))
        if own.is_reached_by(step):
            for under_way in (*other.position.under, *other.position.ahead):
                mover = _track_used_by(area, other, under_way)
                if mover and under_way.stage > other.position.settled:
                    found.append(Conflict(mover, under_way.stage, own))
    return [each for each in found if _binds(area, plan, each)]


def foreseen(area: Area, plan: Plan[Move], trains: Iterable[Train], train: Train, step: Step) -> list[Conflict]:
    """Those that this arrival at a platform would have with routes that the plan has yet to set."""
    own = _track_used_by(area, train, step)
    if own is None or not own.is_reached_by(step) or not walks(area, own.stage, own.track):
        return []
    found = []
    for other in trains:
        if other is train:
            continue
        for event in plan.paths.get(other.id, ()):
            for later in event.operation.tag.steps:
                mover = _track_used_by(area, other, later)
                if mover and later.stage > other.position.granted:
                    found.append(Conflict(mover, later.stage, own))
    return [each for each in found if _binds(area, plan, each)]


def _binds(area: Area, plan: Plan[Move], conflict: Conflict) -> bool:
    return _crosses(area, conflict) and (conflict.by_variant or not _as_booked(plan, conflict))


def _track_used_by(area: Area, train: Train, step: Step) -> _OnTrack | None:
    """The station track that the step's route leads into or out of."""
    if step.route is None:
        return None
    for index, track in ((step.stage, step.berth), (step.stage - 1, step.route.origin)):
        if has_level_access(area, train.course.stages[index]):
            return _OnTrack(train, index, track)
    return None


def _at_or_bound_for(area: Area, train: Train) -> Iterator[_OnTrack]:
    """Where the train is, or has its route to."""
    for step in (*train.position.under[-1:], *train.position.ahead):
        if has_level_access(area, train.course.stages[step.stage]):
            yield _OnTrack(train, step.stage, step.berth)


def _crosses(area: Area, conflict: Conflict) -> bool:
    mover = conflict.mover
    stander = conflict.stander
    tracks = tracks_outwards(stander.stage)
    return walks(area, stander.stage, stander.track) and mover.track in tracks[: tracks.index(stander.track)]


def _as_booked(plan: Plan[Move], conflict: Conflict) -> bool:
    """Whether the timetable has this very overlap, or the two are on time and still as far apart as it has them."""
    mover = conflict.mover
    stander = conflict.stander
    moves_from_s, moves_until_s = _booked_move_s(mover, conflict.into)
    stands_from_s, stands_until_s = _booked_stand_s(stander)
    mover_late_s = _late_s(plan, mover.train, conflict.into)
    if moves_until_s < stands_from_s:
        gap_s = stands_from_s - moves_until_s
        stander_late_s = _late_s(plan, stander.train, stander.index)
        closer_s = mover_late_s - stander_late_s
    elif stands_until_s < moves_from_s:
        gap_s = moves_from_s - stands_until_s
        stander_late_s = _late_s(plan, stander.train, stander.index + 1)
        closer_s = stander_late_s - mover_late_s
    else:
        return True
    on_time = max(mover_late_s, stander_late_s) < _AS_BOOKED_S
    return on_time and closer_s < max(gap_s - _MARGIN_S, _FORECAST_ERROR_S)


def _booked_stand_s(call: _OnTrack) -> tuple[float, float]:
    timed = call.train.timed
    stay = call.stage.stay
    arrives_s = timed.settled[call.index].planned_s
    if stay and stay.departure_s is not None:
        return arrives_s, stay.departure_s
    return arrives_s, (*timed.entered, timed.end)[call.index + 1].planned_s


def _booked_move_s(call: _OnTrack, into: int) -> tuple[float, float]:
    timed = call.train.timed
    if into == call.index:
        return timed.entered[into].planned_s, timed.settled[into].planned_s
    return _booked_stand_s(call)[1], timed.settled[into].planned_s


def _late_s(plan: Plan[Move], train: Train, stage: int) -> float:
    """At the signal into this stage, by the working plan; or as it last passed one."""
    entered = train.timed.entered
    for event in plan.paths.get(train.id, ()):
        steps = event.operation.tag.steps
        if any(step.stage == stage for step in steps):
            return max(0, event.time_s - entered[steps[0].stage].planned_s)
    return max(0, train.position.entered_s - entered[train.position.entered].planned_s)
