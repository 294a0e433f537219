"""The simulator as a state machine: controls and requests in; reports, calls and the truth out."""

from collections.abc import Iterable, Mapping

from asvc.area.model import Area
from asvc.field import (
    AskNeighbourConsent,
    Control,
    CoverCrossing,
    LineChanged,
    Report,
    SendCode,
    ShowAspect,
    ThrowPoints,
    WorkRoad,
    ZeroCounter,
)
from asvc.simulator.events import (
    Agenda,
    Called,
    DelayTrain,
    Drivers,
    DropSignal,
    ExpectTrain,
    Fault,
    Finished,
    PassSignal,
    Request,
    Rostered,
    SendTrain,
    Sighting,
    TrainExpected,
    TrainReady,
    Truth,
)
from asvc.simulator.monitor import Monitor
from asvc.simulator.neighbours import Neighbours
from asvc.simulator.trackside import Trackside
from asvc.simulator.train import Train
from asvc.traffic.course import Coupling, Course
from asvc.traffic.timing import TimedCourse

Output = Report | TrainReady | TrainExpected | DropSignal | Truth


class Railway:
    def __init__(self, area: Area, start_s: float, drivers: Drivers = Drivers.CAREFUL) -> None:
        self._outbox: list[Output] = []
        self._agenda = Agenda()
        self._agenda.now_s = start_s
        self._monitor = Monitor(area, self._outbox.append)
        self.trackside = Trackside(area, self._agenda, self._monitor, self._outbox.append, drivers)
        self.neighbours = Neighbours(area, self._agenda, self._outbox.append)
        self._agenda.at(start_s, self.trackside.power_up)
        self._trains: dict[str, Train] = {}
        self._vehicle_of: dict[str, str] = {}
        self._announced_s: dict[str, float] = {}
        self._delays_s: dict[str, float] = {}  # the true ones

    def extend(self, courses: Iterable[TimedCourse], delays_s: Mapping[str, float]) -> None:
        for run in [run for run, key in self._vehicle_of.items() if self._trains[key].gone]:
            self.neighbours.forget([run])
            for by_run in (self._vehicle_of, self._announced_s, self._delays_s):
                by_run.pop(run, None)
        self._trains = {key: train for key, train in self._trains.items() if not train.gone}
        self._announced_s |= delays_s
        self._delays_s |= delays_s
        for timed in courses:
            self._roster(self._new_train(timed))

    def _new_train(self, timed: TimedCourse) -> Train:
        return Train(timed, self._delays_s, self.trackside, self._agenda, self._tell)

    def _roster(self, train: Train) -> None:
        journeys = train.course.working.journeys
        self._trains[train.id] = train
        self._vehicle_of |= dict.fromkeys((journey.id for journey in journeys), train.id)
        self._monitor.name(train.id, journeys[0].train)
        self.neighbours.plan_offers(train, self._announced_s)

    def withdraw(self, working: str) -> None:
        """Take away a train that has not been accepted into the area."""
        self._trains[working].gone = True

    def courses(self) -> dict[str, Course]:
        return {key: train.course for key, train in self._trains.items() if not train.gone}

    def amend(self, courses: Mapping[str, TimedCourse | None]) -> None:
        """New courses by working; None takes one away."""
        before = [
            journey.id
            for key in courses
            if key in self._trains
            for journey in self._trains[key].course.working.journeys
        ]
        journeys = tuple(journey for timed in courses.values() if timed for journey in timed.course.working.journeys)
        dropped = tuple(run for run in before if all(journey.id != run for journey in journeys))
        self.neighbours.forget(dropped)
        self._outbox.append(Rostered(journeys, dropped))
        for key, timed in courses.items():
            train = self._trains.get(key)
            if timed is None:
                self.withdraw(key)
            elif train and not train.gone:
                train.change_course(timed)
                self._roster(train)
            else:
                self._roster(self._new_train(timed))

    def sightings(self) -> list[Sighting]:
        return [sighting for train in self._trains.values() if (sighting := train.sighting())]

    def order_caution(self, number: str, crossing: str) -> bool:
        """Pass an order on to the driver of the train with this number. False if no such train is under way."""
        trains = [train for train in self._trains.values() if train.answers_to(number)]
        for train in trains:
            train.take_caution_order(crossing)
        return bool(trains)

    def host_of(self, coupling: Coupling | None) -> Train | None:
        """The train to be split or joined, if it is standing there."""
        host = self._trains.get(self._vehicle_of.get(coupling.run, "")) if coupling else None
        return host if coupling and host and host.stands_on(coupling.track) else None

    def _send_train(self, run: str, berth: str, at_once: bool = False) -> None:
        train = self._trains[run]
        self.neighbours.send_train(train, berth, at_once)
        if host := self.host_of(train.course.couplings.split_from):
            host.resize(-train.length_m)
            host.portions.append(train)

    def _delay(self, request: DelayTrain) -> None:
        if (train := self._trains.get(self._vehicle_of.get(request.run, ""))) is None:
            return
        if train.has_started(request.run):
            train.linger(request.by_s)
            return
        for delays_s in (self._delays_s, self._announced_s) if request.announced else (self._delays_s,):
            delays_s[request.run] = delays_s.get(request.run, 0) + request.by_s
        self.neighbours.plan_offers(train, self._announced_s)

    def _tell(self, truth: Truth) -> None:
        if isinstance(truth, Called):
            self._monitor.name(self._vehicle_of[truth.journey.id], truth.journey.train)
        elif isinstance(truth, Finished):
            train = self._trains[self._vehicle_of[truth.journey.id]]
            if truth.journey is train.course.working.journeys[-1] and (
                host := self.host_of(train.course.couplings.joins)
            ):
                host.resize(train.length_m)
        self._outbox.append(truth)

    @property
    def empty(self) -> bool:
        """Every train has left the area or been stabled."""
        for train in reversed(self._trains.values()):  # noqa: SIM110 (the first one nearly always settles it)
            if not train.gone:
                return False
        return True

    def next_deadline_s(self) -> float:
        return self._agenda.now_s if self._outbox else self._agenda.due_s

    def catch_up(self, now_s: float) -> None:
        self._agenda.run_until(now_s)

    def handle(self, now_s: float, messages: Iterable[Control | Request] = ()) -> list[Output]:
        self._agenda.run_until(now_s)
        for message in messages:
            match message:
                case ShowAspect():
                    self.trackside.show(message.signal, message.aspect)
                case ThrowPoints(points, position):
                    self.trackside.throw(points, position)
                case AskNeighbourConsent(line_track):
                    self.neighbours.consent_asked(line_track)
                case LineChanged(line_track):
                    self.neighbours.try_dispatch(line_track)
                case SendTrain(run, berth, at_once):
                    self._send_train(run, berth, at_once)
                case DelayTrain():
                    self._delay(message)
                case PassSignal(run, station) if run in self._vehicle_of:
                    self._trains[self._vehicle_of[run]].miss_entry_signal(station)
                case ExpectTrain():
                    self.neighbours.expect_train(message)
                case SendCode(circuit, direction, on):
                    self.trackside.detectors.send_code(circuit, direction, on)
                case WorkRoad():
                    self.trackside.roads.work(message)
                case CoverCrossing():
                    self.trackside.roads.cover(message)
                case ZeroCounter(counter):
                    self.trackside.detectors.zero(counter)
                case Fault():
                    self.trackside.set_fault(message)
        outputs = self._outbox[:]
        self._outbox.clear()
        return outputs
