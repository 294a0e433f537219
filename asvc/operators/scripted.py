"""The scripted operators."""

from collections.abc import Callable, Iterable, Iterator
from enum import StrEnum
from math import inf

from asvc.operators.workstation import Workstation
from asvc.simulator.events import Sighting
from asvc.wording.rules import Situation
from jop_adapter import messages as jop
from jop_adapter.messages import DOCUMENTED_SEQUENCE, Command, Indication, RouteState, SetRoute
from jop_adapter.picture import Picture
from jop_adapter.prompts import Answer, Cause, Decided, Notice, Reply, ReplyRefused, TaskShown, Warned
from jop_adapter.radioblock import AuthorityState, CallToStop, StrayShown, TroubleKind, TroublesShown

ANSWERS_AFTER_S = 10.0
ROUNDS_EVERY_S = 60.0
_CONFIRMATIONS = 2  # of one command, as JOP asks again if what it lists has changed meanwhile
_ROUTINE = {jop.SectionShown, jop.RouteShown, jop.PointsShown, jop.NumberMoved, jop.LineShown}  # for the picture only
_OF_NO_CONCERN = {jop.SignalShown, jop.AllocationShown, jop.DepartureShown}


class Manner(StrEnum):
    ACCEPT = "accept"
    REJECT = "reject"
    ABSENT = "absent"


class Operator:
    """Whoever sits at JOP. This one does nothing."""

    def __init__(self) -> None:
        self.seat = Workstation()

    def next_deadline_s(self) -> float:
        return inf

    def take_seat(self, now_s: float, seat: Workstation) -> None:
        """Relieve another operator, and deal with what they have left open."""
        self.seat = seat
        seat.send(*self.handle(now_s, [*seat.prompts.values(), *seat.tasks.values()]))

    def handle(self, now_s: float, messages: Iterable[Indication | Notice]) -> list[Command | Reply]:
        self.seat.see(messages)
        return self.seat.take()


