"""Turns what the detectors read into what the interlocking believes, and passes each movement on."""

from math import inf

from asvc.area.model import MOVABLE, Overlay, Section
from asvc.field import LineChanged
from asvc.interlocking import conditions, describer, line_block, routes
from asvc.interlocking.state import State
from jop_adapter.messages import OverlayShown


def section_read(state: State, now_s: float, name: str, occupied: bool | None) -> None:
    """Occupied is believed at once. Free is believed at once only where no train was."""
    if occupied is False and (name in state.lost or name in state.freeing):
        return
    state.freeing.pop(name, None)
    state.lost.discard(name)
    if occupied is False and name in state.with_train:
        state.freeing[name] = now_s + state.timing.free_after_s
        if conditions.train_vanished(state, name):
            _lose(state, now_s, name)
    else:
        believe(state, now_s, name, occupied)


def _lose(state: State, now_s: float, name: str) -> None:
    del state.freeing[name]
    state.lost.add(name)
    section = state.area.sections[name]
    fault = "Ztráta vlaku" if section.counted else "Ztráta šuntu"
    state.alarm(now_s, f"{section.name} - {fault}.", name, section.station)


def believe(state: State, now_s: float, name: str, occupied: bool | None) -> None:
    before, state.occupied[name] = state.occupied.get(name), occupied
    if before is occupied and occupied is not None:
        return
    section = state.area.sections[name]
    state.outbox.append(state.section_shown(name))
    for overlay in state.area.overlays_on.get(name, ()):
        _compare(state, now_s, overlay)
    if occupied is False:
        state.with_train.discard(name)
        if section.line_track and name == _last_block(state, section.line_track):
            state.lines[section.line_track].neighbour_receives = False
            state.outbox.append(LineChanged(section.line_track))
    if section.kind in MOVABLE:
        note_trailing(state, now_s, name)
    # Only a clean change between free and occupied is a movement, but anything in a route stops its timer.
    lock = state.routes.get(state.locked_by.get(name, ""))
    if before is None or occupied is None:
        if lock and occupied is not False and conditions.stops_the_timer(lock):
            routes.stop_timer(state, lock)
        return
    if lock:
        (routes.section_occupied if occupied else routes.section_freed)(state, lock, name)
    if occupied and section.line_track:
        _line_entered(state, section)
    describer.follow_detection(state, section, occupied)


def _last_block(state: State, line_track: str) -> str | None:
    """The one next to the neighbour, if the line leads to one."""
    track = state.area.line_tracks[line_track]
    inwards = line_block.from_neighbour(state, track)
    return track.blocks_towards(inwards)[0] if inwards else None


def _line_entered(state: State, block: Section) -> None:
    assert block.line_track is not None
    track, line = state.area.line_tracks[block.line_track], state.lines[block.line_track]
    if line.neighbour_departs and block.id == _last_block(state, track.id):
        line.neighbour_departs = False
        state.with_train.add(block.id)
    behind = block.ahead[line.travel.opposite][0]
    if behind in track.blocks and behind in state.with_train:
        state.with_train.add(block.id)


def note_trailing(state: State, now_s: float, points: str) -> None:
    """L8. Points that are occupied while undetected count as trailed, unless we are throwing them under a fault."""
    undetected = points in state.position and state.position[points] is None and points not in state.moving
    if undetected and state.occupied.get(points) and points not in state.trailed:
        state.trailed.add(points)
        section = state.area.sections[points]
        state.outbox.append(state.points_shown(points))
        state.alarm(now_s, f"{section.name} - Rozřez.", points, section.station)


def overlay_read(state: State, now_s: float, name: str, occupied: bool | None) -> None:
    """K1 and K7. It releases nothing and follows no train, so its loss of shunt is not evaluated."""
    state.occupied[name] = occupied
    state.outbox.append(OverlayShown(name, occupied))
    _compare(state, now_s, state.area.overlays[name])


def _compare(state: State, now_s: float, overlay: Overlay) -> None:
    """K9. They agree when the overlay is occupied and so is a section under it, or when it is free and all are."""
    own, under = state.occupied.get(overlay.id), [state.occupied.get(name) for name in overlay.sections]
    if not overlay.compared or own is None or None in under or own is any(under):
        state.mismatch.pop(overlay.id, None)
    else:
        timing = state.timing
        near = overlay.joint_offset_m <= timing.near_joint_m
        state.mismatch.setdefault(overlay.id, now_s + (timing.mismatch_near_s if near else timing.mismatch_far_s))


def run_timers(state: State, now_s: float) -> list[str]:
    """Returns the sections that have become free."""
    freed = [name for name, due_s in state.freeing.items() if due_s <= now_s]
    for name in freed:
        del state.freeing[name]
        believe(state, now_s, name, False)
    for name, due_s in state.mismatch.items():
        if due_s <= now_s:
            state.mismatch[name] = inf  # once, until they have agreed again
            overlay = state.area.overlays[name]
            state.alarm(now_s, f"{overlay.symbol} - Nesoulad PCN a KO.", name, overlay.station)
    return freed
