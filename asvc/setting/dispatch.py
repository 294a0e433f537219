"""Takes each train one step further: is it time, is it its turn, is the way free, and who must agree?"""

from dataclasses import replace
from math import inf

from asvc.area.model import Route, SectionKind
from asvc.setting import cautioning, crossings, walkways
from asvc.setting.context import Context
from asvc.setting.desk import Proposal
from asvc.setting.entries import Entries
from asvc.setting.first_come import take_turn
from asvc.setting.forecast import OVERDUE_S, unhindered_s
from asvc.setting.giving_way import GivingWay
from asvc.setting.lines import LineWorker
from asvc.setting.settings import Policy
from asvc.setting.train import Train, Wait
from asvc.traffic.course import Step
from asvc.wording.rules import Phrase, Situation, Waiting
from jop_adapter.messages import ClearSignal, Command, RouteState, SetRoute
from jop_adapter.prompts import Cause, Level, Variant, Words

_TO_SIGNAL_S = 25.0  # from a standing train starting to its head passing the exit signal, roughly
_UNCOUPLING_S = 120.0


def _turn_after(other: str, resource: str) -> Wait:
    if walkways.is_walkway(resource):
        return Wait(Waiting.PASSENGERS, train=other)
    return Wait(Waiting.TURN, resource, other)


