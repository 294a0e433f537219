"""X1 to X8. A level crossing's warning: when it is commanded, how it runs, and when an obstacle counts."""

from collections.abc import Iterator
from math import inf

from asvc.area.crossing_design import DETECTOR_REACTION_S, Design, Detection, Kind, Logic
from asvc.area.model import Reach
from asvc.field import (
    ApproachDetected,
    CoverCrossing,
    CrossingState,
    ObstacleDetected,
    Road,
    RoadDetected,
    WorkRoad,
)
from asvc.interlocking.approaching import Coming, coming, next_warning_s
from asvc.interlocking.state import RoadState, State
from jop_adapter.messages import CrossingMode, RoadShown

_ALARMS = {CrossingState.EMERGENCY: "Nouzový stav PZZ", CrossingState.FAILED: "Porucha PZZ"}


def _stirred(state: State, name: str) -> RoadState:
    state.stirred[name] = None
    if name not in state.roads:
        state.roads[name] = RoadState()
    return state.roads[name]


def _alarm(state: State, name: str, text: str) -> None:
    crossing = state.area.crossings[name]
    state.alarm(state.now_s, f"{crossing.name} - {text}.", name, state.area.sections[crossing.sections[0]].station)


def _cover(state: State, name: str, road: RoadState) -> None:
    held_open = road.mode is CrossingMode.OPEN
    state.outbox += (state.crossing_shown(name), CoverCrossing(name, road.obstructed or held_open, held_open))


# Inputs


def checked(state: State, name: str, condition: CrossingState) -> None:
    before, state.crossings[name] = state.crossings.get(name), condition
    state.outbox.append(state.crossing_shown(name))
    if condition is not before and condition in _ALARMS:
        _alarm(state, name, _ALARMS[condition])


def note(state: State, report: ApproachDetected | RoadDetected | ObstacleDetected) -> None:
    if isinstance(report, ApproachDetected):
        _approach_read(state, report)
        return
    road = _stirred(state, report.crossing)
    if isinstance(report, ObstacleDetected):
        road.obstacle = report.present
    else:
        road.detected, road.detected_s = report.road, state.now_s
        if report.road is Road.WARNING:
            road.lit_s = state.now_s
        state.outbox.append(RoadShown(report.crossing, report.road))


def _approach_read(state: State, report: ApproachDetected) -> None:
    area, approach = state.area, state.area.approaches[report.approach]
    road = _stirred(state, approach.crossing)
    before = {section for section, _ in road.heads.pop(approach.id, ())}
    if report.heads:
        road.heads[approach.id] = report.heads
    (road.on_road.add if report.on_road else road.on_road.discard)(approach.id)
    # A signal that dropped because a train passed it holds the next train like any other at stop. Each approach
    # goes by its own sensors in this, as another's may have seen the train pass while these still show it behind.
    for section in (section for section, _ in report.heads if section not in before):
        for behind in area.sections[section].ahead[approach.direction.opposite]:
            if signal := area.signal_between.get((behind, section)):
                state.overrun_s.pop((approach.id, signal.id), None)


def points_changed(state: State, points: str) -> None:
    for approach in state.area.approaches_over.get(points, ()):
        if (road := state.roads.get(approach.crossing)) and approach.id in road.heads:
            state.stirred[approach.crossing] = None


def set_mode(state: State, name: str, mode: CrossingMode) -> None:
    road = _stirred(state, name)
    road.mode, road.mode_s = mode, state.now_s
    _cover(state, name, road)


# The warning


def work(state: State, name: str) -> list[str]:
    """Bring the crossing up to date. Returns the sections whose signals must then be looked at again."""
    area, road, now_s = state.area, state.roads[name], state.now_s
    design = area.crossings[name].design
    trains = [train for key in road.heads for train in coming(state, area.approaches[key], road)]
    times_s = [*_command(state, name, design, road, trains), *_close(state, name, design, road)]
    again = list(area.crossings[name].sections) if _detect(state, name, design, road, trains) else []
    for signal, clears_s in state.held_signals.items():
        if any(approach.crossing == name for approach in area.approaches_past[signal]):
            again.append(area.signals[signal].ahead)
            times_s.append(clears_s)
    times_s += (state.overrun_s.get((train.approach, signal), inf) for train in trains for signal in train.signals)
    road.due_s = min((time_s for time_s in (*times_s, road.verdict_s) if time_s > now_s), default=inf)
    return again


