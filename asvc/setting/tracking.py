"""Follows each train by its number and its routes on JOP, and keeps the working plan's forecast in step."""

from asvc.area.model import Area, SectionKind
from asvc.setting.allocation import withdraw
from asvc.setting.desk import Desk, Proposal
from asvc.setting.planner import Planner
from asvc.setting.rules import Situation
from asvc.setting.train import Train, Wait
from asvc.traffic.course import Step
from jop_adapter.messages import (
    Command,
    EnterNumber,
    NumberMoved,
    ReportDeparture,
    RouteShown,
    RouteState,
    TrainAccepted,
)
from jop_adapter.picture import Picture
from jop_adapter.prompts import Notice


class Tracker:
    def __init__(
        self, area: Area, picture: Picture, planner: Planner, desk: Desk, outbox: list[Command | Notice]
    ) -> None:
        self._area, self._picture, self._planner, self._desk, self._outbox = area, picture, planner, desk, outbox
        self.trains: dict[str, Train] = {}

    def planned(self) -> list[Train]:
        return [train for train in self.trains.values() if train.in_plan]

    def unexplained(self) -> frozenset[str]:
        """Sections that show occupied with no train to account for it."""
        doubtful = {section for section in self._picture.occupied if not self._picture.numbers.get(section)}
        for train in self.trains.values() if doubtful else ():
            if not train.in_plan:
                continue
            if train.entered < 0 and train.ahead:
                doubtful.discard(train.ahead[0].berth)
            for step in train.under:
                doubtful.discard(step.berth)
                if step.route and self._picture.routes.get(step.route.id) is RouteState.ENTERED:
                    doubtful.difference_update(step.route.sections)
        doubtful.update(train.berth for train in self.trains.values() if not train.in_plan and train.berth)
        return frozenset(doubtful)

    def accepted(self, now_s: float, shown: TrainAccepted) -> None:
        if (train := self.trains.get(shown.run)) and train.in_plan:
            self._granted(now_s, train, Step(0, shown.berth, None))

    def route_changed(self, now_s: float, shown: RouteShown) -> None:
        route = self._area.routes[shown.route]
        if shown.state is RouteState.LOCKED and not any(
            s.route is route for t in self.trains.values() for s in t.ahead
        ):
            if train := self._facing(route.signal):
                self._granted(now_s, train, Step(self._next_stage(train), route.target, route))
            return
        for train in self.planned() if shown.state in (RouteState.CLEAR, RouteState.RELEASED) else ():
            if shown.state is RouteState.CLEAR and train.ahead and train.ahead[0].route is route:
                self._planner.expect_soon(now_s, train)
            elif shown.state is RouteState.RELEASED:
                self._released(now_s, train, route.id)

    def _next_stage(self, train: Train) -> int:
        upcoming = self._planner.next_step(train)
        return upcoming[1].stage if upcoming else -1

    def _facing(self, signal: str) -> Train | None:
        """The train that will be first at this signal, of those that are on their way to it."""
        found = []
        for train in self.planned():
            upcoming = self._planner.next_step(train)
            if upcoming and upcoming[1].route and upcoming[1].route.signal == signal:
                queue = self._planner.plan.queues[upcoming[1].route.origin]
                found.append((next(n for n, event in enumerate(queue) if event.train == train.id), train))
        return min(found, key=lambda candidate: candidate[0])[1] if found else None

    def _granted(self, now_s: float, train: Train, step: Step) -> None:
        upcoming = self._planner.next_step(train)
        train.sent, train.failures, train.offered_on, train.offer_accepted = None, 0, None, False
        self._desk.withdraw(train)
        if upcoming and upcoming[1] == step and not self._planner.plan.ahead_of(upcoming[0]):
            self._planner.grant(now_s, train, *upcoming)
        else:
            self._lose(train, step.route.id if step.route else step.berth, step.berth)

    def _lose(self, train: Train, taken: str, berth: str) -> None:
        """The train is in the operator's hands for good, and an obstacle to the rest."""
        journey = train.serving(train.entered + 1)
        cause = Situation.OFF_PLAN.at(taken)
        station = self._area.sections[berth].station or journey.visits[0].station.id
        self._planner.forget(train)
        train.in_plan, train.wait = False, Wait(cause.text)
        self._outbox += withdraw(train, train.allocations)
        self._desk.hand_over(train, Proposal(journey.id, journey.train, station, None, (cause,)), (cause,))

    def _released(self, now_s: float, train: Train, route: str) -> None:
        for index, step in enumerate(train.under):
            if step.route and step.route.id == route:
                del train.under[:index]
                train.settled = step.stage
                self._planner.cleared(now_s, train)
                self._renumber(train)
                return

    def number_moved(self, now_s: float, moved: NumberMoved) -> None:
        for train in self.trains.values():
            if train.number != moved.number or train.berth != moved.origin:
                continue
            if moved.origin is None and train.in_plan and not (train.ahead and train.ahead[0].berth == moved.target):
                continue
            if moved.target is None:
                self._left(train)
            else:
                self._stepped(now_s, train, moved.target)
            return

    def _left(self, train: Train) -> None:
        del self.trains[train.id]
        if train.in_plan:
            self._planner.forget(train)
        self._outbox += withdraw(train, train.allocations)
        self._desk.withdraw(train)
        self._desk.take_back(train)

    def _stepped(self, now_s: float, train: Train, berth: str) -> None:
        stage = train.entered + 1
        step = train.ahead.pop(0) if train.ahead and train.ahead[0].stage == stage else Step(stage, berth, None)
        if train.in_plan and (step.berth != berth or not self._planner.passed(now_s, train, step)):
            self._lose(train, berth, berth)
        train.entered, train.settled = stage, max(train.settled, stage - 1 if step.route else stage)
        if not train.in_plan:
            train.under = [Step(stage, berth, None)]
            return
        if stage == 0:
            train.sent = None
        # The tail can reach back over as many berths as it takes to hold the train, and the throats between.
        sections, length_m = self._area.sections, train.course.working.stock.length_m
        while sum(sections[behind.berth].length_m for behind in train.under[1:]) > length_m:
            del train.under[0]
        train.under.append(step)
        if step.route and not step.route.shunting and sections[step.route.origin].kind is SectionKind.TRACK:
            journey = train.serving(stage)
            self._outbox.append(ReportDeparture(journey.id, train.number, step.route.station, now_s))
        self._renumber(train)

    def _renumber(self, train: Train) -> None:
        """R3. At a change of number, and where a train forms the next one."""
        stage = train.course.stages[train.entered]
        number = stage.next_number if train.settled == train.entered else stage.number
        if number != train.number and train.berth:
            self._outbox.append(EnterNumber(train.berth, number, replaces=train.number))
            train.number = number
