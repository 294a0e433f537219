"""The route setter as a state machine: indications and replies in, commands and notices out."""

from collections.abc import Callable, Iterable
from copy import deepcopy
from math import inf

from asvc.area.model import Area, SectionKind
from asvc.setting import cautioning, explain, reorder, waits
from asvc.setting.allocation import allocate
from asvc.setting.attention import Attention
from asvc.setting.context import Context
from asvc.setting.dispatch import Dispatcher
from asvc.setting.entries import Entries
from asvc.setting.explain import Standing
from asvc.setting.instructions import Instructions
from asvc.setting.latitude import Latitude
from asvc.setting.lines import LineWorker
from asvc.setting.obstacles import Obstacles
from asvc.setting.settings import Settings
from asvc.setting.stalls import Stalls
from asvc.setting.tracking import Tracker
from asvc.setting.train import Train, Wait
from asvc.setting.watch import Watch
from asvc.traffic.course import Step
from asvc.traffic.timing import TimedCourse
from asvc.wording.radio_rules import warnings_of
from asvc.wording.rules import Phrase, Situation, Waiting
from jop_adapter import messages as jop
from jop_adapter import prompts as told
from jop_adapter.messages import Command, Indication, RouteState, Why
from jop_adapter.prompts import Notice, Reply
from jop_adapter.radioblock import TroublesShown

_TICK_S = 60.0  # how often forecasts are checked for trains that have not shown, and a better order is sought
_PASSING = (Why.OCCUPIED, Why.LOCKED, Why.NO_CONSENT, Why.FLANK_SIGNAL)  # R26: reasons that go by themselves
_NOT_SHOWN = (Why.CODE_ON, Why.JOINTS)  # K3 and K7
_SIDING, _ENTERED = SectionKind.SIDING, RouteState.ENTERED  # looking these up takes a tenth of a section's time
_OF_NO_CONCERN = {
    jop.SignalShown,
    jop.AllocationShown,
    jop.DepartureShown,
    jop.AlarmShown,
    jop.MenuShown,
    jop.RoadShown,
}


def _dispatcher_for(area: Area) -> type[Dispatcher]:
    if area.radioblock is None:
        return Dispatcher
    from asvc.setting.reservations import RadioDispatcher

    return RadioDispatcher


