"""R3, R9 and R10: works the consent, and offers departing trains to the neighbours."""

from math import inf

from asvc.area.model import Direction, StationKind
from asvc.setting.context import Context
from asvc.setting.train import Train, Wait
from asvc.traffic.course import Step
from asvc.wording.rules import Waiting
from jop_adapter.messages import GrantConsent, OfferTrain, RequestConsent


class LineWorker:
    def __init__(self, context: Context) -> None:
        self._c = context
        self._asked_s: dict[str, float] = {}

    def prepare(self, train: Train, step: Step, at_signal_s: float) -> Wait | None:
        """What the departure still waits for, if anything."""
        c = self._c
        if not step.route or not step.route.line_track:
            return None
        track, direction = c.area.line_tracks[step.route.line_track], step.route.direction
        far_end = c.area.stations[c.area.lines[track.line].origin(direction.opposite)]
        line, outside = c.picture.lines.get(track.id), far_end.kind is StationKind.BOUNDARY
        if line is None:
            return Wait(Waiting.CONSENT, track.id)
        if outside and train.offered_on != track.id:
            journey = train.serving(step.stage)
            train.offered_on, train.offer_accepted = track.id, False
            c.outbox.append(OfferTrain(journey.id, journey.train, track.id, max(c.now_s, at_signal_s)))
        # A block that shows occupied for no train keeps the consent where it is, so the train must be called on.
        stuck = line.failed or not c.forecast.obstacles.sightings.unexplained.isdisjoint(track.blocks)
        if track.has_block and not stuck and (line.direction != direction or line.by_order):
            self.turn(train, track.id, direction, ask=True, grant=not outside)
            return Wait(Waiting.CONSENT, track.id)
        return Wait(Waiting.NEIGHBOUR, far_end.name) if outside and not train.offer_accepted else None

    def turn(self, train: Train, track: str, direction: Direction, ask: bool, grant: bool) -> None:
        c = self._c
        if any(
            block not in c.picture.free or block in c.picture.locked_by for block in c.area.line_tracks[track].blocks
        ):
            return
        again_s = self._asked_s.get(track, -inf) + c.settings.retry_s
        if again_s <= c.now_s:
            self._asked_s[track], again_s = c.now_s, c.now_s + c.settings.retry_s
            c.outbox += [RequestConsent(track, direction)] if ask else []
            c.outbox += [GrantConsent(track, direction)] if grant else []
        train.wake_s = min(train.wake_s, again_s)
