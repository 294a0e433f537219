"""The route setter as a state machine: indications and replies in, commands and notices out."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from math import inf

from asvc.area.model import Area
from asvc.setting.allocation import allocate
from asvc.setting.desk import Desk
from asvc.setting.dispatch import Dispatcher
from asvc.setting.obstacles import Obstacles
from asvc.setting.planner import Planner
from asvc.setting.settings import Settings
from asvc.setting.tracking import Tracker
from asvc.setting.train import Train
from asvc.traffic.timing import TimedCourse
from jop_adapter.messages import (
    AllocationShown,
    Command,
    Confirmed,
    DepartureShown,
    Indication,
    LineShown,
    MarkShown,
    NumberMoved,
    OfferAccepted,
    PointsShown,
    Refused,
    Role,
    RouteShown,
    RouteState,
    SectionShown,
    SetRoute,
    SignalShown,
    TrainAccepted,
    TrainOffered,
)
from jop_adapter.picture import Picture
from jop_adapter.prompts import Answer, HandBack, Notice, Reply, ReplyRefused, Words

_TICK_S = 60.0  # how often forecasts are checked for trains that have not shown


@dataclass(frozen=True, slots=True)
class Standing:
    """A train that is not getting its next route. `behind` is the run that it waits for, if any."""

    run: str
    train: str
    place: str | None
    waits_for: str
    behind: str | None
    with_operator: bool


class Setter:
    def __init__(self, area: Area, courses: Iterable[TimedCourse], settings: Settings = Settings()) -> None:  # noqa: B008
        self._settings = settings
        self._coming = deque(courses)
        self._outbox: list[Command | Notice] = []
        self._picture = Picture()
        self.planner = Planner(area, settings)
        self._desk = Desk(self._outbox)
        self._tracker = Tracker(area, self._picture, self.planner, self._desk, self._outbox)
        self._dispatcher = Dispatcher(area, settings, self._picture, self.planner, self._desk, self._outbox)
        self._marks_changed = False
        self._tick_s = self._allocate_s = self._deadline_s = inf
        self._set_deadline()

    def extend(self, courses: Iterable[TimedCourse], keep_coming: bool = True) -> None:
        """Add workings, such as the next day's. Without `keep_coming` they replace those not yet in the plan."""
        coming = [*(self._coming if keep_coming else ()), *courses]
        self._coming = deque(sorted(coming, key=lambda timed: timed.entered[0].planned_s))
        self._set_deadline()

    def next_deadline_s(self) -> float:
        return self._deadline_s

    def handle(self, now_s: float, inputs: Iterable[Indication | Reply] = ()) -> list[Command | Notice]:
        """All that was shown at one instant is taken in before anything is decided."""
        news = [self._take(now_s, message) for message in inputs]
        replanned = self._keep_plan(now_s)
        everyone = replanned or any(news)
        while True:
            plan = self.planner.plan
            for train in self._tracker.planned():
                if everyone or train.wait or train.wake_s <= now_s:
                    self._dispatcher.attend(now_s, train)
            if plan is self.planner.plan:
                break
            everyone = replanned = True  # an answer changed the order
        if replanned or self._allocate_s <= now_s:
            self._allocate(now_s)
        self._set_deadline()
        outputs = self._outbox[:]
        self._outbox.clear()
        return outputs

    def _take(self, now_s: float, message: Indication | Reply) -> bool:
        """True if it may concern a train that is not already waiting for something."""
        if isinstance(message, SignalShown | AllocationShown | DepartureShown):
            return False
        if isinstance(message, Indication):
            self._picture.update(message)
        trains = self._tracker.trains
        match message:
            case SectionShown(section):
                return any(
                    train.entered < 0 and train.ahead and train.ahead[0].berth == section for train in trains.values()
                )
            case PointsShown():
                return False
            case RouteShown(route, RouteState.FAILED):
                for train in self._tracker.planned():
                    if isinstance(train.sent, SetRoute) and train.sent.route == route:
                        self._dispatcher.failed(now_s, train, "its points did not come over")
            case RouteShown():
                self._tracker.route_changed(now_s, message)
                return message.state is not RouteState.SETTING
            case NumberMoved():
                self._tracker.number_moved(now_s, message)
            case TrainAccepted():
                self._tracker.accepted(now_s, message)
            case TrainOffered(run, _, _, departure_s):
                if offered := self._working_of(run):
                    offered.ready_s[run] = departure_s
                    self.planner.refresh(now_s, offered)
            case OfferAccepted(run, line_track):
                if (accepted := self._working_of(run)) and accepted.offered_on == line_track:
                    accepted.offer_accepted = True
            case MarkShown() | LineShown():
                self._marks_changed = True
            case Refused(Role.SETTER, command, reasons, cautions):
                for train in self._tracker.planned():
                    if train.sent == command:
                        self._dispatcher.failed(now_s, train, "; ".join(map(str, (*reasons, *cautions))))
            case Confirmed(command, cautions):
                self._desk.confirmed(command, cautions)
            case Answer():
                self._desk.answered(message)
            case HandBack():
                self._hand_back(message)
        return True

    def _working_of(self, run: str) -> Train | None:
        planned = self._tracker.planned()
        return next((train for train in planned if any(j.id == run for j in train.course.working.journeys)), None)

    def _hand_back(self, reply: HandBack) -> None:
        train = next(
            (self._tracker.trains[key] for key, task in self._desk.tasks.items() if task.run == reply.run), None
        )
        if train is None:
            self._outbox.append(
                ReplyRefused(reply, Words("that train is not with the operator", "that train is not with the operator"))
            )
        elif not train.in_plan:
            self._outbox.append(
                ReplyRefused(
                    reply, Words("that train has left the working plan", "that train has left the working plan")
                )
            )
        else:
            self._desk.take_back(train)

    def _keep_plan(self, now_s: float) -> bool:
        """True if any forecast may have changed."""
        planner, changed = self.planner, False
        unexplained = self._tracker.unexplained()
        if self._marks_changed or unexplained != planner.obstacles.unexplained:
            self._marks_changed = False
            if (obstacles := Obstacles.seen_in(self._picture, unexplained)) != planner.obstacles:
                planner.replan(now_s, obstacles)
                changed = True
        if self._tick_s <= now_s:
            self._tick_s = now_s + _TICK_S if self._tracker.trains else inf
            planner.plan.retime()
            for train in self._tracker.planned():
                planner.mind_overdue(now_s, train)
        while self._coming and self._admission_s() <= now_s:
            timed = self._coming.popleft()
            train = Train(timed, timed.course, timed.course.working.id, timed.course.stages[0].number)
            self._tracker.trains[train.id] = train
            planner.admit(now_s, train)
            self._tick_s, changed = min(self._tick_s, now_s + _TICK_S), True
        if planner.plan.stale:
            planner.plan.retime()
            changed = True
        return changed

    def _admission_s(self) -> float:
        return self._coming[0].entered[0].planned_s - self._settings.horizon_s if self._coming else inf

    def _allocate(self, now_s: float) -> None:
        self._allocate_s = inf
        for train in self._tracker.planned():
            changes, next_s = allocate(now_s, self._settings.allocation_lead_s, train, self.planner.path(train))
            self._outbox += changes
            self._allocate_s = min(self._allocate_s, next_s)

    def _set_deadline(self) -> None:
        wakes_s = (train.wake_s for train in self._tracker.trains.values() if train.in_plan)
        self._deadline_s = min(self._tick_s, self._allocate_s, self._admission_s(), *wakes_s)

    def standing(self) -> list[Standing]:
        """Who waits for what."""
        trains = self._tracker.trains
        journeys = {key: train.serving(max(train.entered, train.granted) + 1) for key, train in trains.items()}
        return [
            Standing(
                journeys[key].id,
                journeys[key].train,
                train.berth,
                train.wait.text + (f", after train {journeys[train.wait.train].train}" if train.wait.train else ""),
                journeys[train.wait.train].id if train.wait.train else None,
                key in self._desk.tasks or (key in self._desk.prompts and not train.wait.train),
            )
            for key, train in trains.items()
            if train.wait
        ]