class Setter:
    def __init__(self, area: Area, courses: Iterable[TimedCourse], settings: Settings = Settings()) -> None:  # noqa: B008
        c = self._c = Context(area, settings)
        self.planner, self.settings = c.planner, settings
        self._tracker, self._watch, lines = Tracker(c), Watch(c), LineWorker(c)
        self._entries = Entries(c, self._watch, lines)
        self._dispatcher = _dispatcher_for(area)(c, lines, self._entries)
        self._instructions = Instructions(c, self._tracker)
        self._reorderer = reorder.Reorderer(c)
        self._stalls = Stalls(c)
        self._offers_s: dict[str, float] = {}  # for runs that are not yet in the plan
        self._stale = self._equipment_changed = self._numbers_changed = self._forecasts_changed = False
        self._attention = Attention(c)
        self._order_seen = 0
        self._order_watched: int | None = None  # the planner's version at the watch's last look; None after any input
        self._tick_s = self._deadline_s = inf
        self.extend(courses)

    def extend(self, courses: Iterable[TimedCourse], keep_coming: bool = True) -> None:
        """Add workings, such as the next day's. Without `keep_coming` they replace those not yet in the plan."""
        self._instructions.extend([*(self._instructions.coming.values() if keep_coming else ()), *courses])
        self._set_deadline()

    def next_deadline_s(self) -> float:
        return self._deadline_s

    def standing(self, everyone: bool = False) -> list[Standing]:
        """Who waits for what; with `everyone`, those too that the setter is not holding."""
        return [explain.standing(self._c, train) for train in self._c.trains.values() if train.wait or everyone]

    def coming_workings(self) -> set[str]:
        """The workings that it has been given, and that have yet to join the working plan."""
        return set(self._instructions.coming)

    def planned_runs(self) -> dict[str, tuple[str, ...]]:
        """The runs of each working that has joined the working plan."""
        return {key: tuple(run.id for run in train.course.working.journeys) for key, train in self._c.trains.items()}

    def latitude(self) -> Latitude:
        """The working plan, and all that the optimiser could make of it now."""
        return self._reorderer.latitude()

    def handle(self, now_s: float, inputs: Iterable[Indication | Reply] = ()) -> list[Command | Notice]:
        """All that was shown at one instant is taken in before anything is decided."""
        c, questions, news = self._c, [], False
        c.now_s = now_s
        for message in inputs:
            if isinstance(message, jop.SectionShown):
                news |= self._see_section(message)
            elif type(message) in _OF_NO_CONCERN:
                continue
            elif isinstance(message, jop.RouteShown):
                news |= self._see_route(message)
            elif isinstance(message, Indication):
                news |= self._see(message)
            elif isinstance(message, told.AskForecast):
                questions.append(message)
            else:
                self._hear(message)
                news = True
                self._wake(lambda _: True)
            self._order_watched = None
        if news or self._deadline_s <= now_s or self._someone_is_due():
            self._work()
        if questions:
            c.outbox += map(self._forecast, questions)
        outputs = c.outbox[:]
        c.outbox.clear()
        return outputs

    def _someone_is_due(self) -> bool:
        now_s, attention = self._c.now_s, self._attention
        for train in self._c.trains.values():
            if train.wake_s <= now_s or (train.wait and attention.pending and attention.concerns(train)):
                return True
        attention.paid()
        return False

    # Taking in. Each returns True if the watch or the plan must look at it, whether or not a train is waiting for it.

    def _see_section(self, shown: jop.SectionShown) -> bool:
        c, section = self._c, self._c.area.sections[shown.section]
        self._watch.before_section(shown)
        c.picture.update(shown)
        if section.line_track:
            self._entries.section_changed(shown)
        elif section.kind is _SIDING:
            self._wake(lambda train: train.entered < 0 and bool(train.ahead))
        if shown.lost or shown.section in c.forecast.obstacles.sightings.lost:
            self._attention.changed()
            return True
        if shown.route and (
            shown.occupied is False or (shown.occupied and c.picture.routes.get(shown.route) is _ENTERED)
        ):
            return False  # as a route is set, and as its train runs through
        self._attention.changed(shown.section)
        return shown.occupied is not False or self._watch.in_doubt

    def _see(self, shown: Indication) -> bool:
        c = self._c
        faulty, element = len(c.picture.faulty_points), None
        line = c.picture.lines.get(shown.line_track) if isinstance(shown, jop.LineShown) else None
        c.picture.update(shown)
        match shown:
            case jop.PointsShown():
                self._equipment_changed |= faulty != len(c.picture.faulty_points) or bool(c.forecast.obstacles)
                return self._equipment_changed
            case jop.OverlayShown():
                sections = c.area.overlays[shown.overlay].sections
                return self._watch.in_doubt or (shown.occupied is not False and c.picture.free.issuperset(sections))
            case jop.CautionOrdered():
                cautioning.note_order(c, shown)
            case jop.NumberMoved():
                element = shown.origin and shown.target
                self._tracker.number_moved(shown)
                self._entries.entered()
                self._numbers_changed |= shown.origin is None or bool(self._watch.twice)
            case jop.TrainAccepted(run):
                if run in self._instructions.coming:
                    self._admit(run)
                self._tracker.accepted(shown)
            case jop.TrainOffered(run, _, _, departure_s):
                self._tracker.offered(run)
                self._offers_s[run] = departure_s
                self._note_offers()
            case jop.OfferAccepted(run, line_track):
                if (accepted := c.forecast.running(run)) and accepted.offered_on == line_track:
                    accepted.offer_accepted = True
            case jop.Refused(jop.Role.SETTER, command):
                for train in c.trains.values():
                    if train.sent == command:
                        self._refused(train, shown)
            case jop.Confirmed(jop.SetRoute() as command, cautions):
                c.desk.confirmed[command] = cautions
            case TroublesShown(troubles):
                c.desk.warn("radioblok", warnings_of(troubles))
            case jop.LinkShown(stale):
                self._stale = stale
                c.desk.warn("link", [Situation.STALE.at()] if stale else [])
                self._wake(lambda _: True)
            case jop.MarkShown() | jop.CrossingShown() | jop.ControlShown():
                self._equipment_changed = True
                self._wake(lambda _: True)
            case jop.LineShown():
                element = shown.line_track
                self._equipment_changed |= line is None or line.failed != shown.failed or bool(c.forecast.obstacles)
                self._wake(lambda train: train.entered < 0 and bool(train.ahead))
        self._attention.changed(element)
        return True

    def _refused(self, train: Train, refused: jop.Refused) -> None:
        command, reasons = refused.command, refused.reasons
        if isinstance(command, jop.AcceptTrain) and jop.Reason(Why.UNKNOWN, command.run) in reasons:
            self._tracker.missing(train)
            return
        train.unchecked = tuple(caution for caution in refused.cautions if caution.text in _NOT_SHOWN)
        text = "; ".join(map(str, (*reasons, *refused.cautions)))
        self._dispatcher.failed(train, told.Words(text, text), all(reason.why in _PASSING for reason in reasons))

    def _see_route(self, shown: jop.RouteShown) -> bool:
        c, state = self._c, shown.state
        c.picture.update(shown)
        self._watch.route_changed(shown)
        self._tracker.route_changed(shown)
        self._attention.changed(shown.route)
        if state is RouteState.SETTING:
            return False
        c.must_rebuild |= state is RouteState.CANCELLED and any(not t.in_plan for t in c.trains.values())
        for train in c.trains.values() if state is RouteState.FAILED else ():
            if isinstance(train.sent, jop.SetRoute) and train.sent.route == shown.route:
                self._dispatcher.failed(train, Phrase.NO_POINTS.words(), may_pass=True)
        return True

    def _wake(self, concerned: Callable[[Train], bool]) -> None:
        for train in filter(concerned, self._c.trains.values()):
            train.wake_s = self._c.now_s

    def _note_offers(self) -> None:
        c = self._c
        for run in list(self._offers_s):
            if train := c.forecast.running(run):
                train.ready_s[run], train.wake_s = self._offers_s.pop(run), c.now_s
                train.offered |= run == train.id
                c.forecast.refresh(c.now_s, c.planner.plan, train)
                self._forecasts_changed = True

    def _hear(self, reply: Reply) -> None:
        c = self._c
        if isinstance(reply, told.Answer):
            self._answer(reply)
        elif isinstance(reply, told.HandBack):
            names = ((key, (task.shown.run, task.shown.train)) for key, task in c.desk.tasks.items())
            if train := next((c.trains[key] for key, known in names if reply.run in known), None):
                may_have_gone = Situation.NUMBER_GONE.at(train.number) in c.desk.tasks[train.id].shown.obstacles
                c.desk.take_back(train)
                c.unpark(train)
                train.chosen, c.must_rebuild = None, c.must_rebuild or not train.in_plan
                if train.missing or (may_have_gone and not train.number_shown):  # the operator says that it has
                    self._tracker.drop(train)
            else:
                c.outbox.append(told.ReplyRefused(reply, Phrase.NOT_YOURS.words()))
        else:
            self._instructions.take(reply)
            self._note_offers()

    def _answer(self, answer: told.Answer) -> None:
        c = self._c
        if (found := c.desk.find(answer)) is None:
            return
        key, prompt = found
        train, proposal = c.trains.get(key), prompt.proposal
        if train is None and answer.accept and not self._reorderer.still_holds():
            c.outbox.append(told.ReplyRefused(answer, Phrase.NOT_OPEN.words(answer.prompt)))
            return
        picks = answer.accept and answer.route not in (None, getattr(proposal.command, "route", None))
        if picks:
            offered = any(variant.command.route == answer.route and not variant.dropped for variant in prompt.variants)
            chosen = self._dispatcher.choose(train, answer.route or "") if train and offered else None
            if chosen is None:
                c.outbox.append(told.ReplyRefused(answer, Phrase.NO_VARIANT.words(answer.route or "")))
                return
            proposal = chosen
        if not c.desk.close(prompt, answer, proposal):
            return
        if train is None:
            self._reorderer.answered(answer.accept)
            return
        if picks and (upcoming := c.planner.next_step(train)):
            route = c.area.routes[answer.route or ""]
            step = Step(upcoming[1].stage, route.target, route)
            c.planner.adopt(c.classifier.plan_with(c.now_s, train, step) or c.planner.plan)
            train.chosen = step
        c.unpark(train)

    # Working

    def _work(self) -> None:
        c, now_s = self._c, self._c.now_s
        self._keep_time()
        while True:
            self._keep_plan()
            self._seek_better_order()
            moved, c.planner.plan.moved = c.planner.plan.moved, set()
            for train in list(c.trains.values()):
                has_moved = train.id in moved
                if has_moved or train.wake_s <= now_s or (train.wait and self._attention.concerns(train)):
                    self._attend(train)
                if (has_moved or train.allocate_s <= now_s) and train.in_plan:
                    lead_s = c.settings.allocation_lead_s
                    changes, train.allocate_s = allocate(now_s, lead_s, train, c.planner.path(train))
                    c.outbox += changes
            if not (c.must_replan or c.planner.plan.moved):
                break
        self._attention.paid()
        self._stalls.forget_the_moving()
        self._set_deadline()

    def _seek_better_order(self) -> None:
        if self._reorderer.deadline_s <= self._c.now_s:
            self._reorderer.go_on()
        if self._forecasts_changed and not self._stale:
            self._forecasts_changed = False
            self._reorderer.look()

    def _attend(self, train: Train) -> None:
        c = self._c
        doubt = Situation.STALE.at() if self._stale else None
        doubt = Situation.NUMBER_TWICE.at(train.number) if train.number in self._watch.twice else doubt
        if doubt:
            train.wait, train.wake_s = Wait(Waiting.PICTURE, doubt.words), inf
        elif train.in_plan:
            self._dispatcher.attend(train)
        else:
            cause = (Situation.LOCKED_IN.at(", ".join(t.number for t in c.trains.values() if not t.in_plan)),)
            if train.entered >= 0 and not train.number_shown:  # it may only seem to be in the way
                cause = (Situation.NUMBER_GONE.at(train.number),)
            train.wait, train.wake_s, train.allocate_s = None, inf, inf
            c.hand_over(train, c.proposal(train, train.granted + 1, None, cause), cause)

    def _keep_plan(self) -> None:
        c = self._c
        if c.must_rebuild:
            c.must_rebuild = False
            c.planner.rebuild(c.now_s)
        if self._numbers_changed:
            twice, self._numbers_changed = self._watch.twice, False
            self._watch.count_numbers()
            self._wake(lambda train: train.number in twice ^ self._watch.twice)
        if self._order_watched != c.planner.version or self._watch.deadline_s <= c.now_s:
            self._order_watched = c.planner.version
            self._mind_obstacles()
        if c.restraints.waits:
            waits.note_met(c)
        if c.must_replan:
            c.must_replan = False
            c.planner.replan(c.now_s)
        c.planner.plan.retime()
        if c.restraints.waits and self._order_seen != c.planner.version:
            waits.break_circles(c)
            self._order_seen = c.planner.version

    def _mind_obstacles(self) -> None:
        c = self._c
        sightings = self._watch.look(trusted=not self._stale)
        if self._equipment_changed or sightings != c.forecast.obstacles.sightings:
            self._equipment_changed = False
            if (obstacles := Obstacles.seen_in(c.area, c.picture, sightings)) != c.forecast.obstacles:
                c.forecast.obstacles, c.must_replan = obstacles, True
                self._wake(lambda train: train.granted >= 0)
                for train in c.trains.values():
                    if train.chosen and obstacles.barring(c.area, train.chosen, train.course.working.stock):
                        train.chosen, train.parked = None, False
        self._watch.check_granted()

    def _keep_time(self) -> None:
        c = self._c
        while self._admission_s() <= c.now_s:
            self._admit(next(iter(self._instructions.coming)))
        if self._tick_s == inf and c.trains:
            self._tick_s = c.now_s + _TICK_S
        if self._tick_s > c.now_s:
            return
        self._tick_s = c.now_s + _TICK_S if c.trains else inf
        self._attention.changed()  # so that no wait can be overlooked for longer than a tick
        c.desk.confirmed = {key: held for key, held in c.desk.confirmed.items() if c.desk.prompts}
        c.planner.plan.retime()
        for train in c.planner.planned():
            if c.restraints.waits and any(wait.stage(train) is not None for wait in c.restraints.waits):
                c.forecast.refresh(c.now_s, c.planner.plan, train)
            c.forecast.mind_overdue(c.now_s, c.planner.plan, train)
            if train.id in c.desk.prompts or train.id in c.desk.tasks:
                self._mind_patience(train)
        self._stalls.look()
        self._forecasts_changed = True

    def _mind_patience(self, train: Train) -> None:
        """A train that the operator leaves standing holds only those that cannot get past it."""
        c = self._c
        prompt, task = c.desk.prompts.get(train.id), c.desk.tasks.get(train.id)
        asked = prompt and prompt.answer is None and prompt.proposal.command
        since_s = prompt.costs_from_s if prompt and asked else task.since_s if task and task.shown.command else inf
        upcoming = c.planner.next_step(train)
        if upcoming and not train.parked and not upcoming[0].fixed and since_s + c.settings.patience_s <= c.now_s:
            train.parked, train.chosen, c.must_replan = True, upcoming[1], True

    def _admit(self, key: str) -> None:
        self._instructions.admit(key)
        # A variant that was fine may now cut this train's passengers off.
        self._c.must_replan |= self.planner.objected_to(self._c.now_s)
        self._note_offers()

    def _admission_s(self) -> float:
        first = next(iter(self._instructions.coming.values()), None)
        return first.entered[0].planned_s - self._c.settings.horizon_s if first else inf

    def _set_deadline(self) -> None:
        deadline_s = min(self._tick_s, self._admission_s(), self._watch.deadline_s, self._reorderer.deadline_s)
        for train in self._c.trains.values():
            if train.wake_s < deadline_s:
                deadline_s = train.wake_s
            if train.allocate_s < deadline_s:
                deadline_s = train.allocate_s
        self._deadline_s = deadline_s

    def _forecast(self, question: told.AskForecast) -> Notice:
        setter = self
        if question.preview:
            setter = deepcopy(self)
            setter._c.outbox.clear()
            for output in setter.handle(self._c.now_s, [question.preview]):
                if isinstance(output, told.ReplyRefused):
                    return told.ReplyRefused(question, output.words)
        c = setter._c
        return told.ForecastShown(
            tuple(explain.forecasts(c)), tuple(sorted(c.restraints.manual_stations)), question.preview
        )
