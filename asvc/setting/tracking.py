"""Follows each train by its number and its routes on JOP, whoever set them, and keeps the working plan in step."""

from math import inf

from asvc.area.model import Route, SectionKind
from asvc.setting.allocation import withdraw
from asvc.setting.context import Context
from asvc.setting.train import Train
from asvc.traffic.course import Step
from asvc.wording.rules import Situation
from jop_adapter.messages import (
    EnterNumber,
    EraseNumber,
    NumberMoved,
    ReportDeparture,
    RouteShown,
    RouteState,
    TrainAccepted,
)

_DOUBTED_FOR_S = 6 * 3600.0
_USABLE = (RouteState.LOCKED, RouteState.CLEAR, RouteState.DROPPED)
_NO_NEWS = (RouteState.SETTING, RouteState.ENTERED)
_OVER = (RouteState.RELEASED, RouteState.CANCELLED)


def _leads_over(steps: list[Step], route: Route) -> bool:
    for step in steps:  # noqa: SIM110 (a generator takes five times as long)
        if step.route is route:
            return True
    return False


def renumber(c: Context, train: Train) -> None:
    """R3. At a change of number, and where a train forms the next one."""
    stage = train.course.stages[train.entered]
    number = stage.next_number if train.settled == train.entered else stage.number
    if number != train.number and train.berth and train.number_shown:
        c.outbox.append(EnterNumber(train.berth, number, replaces=train.number))
        train.number = number


