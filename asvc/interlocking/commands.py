"""What each JOP command asks of the interlocking: the reasons against it, its cautions, and its effect."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from asvc.area.model import BERTHS, Direction, SectionKind
from asvc.interlocking import conditions, describer, line_block, routes
from asvc.interlocking.state import State
from jop_adapter.messages import (
    Caution,
    CautionKind,
    ClearSignal,
    Command,
    EnterNumber,
    GrantConsent,
    LiftMark,
    Mark,
    MarkShown,
    Reason,
    RequestConsent,
    RouteState,
    SetMark,
    SetRoute,
    Why,
)


@dataclass(frozen=True, slots=True)
class Verdict:
    """`effect` runs only if there is no reason against it and every caution has been confirmed."""

    reasons: Sequence[Reason] = ()
    cautions: Sequence[Caution] = ()
    effect: Callable[[], None] | None = None


def _refuse(why: Why, element: str) -> Verdict:
    return Verdict([Reason(why, element)])


def judge(state: State, command: Command) -> Verdict:
    match command:
        case SetRoute():
            return _set_route(state, command)
        case ClearSignal():
            return _clear_signal(state, command)
        case RequestConsent() | GrantConsent():
            return _consent(state, command)
        case EnterNumber():
            return _enter_number(state, command)
        case SetMark() | LiftMark():
            return _mark(state, command)
    return _refuse(Why.UNKNOWN, type(command).__name__)


def _set_route(state: State, command: SetRoute) -> Verdict:
    route, calling_on = state.area.routes.get(command.route), command.calling_on
    if route is None or (calling_on and route.shunting):
        return _refuse(Why.UNKNOWN, command.route)
    reasons = conditions.against_setting(state, route, calling_on)
    cautions = conditions.cautions(state, route, calling_on)
    if (lock := state.routes.get(route.id)) is None:
        return Verdict(reasons, cautions, lambda: routes.reserve(state, route, calling_on))
    # A route whose signal will not clear can still be run on a calling-on signal.
    if calling_on and lock.state in (RouteState.LOCKED, RouteState.DROPPED):
        return Verdict(reasons, cautions, lambda: routes.clear_again(state, lock, calling_on=True))
    return _refuse(Why.LOCKED, route.id)


def _clear_signal(state: State, command: ClearSignal) -> Verdict:
    lock = state.routes.get(command.route)
    if lock is None or lock.state is not RouteState.DROPPED:
        return _refuse(Why.WRONG_STATE, command.route)
    reasons = conditions.against_signal(state, lock.route, calling_on=False)
    cautions = conditions.cautions(state, lock.route, calling_on=False)
    return Verdict(reasons, cautions, lambda: routes.clear_again(state, lock, calling_on=False))


def _consent(state: State, command: RequestConsent | GrantConsent) -> Verdict:
    track = state.area.line_tracks.get(command.line_track)
    if track is None or command.direction not in tuple(Direction):
        return _refuse(Why.UNKNOWN, command.line_track)
    direction, inwards = Direction(command.direction), line_block.from_neighbour(state, track)
    # The end that trains will leave asks, and the other end grants.
    if inwards is (direction if isinstance(command, RequestConsent) else direction.opposite):
        return _refuse(Why.NOT_OURS, track.id)
    if isinstance(command, RequestConsent):
        return Verdict(
            line_block.against_request(state, track), (), lambda: line_block.request(state, track, direction)
        )
    reasons = line_block.against_turning(state, track)
    if state.lines[track.id].requested is not direction:
        reasons.append(Reason(Why.NOT_REQUESTED, track.id))
    return Verdict(reasons, (), lambda: line_block.answer(state, track, granted=True))


def _enter_number(state: State, command: EnterNumber) -> Verdict:
    berth, number = state.area.sections.get(command.berth), describer.shown_number(command.number)
    if berth is None or berth.kind not in BERTHS:
        return _refuse(Why.UNKNOWN, command.berth)
    if number is None:
        return _refuse(Why.BAD_NUMBER, command.number)
    if command.replaces is not None and command.replaces not in state.numbers.get(berth.id, ()):
        return _refuse(Why.UNKNOWN, command.replaces)
    return Verdict(effect=lambda: describer.enter(state, berth.id, number, command.replaces))


def _mark(state: State, command: SetMark | LiftMark) -> Verdict:
    section, key = state.area.sections.get(command.section), (command.section, command.mark)
    if section is None or section.kind is SectionKind.OUTSIDE:
        return _refuse(Why.UNKNOWN, command.section)
    text = command.text if isinstance(command, SetMark) else None

    def effect() -> None:
        if text is None:
            del state.marks[key]
        else:
            state.marks[key] = text
        state.outbox.append(MarkShown(command.section, command.mark, text))

    if text is None and key not in state.marks:
        return _refuse(Why.WRONG_STATE, section.id)
    lifts_closure = text is None and command.mark is Mark.CLOSURE
    return Verdict((), [Caution(CautionKind.LIFT_CLOSURE, section.id)] if lifts_closure else (), effect)
