"""The safety conditions of a route, one function each. They only look; each yields every reason that it finds."""

from collections.abc import Iterator

from asvc.area.model import Route
from asvc.interlocking.state import State
from jop_adapter.messages import Caution, CautionKind, Mark, Reason, Why

Reasons = Iterator[Reason]

_MARK_CAUTIONS = {
    Mark.LABEL: CautionKind.LABEL,
    Mark.CATENARY_OFF: CautionKind.CATENARY_OFF,
    Mark.CLOSURE: CautionKind.CLOSURE,
}


def sections_unlocked(state: State, route: Route) -> Reasons:
    return (Reason(Why.LOCKED, name) for name in route.path if state.locked_by.get(name, route.id) != route.id)


def sections_free(state: State, route: Route) -> Reasons:
    """L3. A shunting route may end on an occupied track."""
    needed = route.sections if route.shunting else route.path
    return (Reason(Why.OCCUPIED, name) for name in needed if not state.is_free(name))


def fouling_free(state: State, route: Route) -> Reasons:
    return (Reason(Why.OCCUPIED, name) for name in route.fouling if not state.is_free(name))


def flank_signals_at_stop(state: State, route: Route) -> Reasons:
    signals = (signal for flank in route.flanks for signal in flank.signals)
    return (Reason(Why.FLANK_SIGNAL, signal) for signal in signals if signal in state.aspects)


def points_available(state: State, route: Route) -> Reasons:
    """Each lies right, is on its way, or can be thrown: detected, unlocked and with nothing on it."""
    locks = [lock for lock in state.routes.values() if lock.route.station == route.station and lock.route is not route]
    held = dict(setting for lock in locks for setting in lock.held_points())
    for points, position in route.all_points:
        lies = state.moving[points][0] if points in state.moving else state.position.get(points)
        if held.get(points, position) is not position:
            yield Reason(Why.LOCKED, points)
        elif lies is None:
            yield Reason(Why.UNDETECTED, points)
        elif lies is not position and not state.is_free(points):
            yield Reason(Why.OCCUPIED, points)


def points_detected(state: State, route: Route) -> Reasons:
    wrong = (points for points, position in route.all_points if state.position.get(points) is not position)
    return (Reason(Why.UNDETECTED, points) for points in wrong)


def line_consented(state: State, route: Route) -> Reasons:
    if route.line_track and state.area.line_tracks[route.line_track].has_block:
        line = state.lines[route.line_track]
        if line.failed:
            yield Reason(Why.BLOCK_FAILED, route.line_track)
        if line.direction is not route.direction:
            yield Reason(Why.NO_CONSENT, route.line_track)


def no_opposing_departure(state: State, route: Route) -> Reasons:
    """Holds for a calling-on signal too, and on a line with no block."""
    if route.line_track:
        opposing = (lock.route for lock in state.routes.values() if lock.route.direction is not route.direction)
        neighbour = state.lines[route.line_track].neighbour_departs
        if neighbour or any(other.line_track == route.line_track for other in opposing):
            yield Reason(Why.LOCKED, route.line_track)


def coded_circuits_free(state: State, route: Route) -> Reasons:
    """K2. It holds back the signal, never the locking (K5)."""
    busy = (name for name in route.coded_circuits if state.circuit_occupied.get(name) is not False)
    return (Reason(Why.CIRCUIT_OCCUPIED, name) for name in busy)


def _waived_by_calling_on(state: State, route: Route) -> list[Reason]:
    return [*sections_free(state, route), *fouling_free(state, route), *line_consented(state, route)]


def against_setting(state: State, route: Route, calling_on: bool) -> list[Reason]:
    reasons = [
        *sections_unlocked(state, route),
        *points_available(state, route),
        *no_opposing_departure(state, route),
        *flank_signals_at_stop(state, route),
        *(() if calling_on else _waived_by_calling_on(state, route)),
    ]
    return list(dict.fromkeys(reasons))


def against_signal(state: State, route: Route, calling_on: bool) -> list[Reason]:
    """L4. Checked before the signal clears, and again at every change while it is clear."""
    reasons = [*points_detected(state, route), *flank_signals_at_stop(state, route)]
    if not calling_on:
        reasons += (*_waived_by_calling_on(state, route), *coded_circuits_free(state, route))
    return reasons


def cautions(state: State, route: Route, calling_on: bool) -> list[Caution]:
    """L9. What a person must confirm before this route is set."""
    found = []
    if state.marks:
        found += [
            Caution(kind, name, state.marks[name, mark])
            for name in route.path
            for mark, kind in _MARK_CAUTIONS.items()
            if (name, mark) in state.marks
        ]
        found += [
            Caution(CautionKind.NON_SHUNTING, points)
            for points, position in route.flank_points
            if (points, Mark.NON_SHUNTING) in state.marks and state.position.get(points) is not position
        ]
    if route.line_track and not state.area.line_tracks[route.line_track].has_block:
        found.append(Caution(CautionKind.NO_LINE_BLOCK, route.line_track))
    if calling_on:
        found.append(Caution(CautionKind.CALLING_ON, route.signal))
        waived = _waived_by_calling_on(state, route)
        found += [Caution(CautionKind.UNCHECKED, reason.element, reason.why) for reason in waived]
    return found