class ScriptedOperator(Operator):
    """Answers every prompt the same way, and deals with level IV and with faults as a careful dispatcher would."""

    def __init__(
        self,
        accepts: bool,
        is_really_free: Callable[[str], bool],
        sightings: Callable[[], list[Sighting]] | None = None,
    ) -> None:
        """`is_really_free` stands for sending someone to look at a section, and `sightings` for calling the drivers."""
        super().__init__()
        self._accepts, self._is_really_free, self._sightings = accepts, is_really_free, sightings
        self._picture = Picture()
        self._due_s: dict[str, float] = {}  # by prompt, by run, or by the section of a stray
        self._strays: set[str] = set()
        self._set_by_hand: set[str] = set()
        self._sent: list[Command] = []
        self._idle_routes: list[str] = []
        self._suspected: list[Command] = []
        self._futile: set[Command] = set()  # resets that have been tried, until the section shows something new
        self._rounds_s = inf

    def next_deadline_s(self) -> float:
        return min(self._rounds_s, *self._due_s.values()) if self._due_s else self._rounds_s

    def handle(self, now_s: float, messages: Iterable[Indication | Notice]) -> list[Command | Reply]:
        seen = []
        for message in messages:
            if type(message) in _OF_NO_CONCERN:
                continue
            if isinstance(message, Indication):
                self._picture.update(message)
            if type(message) not in _ROUTINE:
                seen.append(message)
            elif self._futile and isinstance(message, jop.SectionShown):
                self._futile.discard(jop.ResetCounter(message.section))
        for refused in self.seat.see(seen) if seen else ():
            if refused.command in self._sent and not refused.reasons:
                self._sent.remove(refused.command)
                self.seat.confirm(refused, DOCUMENTED_SEQUENCE)
        for message in seen:
            self._note(now_s, message)
        if self.next_deadline_s() <= now_s:
            self._sent = self._sent[-20 * _CONFIRMATIONS :]
            self._act(now_s)
        return self.seat.take()

    def _note(self, now_s: float, message: Indication | Notice) -> None:
        if isinstance(message, StrayShown):
            self._due_s |= {message.section: now_s + ANSWERS_AFTER_S} if message.present else {}
            (self._strays.add if message.present else self._strays.discard)(message.section)
        elif isinstance(message, TroublesShown):
            untold = (trouble for trouble in message.troubles if trouble.kind is TroubleKind.CROSSING_AHEAD)
            self.seat.send(*(jop.OrderCaution(trouble.train, trouble.element) for trouble in untold))
        elif isinstance(message, Indication):
            if not (isinstance(message, jop.AlarmShown) and message.open):
                return
            self.seat.send(jop.AcknowledgeAlarm(message.alarm))
        elif isinstance(message, Decided) and message.prompt:
            self._due_s[message.prompt] = now_s + ANSWERS_AFTER_S
        elif isinstance(message, ReplyRefused) and isinstance(message.reply, Answer):
            self._due_s[message.reply.prompt] = now_s + ROUNDS_EVERY_S  # if it is still open then
        elif isinstance(message, TaskShown):
            self._due_s.setdefault(message.run, now_s + ANSWERS_AFTER_S)
        elif isinstance(message, Warned):
            if message.cause.rule == Situation.ROUTE_IN_THE_WAY.rule:
                others = [route for route in self._idle_routes if route != message.cause.element]
                self._idle_routes = others + [message.cause.element] * message.open
        else:
            return
        self._rounds_s = min(self._rounds_s, now_s + ROUNDS_EVERY_S)

    def _act(self, now_s: float) -> None:
        for key in [key for key, due_s in self._due_s.items() if due_s <= now_s]:
            del self._due_s[key]
            if key in self.seat.tasks:
                self._work_on(now_s, self.seat.tasks[key])
            elif key in self._strays:
                self.seat.send(CallToStop(key))
            elif key in self.seat.prompts and self._accepts:
                self.seat.accept(key, DOCUMENTED_SEQUENCE)
            elif key in self.seat.prompts:
                self.seat.reject(key)
            else:
                self._set_by_hand.discard(key)
        if self._rounds_s <= now_s:
            # What is still wrong at the next round is no passing moment.
            wrong = [command for command in self._amiss() if command not in self._futile]
            self._send(*(command for command in wrong if command in self._suspected))
            self._suspected = wrong
            self._hand_back_the_gone()
            unsettled = wrong or self.seat.tasks or self._picture.faulty_points or self._picture.lost
            self._rounds_s = now_s + ROUNDS_EVERY_S if unsettled else inf

    def _hand_back_the_gone(self) -> None:
        present = {number for train in (self._sightings() if self._sightings else ()) for number in train.numbers}
        for task in self.seat.tasks.values() if self._sightings else ():
            if any(
                cause in (Situation.NUMBER_GONE.at(cause.element), Situation.TRAIN_MISSING.at(cause.element))
                and cause.element not in present
                for cause in task.obstacles
            ):
                self.seat.hand_back(task.run)

    def _send(self, *commands: Command) -> None:
        self._sent += commands * _CONFIRMATIONS
        self._futile.update(command for command in commands if isinstance(command, jop.ResetCounter))
        self.seat.send(*commands)

    def _work_on(self, now_s: float, task: TaskShown) -> None:
        """Take the planned step by hand, if need be on a calling-on signal; else wait, and then hand the train back."""
        command = task.command
        if isinstance(command, jop.OrderCaution):
            self._due_s[task.run] = now_s + ROUNDS_EVERY_S  # in case the driver does not answer
            self._send(command)
            return
        if Situation.NUMBER_GONE.rule in (obstacle.rule for obstacle in task.obstacles) and not command:
            self._set_by_hand.discard(task.run)  # handing it back would say that it has gone
        if task.run in self._set_by_hand or not (command or task.obstacles):
            self._set_by_hand.discard(task.run)
            self.seat.hand_back(task.run)
            return
        if command is None:
            return
        calls_on = isinstance(command, SetRoute) and command.calling_on
        if calls_on and not all(self._can_be_passed(obstacle, task.train) for obstacle in task.obstacles):
            return
        self._set_by_hand.add(task.run)
        self._due_s[task.run] = now_s + ANSWERS_AFTER_S
        self._send(command)

    def _can_be_passed(self, obstacle: Cause, train: str) -> bool:
        element = obstacle.element
        if obstacle == Situation.CIRCUIT_OCCUPIED.at(element):
            return True  # the counters show its sections free
        if obstacle.rule == Situation.OCCUPIED.rule:
            return element in self._picture.occupied and (
                self._is_really_free(element) or self._holds_only(element, train)
            )
        return obstacle.rule in (
            Situation.SIGNAL_HELD.rule,
            Situation.BLOCK_FAILED.rule,
        )  # the line is known to be empty

    def _holds_only(self, section: str, train: str) -> bool:
        """As when the train has run past its signal at stop."""
        sightings = self._sightings() if self._sightings else ()
        return any(train in sighting.numbers and section in sighting.alone_in for sighting in sightings)

    def _amiss(self) -> Iterator[Command]:
        """What would put the picture right. Numbers come first, as resetting a section can take one away."""
        picture, reported = self._picture, {vehicle.place for vehicle in self._picture.vehicles.values()}
        if not reported:  # on a Radioblok line only its driver's report moves a number
            yield from self._misplaced_numbers()
        given_up = (shown for shown in picture.authorities.values() if shown.state is AuthorityState.GIVEN_UP)
        yield from (jop.EmergencyRelease(route) for shown in given_up for route in shown.routes[:1])
        for route in self._idle_routes:
            if picture.routes.get(route) in (RouteState.CANCELLING, RouteState.RELEASING, None):
                continue
            *throat, _ = [section for section, by in picture.locked_by.items() if by == route]
            if all(map(self._is_really_free, throat)):
                unused = picture.routes[route] is not RouteState.ENTERED and picture.free.issuperset(throat)
                yield jop.CancelRoute(route) if unused else jop.EmergencyRelease(route)
        unreported = (section for section in picture.occupied if section not in reported)
        yield from (jop.ResetCounter(section) for section in unreported if self._is_really_free(section))
        yield from (jop.RestorePoints(points) for points in picture.faulty_points if picture.points[points])

    def _misplaced_numbers(self) -> Iterator[Command]:
        if self._sightings is None:
            return
        sightings = self._sightings()
        shown = [(number, berth) for berth, numbers in self._picture.numbers.items() for number in numbers]
        for train in sightings:
            # The two portions of a train share a number, and the other's is where that stands, or anywhere as it runs.
            theirs = {(number, other.berth) for other in sightings if other is not train for number in other.numbers}
            own = [
                (number, berth)
                for number, berth in shown
                if number in train.numbers
                and (berth == train.berth or theirs.isdisjoint([(number, berth), (number, None)]))
            ]
            if train.berth and not own:
                yield jop.EnterNumber(train.berth, train.number)
            elif train.berth and all(berth != train.berth for _, berth in own):
                yield jop.MoveNumber(own[0][1], own[0][0], train.berth)
            elif train.berth and sum(other.numbers >= train.numbers for other in sightings) == 1:
                yield from (jop.EraseNumber(berth, number) for number, berth in own if berth != train.berth)
        for number, berth in shown:
            if not any(number in train.numbers for train in sightings):
                yield jop.EraseNumber(berth, number)
