"""L7. The line block (TZZ): consent for one direction at a time, and the signals that work by themselves."""

from itertools import pairwise

from asvc.area.model import Direction, LineTrack
from asvc.field import AskNeighbourConsent, Aspect, LineChanged
from asvc.interlocking import approaching, conditions
from asvc.interlocking.state import State
from jop_adapter.messages import LineShown, Reason, Why


def from_neighbour(state: State, track: LineTrack) -> Direction | None:
    """The direction in which trains enter the area on this line, if it leads to a boundary."""
    return state.area.inwards.get(track.id)


def against_turning(state: State, track: LineTrack) -> list[Reason]:
    return [*against_request(state, track), *conditions.line_empty(state, track)]


def against_request(state: State, track: LineTrack) -> list[Reason]:
    if not track.has_block:
        return [Reason(Why.NO_LINE_BLOCK, track.id)]
    return [Reason(Why.BLOCK_FAILED, track.id)] if state.lines[track.id].failed else []


def request(state: State, track: LineTrack, direction: Direction) -> None:
    line = state.lines[track.id]
    line.requested = None if line.direction is direction else direction
    if line.requested and from_neighbour(state, track) is direction.opposite:
        state.outbox.append(AskNeighbourConsent(track.id))
    state.outbox.append(shown(state, track))


def answer(state: State, track: LineTrack, granted: bool) -> None:
    line = state.lines[track.id]
    if granted and line.requested:
        line.direction = line.requested
        state.outbox.append(LineChanged(track.id))
    line.requested = None
    state.outbox.append(shown(state, track))


def shown(state: State, track: LineTrack) -> LineShown:
    line = state.lines[track.id]
    return LineShown(track.id, line.direction, line.requested, line.failed and track.has_block, line.by_order)


def work_signals(state: State, track: LineTrack) -> None:
    """A block signal, or the neighbour's exit signal, is clear only into a free block in the consented direction.

    With the block failed, a neighbour can still call a train on, onto an empty line.
    """
    line, inwards = state.lines[track.id], from_neighbour(state, track)
    if line.by_order or line.failed:
        _mind_order(state, track, inwards)
    if inwards is None and len(track.blocks) == 1:
        return  # it has no such signal
    for direction in Direction:
        consented = not track.has_block or (line.direction is direction and not line.failed and not line.by_order)
        blocks = track.blocks_towards(direction)
        guarded = [(joint, Aspect.PROCEED if consented else Aspect.STOP) for joint in pairwise(blocks)]
        if direction is inwards:
            outside = state.area.sections[blocks[0]].ahead[direction.opposite][0]
            departs = line.neighbour_departs and not any(block in state.locked_by for block in blocks)
            aspect = Aspect.PROCEED if consented else Aspect.CALLING_ON if line.by_order is inwards else Aspect.STOP
            guarded.append(((outside, blocks[0]), aspect if departs else Aspect.STOP))
        for joint, aspect in guarded:
            clear = aspect is not Aspect.STOP and state.is_free(joint[1])
            if clear and (crossings := state.area.crossings_on.get(joint[1])):
                clear = not any(conditions.crossings_sound(state, (crossing.id for crossing in crossings)))
            signal = state.area.signal_between[joint].id
            if signal in state.area.approaches_past:
                clear = approaching.may_clear(state, signal, clear)
            state.show_aspect(signal, aspect if clear else Aspect.STOP)


def work_by_order(state: State, track: LineTrack, direction: Direction | None) -> None:
    if state.lines[track.id].by_order is not direction:
        state.lines[track.id].by_order = direction
        state.outbox.append(shown(state, track))


def _mind_order(state: State, track: LineTrack, inwards: Direction | None) -> None:
    line = state.lines[track.id]
    if any(not state.is_free(block) or block in state.locked_by for block in track.blocks):
        return
    if line.neighbour_departs and (line.failed or line.by_order is inwards):
        work_by_order(state, track, inwards)
    elif line.by_order:
        work_by_order(state, track, None)
        state.outbox.append(LineChanged(track.id))
