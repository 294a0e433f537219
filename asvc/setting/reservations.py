"""B11. On a Radioblok line the same plan is worked, but each step is a reservation that needs the dispatcher."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import inf

from asvc.area.model import Route
from asvc.area.radioblock import legs_for
from asvc.ordering.model import Event
from asvc.setting.classify import Classifier, Finding
from asvc.setting.context import Context
from asvc.setting.desk import Proposal
from asvc.setting.dispatch import Dispatcher
from asvc.setting.entries import Entries
from asvc.setting.lines import LineWorker
from asvc.setting.moves import Move
from asvc.setting.tracking import renumber
from asvc.setting.train import Train, Wait
from asvc.traffic.course import Step
from asvc.wording.orders import extent, order_text
from asvc.wording.radio_rules import CENTRE_DOWN, NOT_LOGGED_IN, NUMBER_TAKEN, Reserving
from asvc.wording.rules import Situation, Waiting
from jop_adapter.messages import Caution, CautionKind, Command, EmergencyRelease, SetRoute, Why
from jop_adapter.prompts import Cause, Level, Words
from jop_adapter.radioblock import (
    MOST_SECTIONS,
    AuthorityKind,
    AuthorityShown,
    AuthorityState,
    CentreState,
    Login,
    Unchecked,
)


class RadioClassifier(Classifier):
    def leg(self, step: Step) -> Route | None:
        """None for stock that comes from the yard or is uncoupled, which takes no authority."""
        assert self._area.radioblock is not None
        return step.route or self._area.radioblock.entries.get(step.berth)

    def is_plain(self, train: Train, step: Step) -> bool:
        """The dispatcher would have nothing to read about it."""
        _, causes, cautions = super().classify(train, step)
        return not cautions and not self.obstacles(train, step) and all(cause.level is Level.I for cause in causes)

    def classify(self, train: Train, step: Step, onward: Sequence[Route] = ()) -> Finding:
        if (first := self.leg(step)) is None:
            return super().classify(train, step)
        command, causes, cautions = super().classify(train, replace(step, route=first))
        assert isinstance(command, SetRoute)
        command = replace(command, onward=tuple(route.id for route in onward))
        legs = legs_for(self._area, (command.route, *command.onward))
        found = list(self._acts(train, legs, emergency=command.shunting))
        reservation = Reserving.RESERVATION.at(Words(*extent(self._area, legs)))
        unusual = (cause for cause in causes if cause.rule != Situation.TO_PLAN.rule)
        return (
            command,
            (reservation, *unusual, *(cause for cause, _ in found)),
            (*cautions, *(caution for _, listed in found for caution in listed)),
        )

    def _lines(self, route: Route, causes: list[Cause], cautions: list[Caution]) -> None:
        """Radioblok does the work of a line block."""
        found: list[Cause] = []
        super()._lines(route, found, [])
        causes += (cause for cause in found if cause.rule != Situation.NO_BLOCK.rule)

    def _acts(self, train: Train, legs: list[Route], emergency: bool) -> Iterator[tuple[Cause, list[Caution]]]:
        """What the centre will want confirmed. The setter can confirm none of it."""
        area, line, vehicle = self._area, self._area.radioblock, self._picture.vehicles.get(train.id)
        assert line is not None
        if vehicle is None:
            return
        location, first, last = line.location_of[vehicle.place], legs[0], legs[-1]
        if vehicle.login is Login.ASKED:
            where = f"{location.name} ({vehicle.code})"
            yield Reserving.LOGIN.at(vehicle.train, where), [Caution(CautionKind.LOGIN, location.id, vehicle.train)]
        if line.location_of[first.origin].staffed and first.station not in line.tied:
            cause = Reserving.BY_TELEPHONE.at(area.stations[first.station].name)
            yield cause, [Caution(CautionKind.BY_TELEPHONE, first.station)]
        if line.location_of[last.target].staffed and (before := self._picture.clearances.get(last.origin)):
            cause = Reserving.CLEARANCE.at(area.stations[last.station].name, before)
            yield cause, [Caution(CautionKind.STATION_CLEARANCE, last.station, before)]
        if vehicle.by_voice or emergency:
            order = Caution(CautionKind.VOICE_ORDER, location.id, order_text(area, vehicle.train, legs, emergency))
            occupied = [Caution(CautionKind.UNCHECKED, last.target, Why.OCCUPIED)] * emergency
            unsupervised = Caution(CautionKind.UNCHECKED, location.id, Unchecked.UNSUPERVISED)
            yield Reserving.BY_VOICE.at(vehicle.train), [*occupied, unsupervised, order]


class RadioDispatcher(Dispatcher):
    def __init__(self, context: Context, lines: LineWorker, entries: Entries) -> None:
        super().__init__(context, lines, entries)
        c = context
        c.classifier = self._classifier = RadioClassifier(
            c.area, c.picture, c.trains, c.forecast, c.planner, c.restraints
        )
        self._nameless: dict[str, float] = {}  # trains that wait for their number, and when each was last put back

    def _authorities(self, train: Train) -> list[AuthorityShown]:
        picture = self._c.picture
        vehicle = picture.vehicles.get(train.id)
        return [shown for shown in picture.authorities.values() if vehicle and shown.train == vehicle.train]

    def attend(self, train: Train) -> None:
        c, held = self._c, self._authorities(train)
        number = train.course.stages[train.entered].next_number if train.entered >= 0 else train.number
        if not self._is_taken(train, number):
            renumber(c, train)
        if train.id in self._nameless and self._awaits_number(train):
            return
        if train.entered < 0 and train.ahead and (way_in := self._classifier.leg(train.ahead[0])) and not held:
            train.granted, train.ahead = -1, []  # it is back to waiting in the staffed station
            c.hand_over_after(train, 0, Reserving.NOT_TAKEN.at(way_in.id))
            c.planner.rebuild(c.now_s)
        if given_up := next((shown for shown in held if shown.state is AuthorityState.GIVEN_UP), None):
            self._leave_to_dispatcher(train, EmergencyRelease(given_up.routes[0]), Reserving.GIVEN_UP.at(train.number))
        elif not held and (way_out := self._way_out(train)):
            self._leave_to_dispatcher(train, way_out, Reserving.NOT_TAKEN.at(way_out.route))
        else:
            super().attend(train)
        if train.wait is None and held:
            train.wait = Wait(Waiting.AHEAD)  # so that it is looked at whenever JOP shows something

    def _is_taken(self, train: Train, number: str) -> bool:
        """B2. Another vehicle is logged in with it, or is on its way from the yard to do so."""
        c, number = self._c, number.lstrip("0")
        holder = next((key for key, vehicle in c.picture.vehicles.items() if vehicle.train == number), None)
        if holder is not None:
            return holder != train.id
        coming = (t for t in c.trains.values() if t is not train and t.entered < 0 and (t.ahead or t.sent))
        return train.granted < 0 and any(other.number.lstrip("0") == number for other in coming)

    def _awaits_number(self, train: Train) -> bool:
        """It cannot go before the other run with its number has ended, so it must not be ahead of that in the plan."""
        c, upcoming = self._c, self._c.planner.next_step(train)
        if upcoming is None or not self._is_taken(train, train.serving(upcoming[1].stage).train):
            if self._nameless.pop(train.id, None) is not None:
                c.unpark(train)
                train.chosen = None
            return False
        if not (train.parked and train.chosen == upcoming[1]) and self._nameless.get(train.id) != c.now_s:
            train.parked, train.chosen, c.must_replan = True, upcoming[1], True
            self._nameless[train.id] = c.now_s
        self._nameless.setdefault(train.id, c.now_s)
        c.desk.withdraw(train.id)
        train.wait, train.wake_s = Wait(Waiting.PICTURE, NUMBER_TAKEN), inf
        return True

    def _way_out(self, train: Train) -> SetRoute | None:
        """For a train in its last line section, where the plan has no step left to take."""
        line, last = self._c.area.radioblock, train.entered == len(train.course.stages) - 1
        way_out = line.exits.get(train.berth or "") if line and last else None
        return SetRoute(way_out.id, train.serving(train.entered).train) if way_out else None

    def _leave_to_dispatcher(self, train: Train, command: Command, cause: Cause) -> None:
        c = self._c
        train.wait, train.wake_s = self._out_of_touch(train) if isinstance(command, SetRoute) else None, inf
        if train.wait is None:
            c.hand_over(train, c.proposal(train, train.entered + 1, command, (cause,)))

    def _out_of_touch(self, train: Train) -> Wait | None:
        picture = self._c.picture
        if picture.centre is not CentreState.WORKING:
            return Wait(Waiting.PICTURE, CENTRE_DOWN)
        if train.id not in picture.vehicles or picture.vehicles[train.id].login is Login.LOST:
            return Wait(Waiting.PICTURE, NOT_LOGGED_IN)
        return None

    def _mind_routes(self, train: Train) -> bool:
        """An authority that is on its way needs nobody: unanswered, it makes the vehicle log in again."""
        return False

    def _not_ready(self, train: Train, step: Step) -> Wait | None:
        if wait := super()._not_ready(train, step):
            return wait
        if self._awaits_number(train):
            return train.wait
        if (leg := self._classifier.leg(step)) is None:
            return None
        if wait := self._out_of_touch(train):
            return wait
        held = [shown for shown in self._authorities(train) if shown.routes]
        # B3. Only a run can be extended, and only by a run or an entry.
        if held and (any(shown.kind is not AuthorityKind.RUN for shown in held) or not self._extends(train, [leg])):
            return Wait(Waiting.ROUTE, held[-1].routes[-1])
        return None

    def _in_the_way(self, train: Train, step: Step) -> Wait | None:
        """Working the points takes the whole station, so it also waits for a request that JOP has yet to answer."""
        routes = self._c.area.routes
        sent = (other.sent for other in self._c.trains.values() if isinstance(other.sent, SetRoute))
        asked = (key for command in sent for key in (command.route, *command.onward))
        rival = next((key for key in asked if step.route and step.route.conflicts_with(routes[key])), None)
        wait = Wait(Waiting.ROUTE, rival) if rival else super()._in_the_way(train, step)
        vehicle = self._c.picture.vehicles.get(train.id)
        return None if wait and vehicle and wait.element in vehicle.fouls else wait

    def _shuts_out(self, train: Train, route: Route, until_s: float) -> bool:
        """Whether another train is to work the points of that station before this one has used the route."""
        paths = (path for key, path in self._c.planner.plan.paths.items() if key != train.id)
        steps = (
            step for path in paths for event in path if event.time_s < until_s for step in event.operation.tag.steps
        )
        return any(step.route and step.route.whole_station and step.route.station == route.station for step in steps)

    def _extends(self, train: Train, legs: list[Route]) -> bool:
        count = len(train.ahead) + len(legs_for(self._c.area, [leg.id for leg in legs]))
        return count < MOST_SECTIONS and not (legs[0].whole_station and (legs[0].shunting or legs[0].line_track))

    def classified(self, train: Train, step: Step, obstacles: tuple[Cause, ...] = ()) -> Proposal:
        proposal = super().classified(train, step, obstacles)
        if obstacles or proposal.level is Level.IV:
            return proposal
        onward, command = self._onward(train, step), proposal.command
        asked = prompt.proposal.command if (prompt := self._c.desk.prompts.get(train.id)) else None
        if isinstance(asked, SetRoute) and isinstance(command, SetRoute) and asked.route == command.route:
            # A prompt is not taken back just because more could be reserved by now, or less while it waits for the
            # answer and others are planned ahead. It is looked at again once it has been answered.
            onward = [self._c.area.routes[key] for key in asked.onward] if train.parked else onward[: len(asked.onward)]
        if not onward:
            return proposal
        return self._c.proposal(train, step.stage, *self._classifier.classify(train, step, onward))

    def _onward(self, train: Train, step: Step) -> list[Route]:
        """The reservation goes on towards the next stop, for as long as it is the train's turn and all is plain."""
        first = self._classifier.leg(step)
        planned = [(event, each) for event in self._c.planner.path(train) for each in event.operation.tag.steps]
        if first is None or first.whole_station or all(each != step for _, each in planned):
            return []
        legs = [first]
        for event, following in (pair for pair in planned if pair[1].stage > step.stage):
            route = following.route
            if not (route and self._extends(train, [*legs, route]) and self._goes_with(train, event, following, route)):
                break
            legs.append(route)
        return legs[1:]

    def _goes_with(self, train: Train, event: Event[Move], step: Step, route: Route) -> bool:
        c, stay = self._c, train.course.stages[step.stage - 1].stay
        to_neighbour = len(legs_for(c.area, [route.id])) > 1  # which must first be offered the train
        if route.whole_station or to_neighbour or (stay and stay.stops):
            return False
        if c.restraints.is_held(train, step.stage) or c.restraints.waits_at(train, step.stage):
            return False
        if c.planner.plan.ahead_of(event) or self._in_the_way(train, step):
            return False
        return not self._shuts_out(train, route, event.time_s) and self._classifier.is_plain(train, step)