class Tracker:
    def __init__(self, context: Context) -> None:
        self._c = context
        # R8. Trains that came unaccepted and have left, so that only the operator's word says which they were.
        self._unproven: dict[str, Train] = {}
        self._one_is_missing = False  # and no such train has yet been found that could have been it

    def accepted(self, shown: TrainAccepted) -> None:
        if (train := self._c.trains.get(shown.run)) and train.granted < 0:
            train.accepted_s = self._c.now_s
            self._grant(train, Step(0, shown.berth, None))
            self.adopt_routes()

    def route_changed(self, shown: RouteShown) -> None:
        c, route = self._c, self._c.area.routes[shown.route]
        if shown.state is RouteState.LOCKED:
            self.adopt_routes()
        if shown.state in _NO_NEWS:
            return
        over = shown.state in _OVER
        for train in c.trains.values():
            if train.ahead and _leads_over(train.ahead, route):
                train.wake_s = c.now_s
                if shown.state is RouteState.CLEAR and train.in_plan:
                    c.forecast.expect_soon(c.now_s, c.planner.plan, train)
                elif shown.state is RouteState.CANCELLED:
                    self._cancelled(train, route)
            elif over and train.settled < train.entered:
                self._released(train, route)

    def adopt_routes(self) -> None:
        """A locked route belongs to the first train that will come to its signal, if it leads that train's way."""
        c = self._c
        owned = {step.route.id for train in c.trains.values() for step in train.ahead if step.route}
        unowned = [key for key, state in c.picture.routes.items() if key not in owned and state in _USABLE]
        for key in unowned:
            route = c.area.routes[key]
            ways = [
                (train, train.way(c.area)) for train in c.trains.values() if self._is_bound_for(train, route.station)
            ]
            facing = [(len(way), train, way[-1].stage + 1) for train, way in ways if way[-1].berth == route.origin]
            facing = [found for found in facing if found[2] < len(found[1].course.stages)]
            # Of two portions on one track, the one that has been uncoupled leaves first.
            facing.sort(key=lambda found: (found[0], not found[1].course.stages[found[2] - 1].shared))
            for _, train, index in facing[:1]:
                stage = train.course.stages[index]
                if stage.direction is route.direction and stage.allows(route.target):
                    self._grant(train, Step(index, route.target, route))
                    if len(unowned) > 1:  # it may now be facing one that was passed over
                        self.adopt_routes()
                    return

    def _is_bound_for(self, train: Train, station: str) -> bool:
        """Whether the furthest berth that it has is in the station, or on a line to it."""
        steps = train.ahead or train.under
        return train.granted >= 0 and bool(steps) and station in self._c.area.stations_at[steps[-1].berth]

    def _grant(self, train: Train, step: Step) -> None:
        c = self._c
        train.sent, train.failures, train.offered_on, train.offer_accepted = None, 0, None, False
        train.unchecked = ()
        train.marks_seen = frozenset([(*where, text) for where, text in c.picture.marks.items()])
        c.desk.withdraw(train.id)
        if (task := c.desk.tasks.get(train.id)) and task.for_one_step:
            c.desk.take_back(train)
        c.unpark(train)
        c.planner.grant(c.now_s, train, step)

    def _cancelled(self, train: Train, route: Route) -> None:
        """Later routes of the train stay locked, and become its own again once this one is set anew."""
        c = self._c
        index = next(index for index, step in enumerate(train.ahead) if step.route is route)
        stage = train.ahead[index].stage
        del train.ahead[index:]
        train.granted = train.ahead[-1].stage if train.ahead else train.entered
        c.hand_over_after(train, stage, Situation.CANCELLED.at(route.id))
        c.planner.rebuild(c.now_s)

    def _released(self, train: Train, route: Route) -> None:
        c = self._c
        for index, step in enumerate(train.under):
            if step.route is route and step.stage > train.settled:
                del train.under[:index]
                train.settled, train.settled_s, train.wake_s = step.stage, c.now_s, c.now_s
                c.planner.cleared(c.now_s, train)
                if step.stage == len(train.course.stages) - 1 and train.course.stages[-1].shared:
                    c.outbox.append(EraseNumber(step.berth, train.number))  # it is now part of the other train
                self._renumber(train)
                return

    def number_moved(self, moved: NumberMoved) -> None:
        trains = [train for train in self._c.trains.values() if train.number == moved.number]
        if moved.origin:
            train = next((train for train in trains if train.number_shown and train.berth == moved.origin), None)
        else:  # the one that is expected, if several runs have the number
            train = max((t for t in trains if not t.number_shown), key=lambda train: train.granted, default=None)
            train = None if train and train.granted < 0 and any(t.number_shown for t in trains) else train
        if train is None:
            return
        if moved.target:
            self._stepped(train, moved.target)
        elif train.entered == len(train.course.stages) - 1:
            self._left(train)
        else:
            self._erased(train)

    def _left(self, train: Train) -> None:
        c = self._c
        self.drop(train)
        if train.accepted_s == -inf and train.course.stages[0].kind is SectionKind.BLOCK and not c.area.radioblock:
            recent = (each for each in self._unproven.values() if each.entered_s > c.now_s - _DOUBTED_FOR_S)
            self._unproven = {each.id: each for each in (*recent, train)}
            self._doubt_the_unproven()

    def missing(self, train: Train) -> None:
        """Its neighbour no longer has it, so it came under another train's number, and that one has yet to come."""
        c = self._c
        train.missing, train.sent, train.wake_s = True, None, c.now_s
        if upcoming := c.planner.next_step(train):
            train.parked, train.chosen, c.must_replan = True, upcoming[1], True
        self._one_is_missing = True
        self._doubt_the_unproven()

    def _doubt_the_unproven(self) -> None:
        """One that is expected again in error will be found missing in its turn."""
        if self._one_is_missing and self._unproven:
            self._one_is_missing = False
            for key in list(self._unproven):
                self._expect_again(self._unproven.pop(key))

    def offered(self, run: str) -> None:
        """A train that is offered has not come yet, whatever carried its number."""
        if mistaken := self._unproven.pop(run, None):
            self._expect_again(mistaken)

    def drop(self, train: Train) -> None:
        c = self._c
        c.planner.forget(train)
        del c.trains[train.id]
        c.outbox += withdraw(train, train.allocations)
        c.desk.withdraw(train.id)
        c.desk.take_back(train)
        c.must_rebuild |= not train.in_plan

    def _erased(self, train: Train) -> None:
        """In its first section, it had not come after all. Anywhere else it is still taken to be there."""
        train.number_shown, train.wake_s = False, self._c.now_s
        if train.accepted_s == -inf and train.entered >= 0 and not self._c.area.radioblock:
            self._put_outside(train)
        elif train.entered == 0 and train.course.stages[0].kind is SectionKind.BLOCK:
            train.ahead.insert(0, train.under[-1])
            train.entered, train.settled, train.under = -1, -1, []
            self._c.planner.rebuild(self._c.now_s)

    def _put_outside(self, mistaken: Train) -> None:
        """R8. It was never accepted, and its number was on some other train."""
        self.drop(mistaken)
        self._expect_again(mistaken)

    def _expect_again(self, mistaken: Train) -> None:
        c = self._c
        train = c.trains[mistaken.id] = Train(
            mistaken.timed, mistaken.course, mistaken.id, mistaken.course.stages[0].number
        )
        train.ready_s = {run: at_s for run, at_s in mistaken.ready_s.items() if run != train.id or mistaken.offered}
        train.offered = mistaken.offered
        c.planner.rebuild(c.now_s)

    def _stepped(self, train: Train, berth: str) -> None:
        c, stages = self._c, train.course.stages
        way = train.way(c.area)
        expected = next((step for step in way if step.stage == train.entered + 1), None)
        if expected is None or expected.berth != berth:
            self._relocate(train, berth)
            return
        train.number_shown, train.entered, train.entered_s = True, expected.stage, c.now_s
        train.settled = max(train.settled, expected.stage - 1 if expected.route else expected.stage)
        train.ahead = [step for step in train.ahead if step.stage > expected.stage]
        # The tail can reach back over as many berths as it takes to hold the train, and the throats between.
        while (
            sum(c.area.sections[behind.berth].length_m for behind in train.under[1:])
            > train.course.working.stock.length_m
        ):
            del train.under[0]
        train.under.append(expected)
        if expected.stage == 0:
            train.sent = None
            c.desk.withdraw(train.id)
        if train.in_plan and not c.planner.passed(c.now_s, train, expected):
            c.planner.rebuild(c.now_s)
        c.must_rebuild |= not train.in_plan or c.planner.overlapping
        route = expected.route
        if route and not route.shunting and stages[expected.stage - 1].kind is SectionKind.TRACK:
            c.outbox.append(ReportDeparture(train.serving(expected.stage).id, train.number, route.station, c.now_s))
        train.wake_s = c.now_s
        self._renumber(train)

    def _relocate(self, train: Train, berth: str) -> None:
        """The operator has put the number somewhere else, and knows best."""
        c, stages = self._c, train.course.stages
        if berth == train.berth:
            train.number_shown, train.wake_s = True, c.now_s
            return
        places = [index for index, stage in enumerate(stages) if stage.allows(berth)]
        if not places:
            train.number_shown, train.wake_s = False, c.now_s
            return
        # A driver's report, which is what moves a number on a Radioblok line, never takes a train back.
        index = min(places[:: -1 if c.area.radioblock else 1], key=lambda index: abs(index - train.entered))
        train.granted = train.entered = train.settled = index
        if train.missing:
            train.missing = self._one_is_missing = False
            c.unpark(train)
        train.entered_s = train.settled_s = c.now_s
        train.ahead, train.under, train.sent, train.number_shown = [], [Step(index, berth, None)], None, True
        train.ready_s.setdefault(train.id, c.now_s)
        c.desk.withdraw(train.id)
        c.planner.rebuild(c.now_s)
        self.adopt_routes()

    def _renumber(self, train: Train) -> None:
        # One report by radio can bring several steps, so there the new number waits until all have been taken in.
        if not self._c.area.radioblock:
            renumber(self._c, train)

    def course_changed(self, train: Train) -> None:
        if train.entered < 0:
            train.number = train.course.stages[0].number
        else:
            self._renumber(train)
