"""L11. Train numbers, which step from berth to berth as sections are occupied."""

import re

from asvc.area.model import Section, SectionKind
from asvc.interlocking.state import State
from jop_adapter.messages import NumberMoved


def shown_number(number: str) -> str | None:
    """Six digits, the first 0 for the train itself and 1, 2… for its relief portions; leading zeros are not shown."""
    if re.fullmatch(r"[0-9]{1,6}", number) and int(number[-5:]):
        return number.lstrip("0")
    return None


def enter(state: State, berth: str, number: str, replaces: str | None) -> None:
    numbers = state.numbers.setdefault(berth, [])
    if replaces is None:
        numbers.append(number)
    else:
        numbers[numbers.index(replaces)] = number
        state.outbox.append(NumberMoved(replaces, berth, None))
    state.outbox.append(NumberMoved(number, None, berth))


def step(state: State, origin: str, target: str | None) -> None:
    """Move the leading number on, or with no target out of the area."""
    if origin not in state.numbers:
        return
    number = state.numbers[origin].pop(0)
    if not state.numbers[origin]:
        del state.numbers[origin]
    if target:
        state.numbers.setdefault(target, []).append(number)
    state.outbox.append(NumberMoved(number, origin, target))


def follow_detection(state: State, section: Section, occupied: bool) -> None:
    """The steps that no route makes: from block to block, and away to a neighbour or a yard."""
    leaves = section.kind is SectionKind.SIDING
    if section.line_track:
        direction = state.lines[section.line_track].direction
        ways = (direction,) if state.area.line_tracks[section.line_track].has_block else (direction, direction.opposite)
        leaves = any(state.area.sections[section.ahead[way][0]].kind is SectionKind.OUTSIDE for way in ways)
        behind = section.ahead[direction.opposite][0]
        if occupied and state.area.sections[behind].line_track and state.occupied.get(behind):
            step(state, behind, section.id)
    if leaves and not occupied and section.id not in state.locked_by:
        while section.id in state.numbers:
            step(state, section.id, None)