def _command(state: State, name: str, design: Design, road: RoadState, trains: list[Coming]) -> Iterator[float]:
    """Start the warning or end it. Yields the times at which that could change by itself."""
    now_s = state.now_s
    road.early_s = min(road.early_s, now_s) if trains else inf
    if road.mode is CrossingMode.OPEN and not road.on_road:
        # X6. Trains that were coming have been ordered to stop, and get the time to do so.
        yield (stopped_s := road.mode_s + state.timing.stopping_s)
        trains = trains if now_s < stopped_s else []
    if not (trains or road.on_road or road.mode is CrossingMode.CLOSED):
        if road.ordered is not Road.OPEN:
            road.commanded_s = road.lit_s = inf
            _order(state, name, road, Road.OPEN)
        return
    if road.ordered is not Road.OPEN:
        return  # X4. A train past the early point is enough for it to go on
    wanted_s = now_s if road.on_road or road.mode is CrossingMode.CLOSED else _wanted_s(state, design, road, trains)
    yield (start_s := max(wanted_s, next_warning_s(design, road)))
    if start_s <= now_s:
        road.commanded_s = now_s
        # X3 is what conventional logic lacks: barriers that are on their way up come straight down again.
        _order(state, name, road, Road.CLOSED if road.detected is Road.RISING else Road.WARNING)


def _wanted_s(state: State, design: Design, road: RoadState, trains: list[Coming]) -> float:
    """X5"""
    if any(train.reach >= Reach.NEAR for train in trains):
        return state.now_s
    if design.logic is not Logic.TIMER:
        return inf
    # With no strike-in point to go by, a train at a waiting signal could be anywhere.
    waiting = any(signal in state.held_signals for train in trains for signal in train.signals)
    return state.now_s if waiting else road.early_s + design.no_command_s


def _close(state: State, name: str, design: Design, road: RoadState) -> Iterator[float]:
    """X3 and X8. Times count from when the lights were seen to come on."""
    if road.ordered is Road.WARNING and design.kind is not Kind.LIGHTS:
        yield (fall_s := road.lit_s + design.pre_warning_s)
        if fall_s <= state.now_s:
            _order(state, name, road, Road.CLOSED)
    last = Road.WARNING if design.kind is Kind.LIGHTS else Road.CLOSED
    if design.blockers_s and road.ordered is road.detected is last:
        yield (block_s := road.commanded_s + design.cleared_s)
        if block_s <= state.now_s:
            _order(state, name, road, Road.BLOCKED)


def _order(state: State, name: str, road: RoadState, wanted: Road) -> None:
    road.ordered = wanted
    state.outbox.append(WorkRoad(name, wanted))


def _detect(state: State, name: str, design: Design, road: RoadState, trains: list[Coming]) -> bool:
    """X7. True if its verdict changes. An obstacle that has counted does so until it is gone, warning or no warning."""
    can_be_told = any(design.detection is Detection.CAB or t.reach < Reach.COVERED or t.signals for t in trains)
    if not (road.obstacle and can_be_told and road.commanded_s < inf) or road.obstructed:
        road.verdict_s = inf
    elif road.verdict_s == inf:
        road.verdict_s = max(state.now_s, road.commanded_s + design.cleared_s) + DETECTOR_REACTION_S
    obstructed = road.obstacle and (road.obstructed or road.verdict_s <= state.now_s)
    if obstructed is road.obstructed:
        return False
    road.obstructed, road.verdict_s = obstructed, inf
    _cover(state, name, road)
    if obstructed:
        _alarm(state, name, "Překážka na přejezdu")
    return True
