"""The interlocking as a state machine: one input at a time in, controls and indications out."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from math import inf

from asvc import field
from asvc.area.model import Area, Direction, LineTrack
from asvc.interlocking import commands, crossings, detection, display, line_block, routes
from asvc.interlocking.state import LineState, State, Timing
from jop_adapter.messages import (
    AskMenu,
    Caution,
    Command,
    GrantConsent,
    Indication,
    Refused,
    RequestConsent,
    Role,
    RouteState,
    SetRoute,
    WorkCrossing,
)

_ENTERED = RouteState.ENTERED  # looking up a member is slow, and this one is wanted for every route at every change


@dataclass(frozen=True, slots=True)
class Order:
    """A command as the JOP entry computer passes it on, with what an operator has confirmed for it."""

    sender: Role
    command: Command
    confirmed: Collection[Caution] = ()


def _subject(command: Command) -> str | None:
    """Of the commands that every train needs. After any other, the whole area is looked at."""
    if isinstance(command, SetRoute):
        return command.route
    return command.line_track if isinstance(command, (RequestConsent, GrantConsent)) else None


class Interlocking:
    def __init__(self, area: Area, timing: Timing = Timing()) -> None:  # noqa: B008 (frozen)
        lines = {track.id: LineState(track.usual or Direction.ODD) for track in area.line_tracks.values()}
        self.state = State(area, timing, lines)
        self.deadline_s = self._crossings_due_s = inf

    def next_deadline_s(self) -> float:
        return self.deadline_s

    def handle(self, now_s: float, message: Order | field.Report | None) -> list[field.Control | Indication]:
        """Take one input, or with None only the passing of time."""
        state = self.state
        state.now_s = now_s
        if self.deadline_s <= now_s:
            self._run_timers(now_s)
        if isinstance(message, Order):
            self._order(now_s, message)
        elif message:
            self._report(now_s, message)
        if state.stirred:
            self._work_crossings(now_s)
        self.deadline_s = self._next_timer_s()
        outputs, state.outbox = state.outbox, []
        return outputs

    def _next_timer_s(self) -> float:
        state, next_s = self.state, self._crossings_due_s
        if state.freeing or state.mismatch or state.moving:
            throws_s = [by_s for _, by_s in state.moving.values()]
            next_s = min(next_s, *state.freeing.values(), *state.mismatch.values(), *throws_s)
        for lock in state.routes.values():
            if lock.ends_s < next_s:
                next_s = lock.ends_s
        return next_s

    def _run_timers(self, now_s: float) -> None:
        state = self.state
        if self._crossings_due_s <= now_s:
            state.stirred |= {name: None for name, road in state.roads.items() if road.due_s <= now_s}
            self._work_crossings(now_s)
        for name in detection.run_timers(state, now_s):
            self._supervise(now_s, name)
        late = [points for points, (_, by_s) in state.moving.items() if by_s <= now_s]
        for points in late:
            del state.moving[points]
            state.outbox.append(state.points_shown(points))
            detection.note_trailing(state, now_s, points)
        if late or any(lock.ends_s <= now_s for lock in state.routes.values()):
            self._supervise(now_s)

    def _work_crossings(self, now_s: float) -> None:
        """A warning can let a signal clear, and that can bring a train into the approach of another crossing."""
        state = self.state
        while state.stirred:
            name = next(iter(state.stirred))
            del state.stirred[name]
            for section in crossings.work(state, name):
                self._supervise(now_s, section)
        self._crossings_due_s = min((road.due_s for road in state.roads.values()), default=inf)

    def _supervise(self, now_s: float, element: str | None = None, around: str | None = None) -> None:
        """Look again at all that depends on a section or track circuit, or with None at everything.

        With `around`, everything means every route of the stations which that route, line track or section concerns.
        A route's conditions reach no further than its own station and the line that it leads onto.
        """
        state = self.state
        stations = state.area.stations_at[around] if around else state.area.stations
        for lock in list(state.routes.values()):
            if lock.state is not _ENTERED:
                if element in lock.route.elements if element else lock.route.station in stations:
                    routes.supervise(state, now_s, lock)
                if not lock.approached:
                    routes.note_approach(state, lock)
        section = state.area.sections.get(element or "")
        if section and section.line_track:
            line_block.work_signals(state, state.area.line_tracks[section.line_track])
        for name, line in state.lines.items():
            if line.by_order:
                line_block.work_signals(state, state.area.line_tracks[name])

    def _order(self, now_s: float, order: Order) -> None:
        state, command = self.state, order.command
        if isinstance(command, AskMenu):
            state.outbox.append(display.menu(state, now_s, order.sender, command.element))
            return
        verdict = commands.judge(state, now_s, order.sender, command)
        unconfirmed = verdict.cautions and any(caution not in order.confirmed for caution in verdict.cautions)
        if verdict.reasons or unconfirmed or verdict.effect is None:
            cautions = tuple(verdict.cautions) if unconfirmed else ()
            state.outbox.append(Refused(order.sender, command, tuple(verdict.reasons), cautions))
            return
        verdict.effect()
        self._supervise(now_s, around=_subject(command))
        section = state.area.sections.get(getattr(command, "element", ""))
        if line_track := getattr(command, "line_track", section and section.line_track):
            line_block.work_signals(state, state.area.line_tracks[line_track])
        for name in state.area.crossings[command.crossing].sections if isinstance(command, WorkCrossing) else ():
            self._supervise(now_s, name)

    def _report(self, now_s: float, report: field.Report) -> None:
        state = self.state
        match report:
            case field.SectionDetected():
                self._detected(now_s, report.section, report, detection.section_read)
                return
            case field.OverlayDetected():
                self._detected(now_s, report.overlay, report, detection.overlay_read)
                return
            case field.PointsDetected(points, position):
                if points in state.moving and state.moving[points][0] is not position:
                    return  # still on their way; the timeout ends the wait
                state.moving.pop(points, None)
                state.position[points] = position
                state.outbox.append(state.points_shown(points))
                detection.note_trailing(state, now_s, points)
                crossings.points_changed(state, points)
                self._supervise(now_s, around=points)
                return
            case field.CodeDetected(circuit, direction, on):
                (state.code_off.add if on is False else state.code_off.discard)((circuit, direction))
                self._supervise(now_s, circuit)
                return
            case field.JointsChecked(circuit, sound):
                (state.joints_sound.add if sound else state.joints_sound.discard)(circuit)
            case field.ApproachDetected() | field.RoadDetected() | field.ObstacleDetected():
                crossings.note(state, report)
                return
            case field.CrossingChecked(crossing, shown):
                crossings.checked(state, crossing, shown)
                for section in state.area.crossings[crossing].sections:
                    self._supervise(now_s, section)
            case (
                field.BlockChecked(line_track)
                | field.NeighbourAsksConsent(line_track)
                | field.NeighbourAnswersConsent(line_track)
                | field.NeighbourDispatches(line_track)
                | field.NeighbourReceives(line_track)
            ):
                self._line_report(state.area.line_tracks[line_track], report)
                line_block.work_signals(state, state.area.line_tracks[line_track])
        self._supervise(now_s)

    def _detected(
        self,
        now_s: float,
        name: str,
        report: field.SectionDetected | field.OverlayDetected,
        read: Callable[[State, float, str, bool | None], None],
    ) -> None:
        state = self.state
        (state.last_axle_out.add if report.last_axle_out and report.occupied else state.last_axle_out.discard)(name)
        read(state, now_s, name, report.occupied)
        if name not in state.freeing:
            self._supervise(now_s, name)

    def _line_report(self, track: LineTrack, report: field.Report) -> None:
        state, line = self.state, self.state.lines[track.id]
        inwards = line_block.from_neighbour(state, track)
        if isinstance(report, field.BlockChecked):
            line.failed, line.requested = not report.sound, None
            line.neighbour_departs &= inwards in (line.direction, line.by_order) or not track.has_block
            state.outbox += (line_block.shown(state, track), field.LineChanged(track.id))
        elif inwards is None:
            return
        elif isinstance(report, field.NeighbourReceives):
            line.neighbour_receives = True
        elif isinstance(report, field.NeighbourDispatches):
            line.neighbour_departs |= line.direction is inwards or line.failed or not track.has_block
        elif isinstance(report, field.NeighbourAsksConsent):
            if not line_block.against_request(state, track):
                line_block.request(state, track, inwards)
        elif isinstance(report, field.NeighbourAnswersConsent) and line.requested is inwards.opposite:
            line_block.answer(state, track, report.granted and not line_block.against_turning(state, track))
