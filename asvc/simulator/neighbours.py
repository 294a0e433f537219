"""The people around the area: neighbour stations, yards, and the crews of trains that start in it."""

from collections.abc import Callable, Iterable, Mapping
from math import inf

from asvc.area.model import Area
from asvc.field import NeighbourAnswersConsent, NeighbourAsksConsent, NeighbourDispatches, Report
from asvc.simulator.events import Agenda, ExpectTrain, TrainExpected, TrainReady
from asvc.simulator.train import Train
from asvc.traffic.course import FETCH_LEAD_S, Spot

NOTICE_S = 300  # a train is offered this long before it can first move, so its delay is news until then
ANSWER_S = 2.0


class Neighbours:
    def __init__(self, area: Area, agenda: Agenda, send: Callable[[Report | TrainReady | TrainExpected], None]) -> None:
        self._area, self._agenda, self._send = area, agenda, send
        self._due: dict[str, tuple[Train, float]] = {}
        self._announced: set[str] = set()
        self._sent: dict[str, Train] = {}  # the last on each line track

    def plan_offers(self, train: Train, delays_s: Mapping[str, float]) -> None:
        """Also after a change of plan or a new delay, when only what differs is announced."""
        for journey in train.course.working.journeys:
            departure_s = journey.visits[0].departure_s + delays_s.get(journey.id, 0)
            fetched = journey.id == train.id and train.course.waypoints[0].spot is Spot.SIDING
            if self._due.get(journey.id) != (train, departure_s) and not train.has_started(journey.id):
                offer_s = -inf if journey.id in self._announced else departure_s - NOTICE_S - FETCH_LEAD_S * fetched
                self._due[journey.id] = (train, departure_s)
                self._agenda.at(offer_s, self._offer, train, TrainReady(journey, departure_s))

    def forget(self, runs: Iterable[str]) -> None:
        for run in runs:
            self._due.pop(run, None)
            self._announced.discard(run)

    def _offer(self, train: Train, ready: TrainReady) -> None:
        if not train.gone and self._due.get(ready.journey.id) == (train, ready.departure_s):
            self._announced.add(ready.journey.id)
            self._send(ready)

    def send_train(self, train: Train, berth: str, at_once: bool = False) -> None:
        train.place(berth, at_once)
        if line_track := self._area.sections[berth].line_track:
            self._sent[line_track] = train
            self.try_dispatch(line_track)

    def is_sending(self, line_track: str | None) -> bool:
        train = self._sent.get(line_track or "")
        return train is not None and train.outside

    def try_dispatch(self, line_track: str) -> None:
        """Ask for the consent and set the departure; whichever does not apply has no effect."""
        if self.is_sending(line_track):
            self._send(NeighbourAsksConsent(line_track))
            self._send(NeighbourDispatches(line_track))

    def expect_train(self, request: ExpectTrain) -> None:
        self._agenda.at(self._agenda.now_s + ANSWER_S, self._send, TrainExpected(request.run, request.line_track))

    def consent_asked(self, line_track: str) -> None:
        self._agenda.at(self._agenda.now_s + ANSWER_S, self._answer_consent, line_track)

    def _answer_consent(self, line_track: str) -> None:
        self._send(NeighbourAnswersConsent(line_track, granted=not self.is_sending(line_track)))
