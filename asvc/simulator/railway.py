"""The simulator as a state machine: controls and requests in; reports, calls and the truth out."""

from collections.abc import Iterable, Mapping

from asvc.area.model import Area
from asvc.field import (
    AskNeighbourConsent,
    Control,
    LineChanged,
    Report,
    SectionDetected,
    SendCode,
    ShowAspect,
    ThrowPoints,
    ZeroCounter,
)
from asvc.simulator.events import (
    Agenda,
    Called,
    ExpectTrain,
    Fault,
    Request,
    SendTrain,
    TrainExpected,
    TrainReady,
    Truth,
)
from asvc.simulator.monitor import Monitor
from asvc.simulator.neighbours import Neighbours
from asvc.simulator.trackside import Trackside
from asvc.simulator.train import Train
from asvc.traffic.timing import TimedCourse

Output = Report | TrainReady | TrainExpected | Truth


class Railway:
    def __init__(self, area: Area, start_s: float) -> None:
        self._outbox: list[Output] = []
        self._agenda = Agenda()
        self._agenda.now_s = start_s
        self._monitor = Monitor(area, self._outbox.append)
        self.trackside = Trackside(area, self._agenda, self._monitor, self._detected)
        self.neighbours = Neighbours(area, self._agenda, self._outbox.append)
        self._agenda.at(start_s, self.trackside.power_up)
        self._trains: dict[str, Train] = {}
        self._vehicle_of: dict[str, str] = {}

    def extend(self, courses: Iterable[TimedCourse], delays_s: Mapping[str, float]) -> None:
        self._trains = {key: train for key, train in self._trains.items() if not train.gone}
        self._vehicle_of = {run: key for run, key in self._vehicle_of.items() if key in self._trains}
        for timed in courses:
            train = Train(timed, delays_s, self.trackside, self._agenda, self._tell)
            self._trains[train.id] = train
            self.neighbours.plan_offers(train, timed.course, delays_s)
            self._monitor.name(train.id, timed.course.working.journeys[0].train)
            self._vehicle_of |= dict.fromkeys((journey.id for journey in timed.course.working.journeys), train.id)

    def withdraw(self, working: str) -> None:
        """Take away a train that has not been accepted into the area."""
        self._trains[working].gone = True

    def _detected(self, report: Report) -> None:
        if isinstance(report, SectionDetected) and self.trackside.vehicles[report.section]:
            self.neighbours.train_entered(report.section)
        self._outbox.append(report)

    def _tell(self, truth: Truth) -> None:
        if isinstance(truth, Called):
            self._monitor.name(self._vehicle_of[truth.journey.id], truth.journey.train)
        self._outbox.append(truth)

    @property
    def empty(self) -> bool:
        """Every train has left the area or been stabled."""
        return all(train.gone for train in reversed(self._trains.values()))

    def next_deadline_s(self) -> float:
        return self._agenda.next_deadline_s()

    def handle(self, now_s: float, messages: Iterable[Control | Request] = ()) -> list[Output]:
        self._agenda.run_until(now_s)
        for message in messages:
            match message:
                case ShowAspect(signal, aspect):
                    self.trackside.show(signal, aspect)
                case ThrowPoints(points, position):
                    self.trackside.throw(points, position)
                case AskNeighbourConsent(line_track):
                    self.neighbours.consent_asked(line_track)
                case LineChanged(line_track):
                    self.neighbours.try_dispatch(line_track)
                case SendTrain():
                    self.neighbours.send_train(message)
                case ExpectTrain():
                    self.neighbours.expect_train(message)
                case SendCode(circuit, direction, on):
                    self.trackside.detectors.send_code(circuit, direction, on)
                case ZeroCounter(counter):
                    self.trackside.detectors.zero(counter)
                case Fault():
                    self.trackside.set_fault(message)
        outputs = self._outbox[:]
        self._outbox.clear()
        return outputs
