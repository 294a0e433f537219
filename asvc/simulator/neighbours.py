"""The people around the area: neighbour stations, yards, and the crews of trains that start in it."""

from collections.abc import Callable, Mapping

from asvc.area.model import Area
from asvc.field import NeighbourAnswersConsent, NeighbourAsksConsent, NeighbourDispatches, Report
from asvc.simulator.events import Agenda, ExpectTrain, SendTrain, TrainExpected, TrainReady
from asvc.simulator.train import Train
from asvc.traffic.course import FETCH_LEAD_S, Course, Spot

NOTICE_S = 300  # a train is offered this long before it can first move, so its delay is news until then
ANSWER_S = 2.0


class Neighbours:
    def __init__(self, area: Area, agenda: Agenda, send: Callable[[Report | TrainReady | TrainExpected], None]) -> None:
        self._area, self._agenda, self._send = area, agenda, send
        self._offered: dict[str, Train] = {}
        self._leaving: dict[str, str] = {}  # line track -> the first block of the accepted train that has yet to go

    def plan_offers(self, train: Train, course: Course, delays_s: Mapping[str, float]) -> None:
        for journey in course.working.journeys:
            departure_s = journey.visits[0].departure_s + delays_s.get(journey.id, 0)
            fetched = journey.id == train.id and course.waypoints[0].spot is Spot.SIDING
            offer_s = departure_s - NOTICE_S - (FETCH_LEAD_S if fetched else 0)
            self._agenda.at(offer_s, self._offer, train, TrainReady(journey, departure_s))

    def _offer(self, train: Train, ready: TrainReady) -> None:
        if train.gone:
            return
        if ready.journey.id == train.id:
            self._offered[train.id] = train
        self._send(ready)

    def send_train(self, request: SendTrain) -> None:
        self._offered.pop(request.run).place(request.berth)
        if line_track := self._area.sections[request.berth].line_track:
            self._leaving[line_track] = request.berth
            self.try_dispatch(line_track)

    def is_sending(self, line_track: str | None) -> bool:
        return line_track in self._leaving

    def try_dispatch(self, line_track: str) -> None:
        """Ask for the consent and set the departure; whichever does not apply has no effect."""
        if line_track in self._leaving:
            self._send(NeighbourAsksConsent(line_track))
            self._send(NeighbourDispatches(line_track))

    def train_entered(self, block: str) -> None:
        line_track = self._area.sections[block].line_track
        if line_track and self._leaving.get(line_track) == block:
            del self._leaving[line_track]

    def expect_train(self, request: ExpectTrain) -> None:
        self._agenda.at(self._agenda.now_s + ANSWER_S, self._send, TrainExpected(request.run, request.line_track))

    def consent_asked(self, line_track: str) -> None:
        self._agenda.at(self._agenda.now_s + ANSWER_S, self._answer_consent, line_track)

    def _answer_consent(self, line_track: str) -> None:
        self._send(NeighbourAnswersConsent(line_track, granted=line_track not in self._leaving))
