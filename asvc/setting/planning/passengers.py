"""P3 and P5: variants at a station where passengers walk across the tracks.

A station's tracks are listed from the building outwards. A passenger train that stops at its platform stands clear of
the walkway; any other stands across it.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from asvc.area.model import Area
from asvc.ordering.plan import Plan
from asvc.setting.planning.moves import Move
from asvc.setting.planning.walkways import has_level_access, tracks_outwards, walks
from asvc.setting.state.train import Train
from asvc.traffic.course import Step
from asvc.wording.rules import Situation
from jop_adapter.prompts import Cause


@dataclass(frozen=True, slots=True)
class _Stay:
    train: str
    rank: int  # 0 is next to the building
    from_s: float
    until_s: float
    boards: bool  # passengers use its platform
    walks: bool  # and cross the nearer tracks to reach it


def _stay(area: Area, train: Train, index: int, track: str, from_s: float, until_s: float) -> _Stay:
    stage = train.course.stages[index]
    rank = tracks_outwards(stage).index(track)
    return _Stay(stage.serves.train, rank, from_s, until_s, stage.boards, walks(area, stage, track))


def objections(
    area: Area, plan: Plan[Move], trains: dict[str, Train], train: Train, step: Step, late_s: float
) -> Iterator[Cause]:
    """P3 and P5, against the other trains that the plan has standing at the station at the same time."""
    stage = train.course.stages[step.stage]
    if step.berth in stage.usual or not has_level_access(area, stage):
        return
    if not (stage.stay and stage.stay.stops):
        return
    from_s = train.timed.settled[step.stage].planned_s + late_s
    until_s = max(from_s + stage.stay.dwell_s, stage.stay.departure_s or 0)
    own = _stay(area, train, step.stage, step.berth, from_s, until_s)
    for other in _other_stays(area, plan, trains, train, step):
        near, far = sorted((own, other), key=lambda stay: stay.rank)
        together = other.from_s <= own.until_s and own.from_s <= other.until_s
        if together and far.walks and not near.boards:
            yield Situation.PATH_BLOCKED.at(step.berth, other.train)
        elif together and far.walks and far.from_s < near.from_s:
            yield Situation.CROSSING_ORDER.at(step.berth, other.train)


def _other_stays(area: Area, plan: Plan[Move], trains: dict[str, Train], train: Train, step: Step) -> Iterator[_Stay]:
    """The stops that the plan has other trains make on the other tracks of the station."""
    for track in tracks_outwards(train.course.stages[step.stage]):
        if track == step.berth:
            continue
        for event in plan.queues.get(track, ()):
            move = event.operation.tag
            is_on_the_track = move.berth == track and not move.steps  # and no longer running into it
            if event.train == train.id or not is_on_the_track or event.next is None:
                continue
            other = trains[event.train]
            waypoint = other.course.stages[move.stage].stay
            if waypoint and waypoint.stops:
                yield _stay(area, other, move.stage, track, event.time_s, event.next.time_s)


def count_objections(area: Area, plan: Plan[Move], trains: dict[str, Train]) -> int:
    """How many of the variants that are still to be set break P3 or P5, at the plan's own times."""
    if not area.with_level_access:
        return 0
    count = 0
    for key, path in plan.paths.items():
        train = trains[key]
        for event in path:
            if event.fixed or not event.operation.tag.is_variant:
                continue
            for step in event.operation.tag.steps:
                late_s = max(0, event.time_s - train.timed.entered[step.stage].planned_s)
                if any(objections(area, plan, trains, train, step, late_s)):
                    count += 1
    return count
