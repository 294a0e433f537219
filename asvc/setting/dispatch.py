"""Takes each train one step further: is it time, is it its turn, is the way free, and who must agree?"""

from dataclasses import replace
from math import inf

from asvc.area.model import Area, Direction, SectionKind, StationKind
from asvc.setting.classify import classify
from asvc.setting.desk import Desk, Proposal
from asvc.setting.planner import Planner
from asvc.setting.rules import Situation
from asvc.setting.settings import Settings
from asvc.setting.train import Train, Wait
from asvc.traffic.course import Step
from jop_adapter.messages import (
    AcceptTrain,
    ClearSignal,
    Command,
    EnterNumber,
    GrantConsent,
    OfferTrain,
    RequestConsent,
    RouteState,
    SetRoute,
)
from jop_adapter.picture import Picture
from jop_adapter.prompts import Cause, Level, Notice

_TO_SIGNAL_S = 25.0  # from a standing train starting to its head passing the exit signal, roughly
_LOOK_AGAIN_S = 120.0


class Dispatcher:
    def __init__(
        self,
        area: Area,
        settings: Settings,
        picture: Picture,
        planner: Planner,
        desk: Desk,
        outbox: list[Command | Notice],
    ) -> None:
        self._area, self._settings, self._picture = area, settings, picture
        self._planner, self._desk, self._outbox = planner, desk, outbox
        self._consent_asked_s: dict[str, float] = {}

    def attend(self, now_s: float, train: Train) -> None:
        """Leaves `train.wait` saying what holds it, and `train.wake_s` when time alone could change that."""
        train.wait, train.wake_s = None, inf
        if train.ahead and self._mind_granted(now_s, train):
            return
        upcoming = self._planner.next_step(train)
        if upcoming is None or train.sent:
            return
        event, step = upcoming
        at_signal_s = self._planner.unhindered_s(train, event, step)
        wanted_s = at_signal_s - self._lead_s(train, step)
        if (from_s := max(wanted_s - self._settings.ask_ahead_s, train.retry_s)) > now_s:
            train.wake_s = from_s
            self._hold(train, step, None)
            return
        if wait := self._not_ready(train, step):
            self._hold(train, step, wait)
            return
        obstacles = tuple(self._planner.obstacles.against(self._area, step, train.course.working.stock))
        turn = self._planner.plan.ahead_of(event)
        if turn and step.stage == 0 and not obstacles and self._ask_out_of_order(now_s, train, step, turn[0]):
            return
        wait = Wait(f"its turn on {turn[1]}", turn[0]) if turn else self._in_the_way(step)
        wait = wait or self._work_line(now_s, train, step, at_signal_s)
        if wait:
            self._hold(train, step, wait, obstacles)
        else:
            self._propose(now_s, train, step, obstacles, wanted_s)

    def _lead_s(self, train: Train, step: Step) -> float:
        """R2. How long before the head is at the signal the route should be requested."""
        settings, timed, stages = self._settings, train.timed, train.course.stages
        if step.stage == 0:
            return settings.departure_lead_s if stages[0].kind is SectionKind.SIDING else settings.approach_lead_s
        stay = stages[step.stage - 1].stay
        if stages[step.stage - 1].kind is SectionKind.SIDING or (stay and stay.stops):
            return settings.departure_lead_s + _TO_SIGNAL_S
        if stages[step.stage].kind is not SectionKind.TRACK:
            return settings.arrival_lead_s
        run_in_s = timed.settled[step.stage].planned_s - timed.entered[step.stage].planned_s
        return max(settings.approach_lead_s, settings.arrival_lead_s - run_in_s)

    def _not_ready(self, train: Train, step: Step) -> Wait | None:
        starts = train.starts_into(step.stage)
        if starts and starts.id not in train.ready_s:
            return Wait(f"word from {starts.visits[0].station.name} that it is ready")
        behind = train.course.stages[step.stage - 1] if step.stage else None
        stands = behind and (behind.kind is SectionKind.SIDING or (behind.stay and behind.stay.stops))
        if stands and train.entered < step.stage - 1:
            return Wait("its own arrival")
        return None

    def _in_the_way(self, step: Step) -> Wait | None:
        """A train ahead that has yet to clear. What no train explains is an obstacle instead."""
        picture, route = self._picture, step.route
        for section in route.path + route.fouling if route else (step.berth,):
            if section in picture.locked_by:
                return Wait(f"route {picture.locked_by[section]} to release")
            if section not in picture.free and section not in self._planner.obstacles.unexplained:
                return Wait(f"{section} to clear")
        for other in picture.routes if route else ():
            if route and route.conflicts_with(self._area.routes[other]):
                return Wait(f"route {other} to release")
        return None

    def _work_line(self, now_s: float, train: Train, step: Step, at_signal_s: float) -> Wait | None:
        """R3, R9 and R10: the consent for a departure, and the neighbour's acceptance."""
        if not step.route or not step.route.line_track:
            return None
        track, direction = self._area.line_tracks[step.route.line_track], step.route.direction
        far_end = self._area.stations[self._area.lines[track.line].origin(direction.opposite)]
        line, outside = self._picture.lines.get(track.id), far_end.kind is StationKind.BOUNDARY
        if line is None or line.failed:
            return Wait(f"the line block of {track.id}")
        if outside and train.offered_on != track.id:
            journey = train.serving(step.stage)
            train.offered_on, train.offer_accepted = track.id, False
            self._outbox.append(OfferTrain(journey.id, journey.train, track.id, max(now_s, at_signal_s)))
        if track.has_block and line.direction != direction:
            self._turn_consent(now_s, train, track.id, direction, ask=True, grant=not outside)
            return Wait(f"the consent of {track.id}")
        return Wait(f"{far_end.name} to accept it") if outside and not train.offer_accepted else None

    def _turn_consent(
        self, now_s: float, train: Train, track: str, direction: Direction, ask: bool, grant: bool
    ) -> None:
        picture = self._picture
        if any(
            block not in picture.free or block in picture.locked_by for block in self._area.line_tracks[track].blocks
        ):
            return
        again_s = self._consent_asked_s.get(track, -inf) + self._settings.retry_s
        if again_s <= now_s:
            self._consent_asked_s[track], again_s = now_s, now_s + self._settings.retry_s
            self._outbox += [RequestConsent(track, direction)] if ask else []
            self._outbox += [GrantConsent(track, direction)] if grant else []
        train.wake_s = min(train.wake_s, again_s)

    def _proposal(self, train: Train, step: Step, causes: tuple[Cause, ...], in_turn: bool = True) -> Proposal:
        journey = train.serving(step.stage)
        station = step.route.station if step.route else journey.visits[0].station.id
        command = SetRoute(step.route.id, journey.train) if step.route else AcceptTrain(train.id, step.berth)
        return Proposal(journey.id, journey.train, station, command if in_turn else None, causes)

    def _hold(self, train: Train, step: Step, wait: Wait | None, obstacles: tuple[Cause, ...] = ()) -> None:
        train.wait = wait
        if obstacles or train.id in self._desk.tasks:
            self._hand_over(train, self._proposal(train, step, obstacles, in_turn=False), obstacles)
        else:
            self._desk.withdraw(train)

    def _hand_over(self, train: Train, proposal: Proposal, obstacles: tuple[Cause, ...] = ()) -> None:
        self._desk.hand_over(train, proposal, obstacles)
        if obstacles or not train.wait:
            train.wait = Wait("the operator" + "".join(f"; {cause.text}" for cause in obstacles))

    def _propose(self, now_s: float, train: Train, step: Step, obstacles: tuple[Cause, ...], wanted_s: float) -> None:
        causes, cautions = classify(self._area, self._picture, self._planner.obstacles, train, step)
        causes = tuple(cause for cause in causes if cause.level > Level.I or not obstacles)
        proposal = replace(self._proposal(train, step, obstacles + causes), cautions=cautions)
        assert proposal.command is not None
        if proposal.level is Level.IV or train.id in self._desk.tasks:
            self._hand_over(train, proposal, obstacles)
            return
        if proposal.level is Level.I:
            self._desk.withdraw(train)
            if now_s < wanted_s:
                train.wake_s = min(train.wake_s, wanted_s)
                return
            if step.route:
                self._desk.decide(proposal, Level.I)
        else:
            answer = self._desk.ask(train, proposal, max(now_s, wanted_s + self._settings.departure_lead_s / 2))
            if answer is None:
                train.wait = Wait(f"an answer to prompt {self._desk.prompts[train.id].id}")
                return
            if not answer:
                self._hand_over(train, proposal)
                return
        self._send(train, proposal.command)

    def _send(self, train: Train, command: Command) -> None:
        train.sent = command
        self._outbox.append(command)

    def _ask_out_of_order(self, now_s: float, train: Train, step: Step, ahead: str) -> bool:
        """R10. A neighbour's train is ready before its turn. True while that is being dealt with.

        The prompt holds nobody: unanswered or rejected, the order stands.
        """
        neighbour = train.course.working.journeys[0].visits[0].station
        if neighbour.kind is not StationKind.BOUNDARY or train.id in self._desk.tasks:
            return False
        if not self._planner.first_at_boundary(train, step.berth):
            return False
        prompt = self._desk.prompts.get(train.id)
        answer = prompt.answer if prompt else None
        if answer is False:
            train.reorder_s = inf
        if train.reorder_s > now_s and not answer:
            train.wake_s = train.reorder_s
            train.wait = Wait(f"its turn on {step.berth}", ahead)
            return prompt is not None and answer is None
        train.wake_s = train.reorder_s = now_s + _LOOK_AGAIN_S
        better = self._planner.taken_first(now_s, train)
        if better is None:
            return False
        plan, saving_s = better
        if answer:
            self._desk.withdraw(train)
            self._planner.plan = plan
            train.wake_s = now_s
            return True
        if prompt is None:
            cause = Situation.OUT_OF_ORDER.at(neighbour.name, f"{saving_s / 60:.0f} min")
            self._desk.ask(train, self._proposal(train, step, (cause,), in_turn=False), now_s)
        train.wait = Wait(f"its turn on {step.berth}", ahead)
        return True

    def _mind_granted(self, now_s: float, train: Train) -> bool:
        """Sees that the train can use what it has been granted. True if that needs the operator."""
        for step in train.ahead:
            if step.route is None:
                if self._mind_entry(now_s, train, step):
                    return True
            elif self._picture.routes.get(step.route.id) is RouteState.DROPPED:
                obstacles = tuple(self._planner.obstacles.occupying(step))
                proposal = self._proposal(train, step, (*obstacles, Situation.SIGNAL_DROPPED.at(step.route.signal)))
                command = proposal.command if obstacles else ClearSignal(step.route.id)
                self._hand_over(train, replace(proposal, command=command), obstacles)
                return True
        return False

    def _mind_entry(self, now_s: float, train: Train, step: Step) -> bool:
        """R10 and R6: grant the consent for an accepted train, and enter its number when it shows."""
        if train.sent:
            return False
        track = self._area.sections[step.berth].line_track
        if step.berth in self._picture.free:
            direction = train.course.stages[0].direction
            if track and self._picture.lines[track].requested == direction:
                self._turn_consent(now_s, train, track, direction, ask=False, grant=True)
            return False
        expected_s = max(train.granted_s, train.ready_s.get(train.id, -inf)) if track else train.granted_s
        command = EnterNumber(step.berth, train.number)
        if abs(now_s - expected_s) <= self._settings.entry_tolerance_s and train.id not in self._desk.tasks:
            self._send(train, command)
            return False
        cause = Situation.UNEXPECTED_ENTRY.at(step.berth)
        self._hand_over(train, replace(self._proposal(train, step, (cause,)), command=command))
        return True

    def failed(self, now_s: float, train: Train, reasons: str) -> None:
        """R26. JOP refused the train's command, or its points did not come over."""
        train.sent, train.retry_s = None, now_s + self._settings.retry_s
        train.failures += 1
        if train.failures >= self._settings.attempts and (upcoming := self._planner.next_step(train)):
            step, train.failures = upcoming[1], 0
            cause = Situation.REFUSED.at(step.route.id if step.route else step.berth, reasons)
            self._hand_over(train, self._proposal(train, step, (cause,), in_turn=False))
