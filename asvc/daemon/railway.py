"""The simulated centre as its end of the wire sees it: numbered batches out, each command in at most once. No I/O."""

import datetime
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from math import inf

import structlog

from asvc.area.model import Area
from asvc.centre.kinds import centre_for
from asvc.daemon.protocol import GtnItem
from asvc.journal.entries import SCRIPT, Plan
from asvc.operators.scripted import Manner
from asvc.scenario.delays import draw_delays
from asvc.scenario.file import Scenario
from asvc.service.day import STALLED_AFTER_S, Day, record_for
from asvc.service.record import Line
from asvc.traffic.day import Traffic
from gtn_adapter.clock import DAY_S
from jop_adapter.messages import Command, Indication, Role
from jop_adapter.prompts import AddTrain, Reply
from jop_adapter.wire import Ack, Batch, Order, Outcome

SETTLES_WITHIN_S = 30  # from the last movement until JOP has shown all of it
_REMEMBERED_IDS = 20_000  # and beyond that, every id that has yet to expire

log = structlog.get_logger()

Item = Command | Plan


@dataclass(frozen=True, slots=True)
class Disturbances:
    scenario: Scenario
    scenario_text: str = ""
    mean_delay_min: float = 0
    seed: int = 0


class Railway(Day):
    """A day with no setter or operator of its own, and no end until GTN says which day is the last."""

    def __init__(
        self,
        area: Area,
        session: str,
        date: datetime.date,
        start_s: float,
        disturbances: Disturbances,
        backlog: int,
        write: Callable[[Line], None] | None = None,
    ) -> None:
        super().__init__(area, Traffic((), (), ()), operator=Manner.ABSENT, scenario=disturbances.scenario)
        self.session, self.date, self.disturbances = session, date, disturbances
        self.now_s, self.number = start_s, 0
        self.centre = centre_for(area, (), {}, start_s)
        self.record = record_for(area, {}, write)
        self.backlog: deque[Batch] = deque(maxlen=backlog)
        self._seen: dict[tuple[Role, str, str], float] = {}  # with when each expires
        self._workings: dict[str, tuple[float, tuple[str, ...]]] = {}  # when each is due to end, and its journeys
        self.planned = self._last_planned = False
        self._forgotten = 0  # journeys of past days, all finished
        self.advance(start_s)

    def next_deadline_s(self) -> float:
        act_s = self._acts[0][0] if self._acts and self.planned else inf  # a scenario names trains
        return max(self.now_s, min(self.centre.next_deadline_s(), act_s))

    @property
    def finished(self) -> bool:
        if not self._last_planned or any(isinstance(act, AddTrain) for _, act in self._acts):
            return False
        news_s = max([self.record.last_news_s, *(end_s for end_s, _ in self._workings.values())])
        settled = self.centre.railway.empty and self.centre.next_deadline_s() > self.now_s + SETTLES_WITHIN_S
        return settled or self.now_s > news_s + STALLED_AFTER_S

    def summary(self) -> dict[str, int]:
        return {
            "trains": self._forgotten + len(self.record.trains),
            "completed": self._forgotten + len(self.record.late_s),
            "routes": self.record.routes,
            "safety_violations": len(self.record.violations),
        }

    def present(self) -> tuple[Indication, ...]:
        return tuple(self.centre.show_all())

    def missed(self, after: int) -> tuple[Batch, ...] | None:
        count = self.number - after
        return tuple(self.backlog)[len(self.backlog) - count :] if 0 <= count <= len(self.backlog) else None

    def advance(self, until_s: float) -> list[Batch]:
        batches = []
        while (due_s := self.next_deadline_s()) <= until_s:
            self.now_s = due_s
            faults = self._play_scenario(due_s) if self.planned else []
            commands = self._link.to_centre.take()
            indications, truths = self.centre.handle(due_s, commands, faults)
            self.record.exchange(due_s, commands, indications, truths)
            acks = [Ack("", Outcome.TAKEN, role, SCRIPT, command) for role, command in commands]
            batches += self._batch(indications, acks)
        self.now_s = max(self.now_s, until_s)
        return batches

    def take(self, role: Role, by: str, items: Iterable[Order | GtnItem]) -> list[Batch]:
        """A repeat is passed over: its acknowledgement is in an earlier batch."""
        fresh: dict[str, tuple[Ack, Item, float]] = {}
        for item in items:
            if (role, by, item.id) in self._seen or item.id in fresh:
                continue
            if isinstance(item, GtnItem):
                fresh[item.id] = Ack(item.id, Outcome.TAKEN, role), item.plan, -inf
            else:
                outcome = Outcome.EXPIRED if item.expires_s < self.now_s else Outcome.TAKEN
                ack = Ack(item.id, outcome, role, by, item.command if role is Role.OPERATOR else None)
                fresh[item.id] = ack, item.command, item.expires_s
        return self._carry_out(list(fresh.values()))

    def redo(self, batch: Batch, find: Callable[[str], Order | GtnItem | None]) -> bool:
        """Go through a journalled batch again; `find` gives the setter's by id. False if it comes out otherwise."""
        if batch.number > self.number:
            self.advance(batch.time_s)
        if batch.number > self.number:
            work: list[tuple[Ack, Item, float]] = []
            for ack in batch.acks:
                sent = Order(ack.id, -inf, ack.command) if ack.command else find(ack.id)
                if sent is not None:
                    work.append((ack, sent.command if isinstance(sent, Order) else sent.plan, -inf))
            self._carry_out(work)
        back = self.number - batch.number
        return 0 <= back < len(self.backlog) and self.backlog[-1 - back] == batch

    def _carry_out(self, work: Sequence[tuple[Ack, Item, float]]) -> list[Batch]:
        indications: list[Indication] = []
        acks = []
        for ack, item, expires_s in work:
            self._seen[ack.role, ack.by, ack.id] = min(expires_s, self.now_s + DAY_S)
            try:
                indications += self._do(ack.role, item) if ack.outcome is not Outcome.EXPIRED else ()
            except Exception:
                log.exception("not carried out", id=ack.id, by=ack.by or ack.role)
                ack = Ack(ack.id, Outcome.FAILED, ack.role, ack.by, ack.command)
            acks.append(ack)
        if len(self._seen) > 2 * _REMEMBERED_IDS:
            older = list(self._seen.items())
            self._seen = {key: end_s for key, end_s in older[:-_REMEMBERED_IDS] if end_s >= self.now_s}
            self._seen.update(older[-_REMEMBERED_IDS:])
        return self._batch(indications, acks)

    def _do(self, role: Role, item: Item) -> list[Indication]:
        commands = [(role, item)] if isinstance(item, Command) else []
        if isinstance(item, Plan):
            self._adopt(item)
        indications, truths = self.centre.handle(self.now_s, commands)
        self.record.exchange(self.now_s, commands, indications, truths)
        return indications

    def _adopt(self, plan: Plan) -> None:
        courses, finished = plan.courses(self.area), self.record.late_s
        for key, course in self.centre.railway.courses().items():  # operators may have added or changed some
            journeys = tuple(journey.id for journey in course.working.journeys)
            self._workings[key] = self._workings.get(key, (self.now_s,))[0], journeys
        for key, (end_s, journeys) in list(self._workings.items()):
            withdrawn = plan.keep is not None and key not in plan.keep and self.centre.withdraw(key)
            over = end_s < self.now_s - DAY_S and all(j in finished or j not in self.record.trains for j in journeys)
            if withdrawn or over:
                del self._workings[key]
                for journey in journeys:
                    self.record.trains.pop(journey, None)
                    self._forgotten += finished.pop(journey, None) is not None
        courses = [
            timed for timed in courses if not any(j.id in self.record.trains for j in timed.course.working.journeys)
        ]
        added = [journey for timed in courses for journey in timed.course.working.journeys]
        drawn_s = draw_delays(added, self.disturbances.mean_delay_min, self.disturbances.seed)
        delays_s = {j.id: drawn_s.get(j.id, 0) + self.disturbances.scenario.delays_s.get(j.id, 0) for j in added}
        for working in (timed.course.working for timed in courses):
            end_s = max(journey.visits[-1].arrival_s + delays_s[journey.id] for journey in working.journeys)
            self._workings[working.id] = end_s, tuple(journey.id for journey in working.journeys)
        self.record.trains |= {journey.id: journey.train for journey in added}
        self.centre.extend(courses, delays_s)
        self.planned, self._last_planned = True, plan.last

    def _batch(self, indications: list[Indication], acks: Sequence[Ack]) -> list[Batch]:
        self._indicate(indications)  # a scenario's outage holds them back
        self._link.to_operator.take()
        passed = self._link.to_setter.take()
        if not (passed or acks):
            return []
        shown = tuple(message for message in passed if isinstance(message, Indication))
        replies = tuple(message for message in passed if isinstance(message, Reply))
        self.number += 1
        self.backlog.append(Batch(self.number, self.now_s, shown, tuple(acks), replies))
        return [self.backlog[-1]]
