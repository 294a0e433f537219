"""The interlocking as a state machine: one input at a time in, controls and indications out."""

from collections.abc import Collection
from dataclasses import dataclass
from math import inf

from asvc.area.model import Area, Direction, LineTrack
from asvc.field import (
    BlockChecked,
    CircuitDetected,
    Control,
    LineChanged,
    NeighbourAnswersConsent,
    NeighbourAsksConsent,
    NeighbourDispatches,
    PointsDetected,
    Report,
    SectionDetected,
)
from asvc.interlocking import commands, describer, line_block, routes
from asvc.interlocking.state import LineState, State, Timing
from jop_adapter.messages import Caution, CircuitShown, Command, Indication, PointsShown, Refused, Role, RouteState


@dataclass(frozen=True, slots=True)
class Order:
    """A command as the JOP entry computer passes it on, with what an operator has confirmed for it."""

    sender: Role
    command: Command
    confirmed: Collection[Caution] = ()


class Interlocking:
    def __init__(self, area: Area, timing: Timing = Timing()) -> None:  # noqa: B008 (frozen)
        lines = {track.id: LineState(track.usual or Direction.ODD) for track in area.line_tracks.values()}
        self.state = State(area, timing, lines)

    def next_deadline_s(self) -> float:
        return min(by_s for _, by_s in self.state.moving.values()) if self.state.moving else inf

    def handle(self, now_s: float, message: Order | Report | None) -> list[Control | Indication]:
        """Take one input, or with None only the passing of time."""
        state = self.state
        for points in [points for points, (_, by_s) in state.moving.items() if by_s <= now_s]:
            del state.moving[points]
        line_track = self._order(message) if isinstance(message, Order) else self._report(message)
        for lock in list(state.routes.values()):
            if lock.state is not RouteState.ENTERED:
                routes.supervise(state, now_s, lock)
        if line_track:
            line_block.work_signals(state, state.area.line_tracks[line_track])
        outputs, state.outbox = state.outbox, []
        return outputs

    def _order(self, order: Order) -> str | None:
        verdict = commands.judge(self.state, order.command)
        unconfirmed = any(caution not in order.confirmed for caution in verdict.cautions)
        if verdict.reasons or unconfirmed or verdict.effect is None:
            cautions = tuple(verdict.cautions) if unconfirmed else ()
            self.state.outbox.append(Refused(order.sender, order.command, tuple(verdict.reasons), cautions))
            return None
        verdict.effect()
        return getattr(order.command, "line_track", None)

    def _report(self, report: Report | None) -> str | None:
        """Returns the line track whose signals may have to change."""
        state = self.state
        match report:
            case SectionDetected(section, occupied):
                self._detect(section, occupied)
                return state.area.sections[section].line_track
            case PointsDetected(points, position):
                if points in state.moving and state.moving[points][0] is not position:
                    return None  # still on their way; the timeout ends the wait
                state.moving.pop(points, None)
                state.position[points] = position
                state.outbox.append(PointsShown(points, position))
            case CircuitDetected(circuit, occupied):
                state.circuit_occupied[circuit] = occupied
                state.outbox.append(CircuitShown(circuit, occupied))
            case BlockChecked() | NeighbourAsksConsent() | NeighbourAnswersConsent() | NeighbourDispatches():
                self._line_report(state.area.line_tracks[report.line_track], report)
                return report.line_track
        return None

    def _detect(self, name: str, occupied: bool | None) -> None:
        state = self.state
        before, state.occupied[name] = state.occupied.get(name), occupied
        state.show_section(name)
        # Only a clean change between free and occupied is a movement.
        if before is None or occupied is None or before is occupied:
            return
        section = state.area.sections[name]
        if name in state.locked_by:
            follow = routes.section_occupied if occupied else routes.section_freed
            follow(state, state.routes[state.locked_by[name]], name)
        describer.follow_detection(state, section, occupied)
        if occupied and section.line_track:
            track = state.area.line_tracks[section.line_track]
            inwards = line_block.from_neighbour(state, track)
            if inwards and name == track.blocks_towards(inwards)[0]:
                state.lines[track.id].neighbour_departs = False

    def _line_report(self, track: LineTrack, report: Report) -> None:
        state, line = self.state, self.state.lines[track.id]
        inwards = line_block.from_neighbour(state, track)
        if isinstance(report, BlockChecked):
            line.failed, line.requested = not report.sound, None
            line_block.show(state, track)
            state.outbox += [LineChanged(track.id)] if report.sound else []
        elif inwards is None:
            return
        elif isinstance(report, NeighbourDispatches):
            line.neighbour_departs = line.direction is inwards or not track.has_block
        elif isinstance(report, NeighbourAsksConsent):
            if not line_block.against_request(state, track):
                line_block.request(state, track, inwards)
        elif isinstance(report, NeighbourAnswersConsent) and line.requested is inwards.opposite:
            line_block.answer(state, track, report.granted and not line_block.against_turning(state, track))