class Dispatcher:
    def __init__(self, context: Context, lines: LineWorker, entries: Entries) -> None:
        self._c, self._lines, self._entries = context, lines, entries
        self._unhindered_s: dict[str, float] = {}  # by route: when the last cause of its signal at stop went
        self._giving_way = GivingWay(context)
        self._variants_found: dict[tuple[str, Step], tuple[Variant, ...]] = {}
        self._variants_at = (-inf, 0)  # the minute and the plan's revision that those hold for

    def attend(self, train: Train) -> None:
        """Leaves `train.wait` saying what holds it, and `train.wake_s` when time alone could change that."""
        c = self._c
        train.wait, train.wake_s = None, inf
        if train.sent and self._awaits_jop(train):
            return
        if train.missing:
            missing = (Situation.TRAIN_MISSING.at(train.number),)
            c.hand_over(train, c.proposal(train, 0, None, missing), missing)
            return
        if (train.entered < 0 and self._entries.mind(train)) or cautioning.mind_crossings(c, train):
            return
        if (task := c.desk.tasks.get(train.id)) and task.for_an_order:
            c.desk.take_back(train)
        if not train.number_shown and train.entered >= 0:
            gone = (Situation.NUMBER_GONE.at(train.number),)
            c.hand_over(train, c.proposal(train, train.entered, None, gone), gone)
            return
        if train.ahead and self._mind_routes(train):
            return
        upcoming = c.planner.next_step(train)
        if upcoming is None:
            self._hold(train, None, None)
            return
        event, step = upcoming
        at_signal_s = unhindered_s(train, event, step)
        wanted_s = at_signal_s - self._lead_s(train, step)
        if (from_s := max(wanted_s - c.settings.ask_ahead_s, train.retry_s)) > c.now_s:
            train.wake_s = min(train.wake_s, from_s)
            self._hold(train, step, None)
            return
        if wait := self._not_ready(train, step):
            self._hold(train, step, wait)
            return
        obstacles = c.classifier.obstacles(train, step)
        turn = c.planner.plan.ahead_of(event)
        wait = _turn_after(*turn) if turn else self._in_the_way(train, step)
        first_come = turn and c.settings.policy is Policy.FIRST_COME and not obstacles
        if first_come and not self._in_the_way(train, step) and take_turn(c, train, event, step):
            return
        if wait := wait or self._lines.prepare(train, step, at_signal_s):
            self._hold(train, step, wait, obstacles)
        else:
            self._propose(train, step, obstacles, wanted_s)

    def _lead_s(self, train: Train, step: Step) -> float:
        """R2. How long before the head is at the signal the route should be requested."""
        settings, timed, stages = self._c.settings, train.timed, train.course.stages
        if step.stage == 0:
            leads_s = {SectionKind.SIDING: settings.departure_lead_s, SectionKind.TRACK: _UNCOUPLING_S}
            return leads_s.get(stages[0].kind, settings.approach_lead_s)
        stay = stages[step.stage - 1].stay
        if (stay and stay.stops) or stages[step.stage - 1].kind is SectionKind.SIDING:
            return crossings.standing_lead_s(self._c.area, train, step) or settings.departure_lead_s + _TO_SIGNAL_S
        if stages[step.stage].kind is not SectionKind.TRACK:
            return settings.arrival_lead_s
        run_in_s = timed.settled[step.stage].planned_s - timed.entered[step.stage].planned_s
        return max(settings.approach_lead_s, settings.arrival_lead_s - run_in_s)

    def _not_ready(self, train: Train, step: Step) -> Wait | None:
        c, starts = self._c, train.starts_into(step.stage)
        if c.restraints.is_held(train, step.stage):
            return Wait(Waiting.HOLD)
        if starts and starts.id not in train.ready_s:
            return Wait(Waiting.READY, starts.visits[0].station.name)
        behind = train.course.stages[step.stage - 1] if step.stage else None
        stands = behind and (behind.kind is SectionKind.SIDING or (behind.stay and behind.stay.stops))
        overdue = step.stage and train.entered < 0 and c.now_s > train.expected_s + OVERDUE_S
        if overdue or (stands and train.entered < step.stage - 1):
            return Wait(Waiting.ARRIVAL)
        for wait in c.restraints.waits_at(train, step.stage):
            if wait.met_s is None or wait.met_s + wait.margin_s > c.now_s:
                train.wake_s = min(train.wake_s, inf if wait.met_s is None else wait.met_s + wait.margin_s)
                other = c.forecast.running(wait.other)
                name = next((j.train for j in other.course.working.journeys if j.id == wait.other), "") if other else ""
                return Wait(Waiting.CONNECTION, name, other.id if other and wait.met_s is None else None)
        return None

    def _in_the_way(self, train: Train, step: Step) -> Wait | None:
        """A train ahead that has yet to clear. What no train explains is an obstacle instead."""
        c, picture, route = self._c, self._c.picture, step.route
        needed = route.path + route.fouling if route else (step.berth,)
        if c.forecast.obstacles and (track := c.area.sections[step.berth].line_track):
            blocks, obstacles = c.area.line_tracks[track].blocks, c.forecast.obstacles
            if track in obstacles.failed_lines or not obstacles.sightings.unexplained.isdisjoint(blocks):
                if ahead := next((block for block in blocks if block in picture.numbers), None):
                    return Wait(Waiting.SECTION, ahead)
                needed += blocks  # with no working block, one train at a time
        for section in needed:
            if section in picture.locked_by:
                return Wait(Waiting.ROUTE, picture.locked_by[section])
            shared = section == step.berth and train.course.stages[step.stage].shared
            if not (section in picture.free or shared or section in c.forecast.obstacles.sightings.unexplained):
                return Wait(Waiting.SECTION, section)
        if route and not (rivals := c.area.rivals(route)).isdisjoint(picture.routes):
            return Wait(Waiting.ROUTE, next(other for other in picture.routes if other in rivals))
        return self._giving_way.wait(train, step)

    def classified(self, train: Train, step: Step, obstacles: tuple[Cause, ...] = ()) -> Proposal:
        command, causes, cautions = self._c.classifier.classify(train, step)
        if obstacles:
            said = {(cause.rule, cause.element) for cause in obstacles}
            causes = obstacles + tuple(c for c in causes if c.level > Level.I and (c.rule, c.element) not in said)
        return self._c.proposal(train, step.stage, command, causes, cautions)

    def _hold(self, train: Train, step: Step | None, wait: Wait | None, obstacles: tuple[Cause, ...] = ()) -> None:
        """It is not the moment. A prompt stays open for as long as it would be asked again."""
        c, train.wait = self._c, wait
        if obstacles or train.id in c.desk.tasks or self._lost_on_its_way(train):
            if step:
                obstacles = c.classifier.obstacles(train, step)
                self._hand_over(train, step, replace(self.classified(train, step, obstacles), command=None), obstacles)
            else:
                lost = self._lost_on_its_way(train)
                c.hand_over(train, c.proposal(train, train.granted, None, lost), lost)
        elif train.id in c.desk.prompts:
            prompt = c.desk.asked(train.id, self.classified(train, step)) if step else None
            if prompt is None:
                self._let_go(train)
            elif prompt.answer is None and train.parked:
                train.wait = Wait(Waiting.ANSWER, prompt.id)

    def _hand_over(self, train: Train, step: Step, proposal: Proposal, obstacles: tuple[Cause, ...]) -> None:
        """Level IV over a step. The operator is offered it only in a form that can rightly be taken."""
        c = self._c
        variants: tuple[Variant, ...] = ()
        if obstacles or not (train.id in c.desk.tasks or c.classifier.manual(train, step)):
            variants = self._variants(train, step)
        if obstacles and proposal.command:
            proposal = replace(proposal, command=self._calling_on(train, step))
        lost = self._lost_on_its_way(train)
        proposal = replace(proposal, causes=tuple(dict.fromkeys((*lost, *proposal.causes))))
        c.hand_over(train, proposal, tuple(dict.fromkeys((*lost, *obstacles))), variants)

    def _variants(self, train: Train, step: Step) -> tuple[Variant, ...]:
        """For a task. Each may take a trial plan, so they are worked out afresh only on a change, or after a while."""
        c = self._c
        asked = (train.id, step)
        minute = c.now_s // 60
        if self._variants_at != (minute, c.planner.revision):
            self._variants_at = (minute, c.planner.revision)
            self._variants_found.clear()
        if asked not in self._variants_found or train.id not in c.desk.tasks:
            self._variants_found[asked] = c.classifier.variants(c.now_s, train, step)
        return self._variants_found[asked]

    def _calling_on(self, train: Train, step: Step) -> SetRoute | None:
        """The step on a calling-on signal, unless something bars even that."""
        c = self._c
        if step.route is None or step.route.shunting:
            return None
        if not c.forecast.obstacles.allow_calling_on(c.area, step, train.course.working.stock):
            return None
        return SetRoute(step.route.id, train.serving(step.stage).train, calling_on=True)

    def _lost_on_its_way(self, train: Train) -> tuple[Cause, ...]:
        """The sections that it is in, or will come to with no further route, that are held occupied until a reset."""
        c = self._c
        lost = c.forecast.obstacles.sightings.lost
        if not lost:
            return ()
        names: list[str] = []
        for step in train.way(c.area):
            if step.route and step.stage > train.settled:
                names += step.route.sections
            names.append(step.berth)
        return tuple(Situation.TRAIN_LOST.at(name) for name in dict.fromkeys(names) if name in lost)

    def _let_go(self, train: Train) -> None:
        self._c.desk.withdraw(train.id)
        self._c.unpark(train)
        train.chosen = None

    def _propose(self, train: Train, step: Step, obstacles: tuple[Cause, ...], wanted_s: float) -> None:
        c = self._c
        proposal = self.classified(train, step, obstacles)
        assert proposal.command is not None
        prompt = c.desk.asked(train.id, proposal)
        if train.id in c.desk.tasks or self._lost_on_its_way(train):
            self._hand_over(train, step, proposal, obstacles)
        elif proposal.level is Level.IV:
            manual = c.classifier.manual(train, step)
            if not manual and (step.stage, step.berth) in train.agreed:
                # It was only to save time, and has since come up against P3 or P5, say.
                train.agreed -= {(step.stage, step.berth)}
                c.planner.refit(c.now_s, train)
                return
            if manual and c.now_s < wanted_s:
                train.wake_s = min(train.wake_s, wanted_s)
                return
            self._hand_over(train, step, proposal, obstacles)
            c.desk.tasks[train.id].for_one_step = bool(manual)
        elif proposal.level is Level.I and prompt is None:
            if train.id in c.desk.prompts:
                self._let_go(train)
            if c.now_s < wanted_s:
                train.wake_s = min(train.wake_s, wanted_s)
                return
            if step.route:
                c.desk.decide(proposal, Level.I)
            c.send(train, proposal.command)
        elif prompt and prompt.answer is not None:
            c.desk.withdraw(train.id)
            c.desk.confirmed.pop(proposal.command, None)
            if prompt.answer:
                c.send(train, proposal.command)
            else:
                c.hand_over(train, proposal)
        else:
            costs_from_s = max(c.now_s, wanted_s + c.settings.departure_lead_s / 2)
            prompt = prompt or c.desk.open(
                train.id, proposal, costs_from_s, c.classifier.variants(c.now_s, train, step)
            )
            train.wait = Wait(Waiting.ANSWER, prompt.id)

    def _mind_routes(self, train: Train) -> bool:
        """Sees that the train can use what it has been granted. True if that needs the operator."""
        c = self._c
        for step in train.ahead:
            route = step.route
            state = c.picture.routes.get(route.id) if route else None
            if route is None or state in (RouteState.CLEAR, RouteState.ENTERED):
                continue
            obstacles: tuple[Cause, ...]
            if state is RouteState.LOCKED:
                # K5 and X2: the signal waits for a track circuit that a train ahead will soon clear, or for a warning.
                barred = self._holding_signal(route)
                if not barred and (until_s := self._clear_by_s(train, route)) > c.now_s:
                    train.wake_s = until_s
                    continue
                cause = Situation.SIGNAL_HELD.at(route.signal)
                obstacles = barred or (cause,)
            elif state is RouteState.DROPPED:
                cause = Situation.SIGNAL_DROPPED.at(route.signal)
                obstacles = tuple(c.forecast.obstacles.against(c.area, step, train.course.working.stock))
            else:
                cause = Situation.CANCELLED.at(route.id)
                obstacles = (cause,)
            if cause not in obstacles:
                self._unhindered_s[route.id] = inf
            command: Command | None = None
            is_locked = state in (RouteState.LOCKED, RouteState.DROPPED)
            if is_locked and obstacles:
                command = self._calling_on(train, step)
            elif is_locked and c.picture.free.issuperset(route.sections):
                command = ClearSignal(route.id)
            c.hand_over(
                train, c.proposal(train, step.stage, command, tuple(dict.fromkeys((*obstacles, cause)))), obstacles
            )
            return True
        return False

    def _clear_by_s(self, train: Train, route: Route) -> float:
        """A warning starts afresh once whatever kept the signal at stop has gone."""
        c, from_s = self._c, train.granted_s
        if (wait_s := crossings.longest_signal_wait_s(c.area, route)) and route.id in self._unhindered_s:
            self._unhindered_s[route.id] = min(c.now_s, self._unhindered_s[route.id])
            from_s = max(from_s, self._unhindered_s[route.id])
        return from_s + wait_s + c.settings.patience_s / 2

    def _holding_signal(self, route: Route) -> tuple[Cause, ...]:
        """The crossings and track circuits that will keep a locked route's signal at stop."""
        c, obstacles = self._c, self._c.forecast.obstacles
        causes = [obstacles.crossings[name] for name in c.area.crossings_ahead(route) if name in obstacles.crossings]
        causes += (
            Situation.CIRCUIT_OCCUPIED.at(name) for name in route.coded_circuits if name in obstacles.sightings.circuits
        )
        return tuple(causes)

    def _awaits_jop(self, train: Train) -> bool:
        c = self._c
        if c.now_s < train.sent_s + c.settings.reply_s:
            train.wait, train.wake_s = Wait(Waiting.JOP), train.sent_s + c.settings.reply_s
            return True
        self.failed(train, Phrase.NO_REPLY.words(), may_pass=True)
        return False

    def failed(self, train: Train, reasons: Words, may_pass: bool) -> None:
        """R26. JOP refused the train's command, did not answer it, or its points did not come over."""
        c, command = self._c, train.sent
        train.sent, train.retry_s, train.wake_s = None, c.now_s + c.settings.retry_s, c.now_s
        train.failures += 1
        if train.failures >= c.settings.attempts or not may_pass:
            train.failures = 0
            cause = Situation.REFUSED.at(getattr(command, "route", None) or getattr(command, "berth", ""), reasons)
            upcoming = c.planner.next_step(train)
            c.hand_over_after(train, upcoming[1].stage if upcoming else train.granted, cause)

    def choose(self, train: Train, route: str) -> Proposal | None:
        """The operator picks a variant. It is checked afresh, and the plan changed only once the answer stands."""
        c = self._c
        upcoming = c.planner.next_step(train)
        if upcoming is None or route not in c.area.routes:
            return None
        step = replace(upcoming[1], berth=c.area.routes[route].target, route=c.area.routes[route])
        proposal = self.classified(train, step, c.classifier.obstacles(train, step))
        return proposal if proposal.level is not Level.IV and c.classifier.plan_with(c.now_s, train, step) else None
