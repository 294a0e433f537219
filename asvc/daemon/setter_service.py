"""The setter's end of the wire, for as long as this daemon holds the area's lock and can write its journal."""

import datetime
import gc
import time
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from math import inf

import structlog

from asvc.daemon.journal_sync import JournalSync
from asvc.daemon.memory import Memory
from asvc.daemon.monitoring import Monitor
from asvc.daemon.planning import Timetables, digest, plan_from
from asvc.daemon.protocol import Channel, Gtn, Recall, SetterState
from asvc.journal.entries import Entry, Plan, Remark, Setup
from asvc.setting.settings import Settings
from gtn_adapter.clock import DAY_S
from gtn_adapter.model import Run, TimetableError
from jop_adapter import wire
from jop_adapter.follower import Follower
from jop_adapter.messages import Command, Role, TrainOffered
from jop_adapter.prompts import Decided, Notice
from jop_adapter.wire import Ack, Batch, Input, Outcome, Signed

COMMAND_LIFE_S = 5.0  # by the wall clock
STOPPED = "stopped"  # the subject of the alarm that stands until the journal has been written again

log = structlog.get_logger()


def _settle_heap() -> None:
    """A full collection would stop everything for a tenth of a second. What is here now need not be looked at again."""
    gc.unfreeze()
    gc.collect()
    gc.freeze()


class SupersededError(Exception):
    """A daemon with another journal has taken the area over."""


class SetterFaultError(Exception):
    """The setter raised, so its memory cannot be trusted. `replies` were among its inputs."""

    def __init__(self, replies: Iterable[Signed]) -> None:
        self.replies = [(signed.by, signed.id) for signed in replies]


@dataclass(slots=True)
class Post:
    """What stays the same from one spell in charge to the next."""

    name: str
    area_text: str
    settings: Settings
    timetables: Timetables
    days: int | None
    channel: Channel
    monitor: Monitor
    alarms: dict[str, str] = field(default_factory=dict)  # by subject
    poisoned: set[tuple[str, str]] = field(default_factory=set)  # replies that made the setter fail


class SetterService:
    def __init__(self, post: Post, sync: JournalSync, remark: str) -> None:
        """`remark` says, for the operator log, why this spell begins."""
        self._post, self._sync, self._channel, self._remark = post, sync, post.channel, remark
        memory = sync.memory
        if memory and tomllib.loads(memory.setup.area_text) != tomllib.loads(post.area_text):
            sync.memory, sync.lost = None, "the area has changed"
        elif memory and not memory.days:
            sync.memory = None  # it was stopped before its first plan
        memory = sync.memory
        self.centre = Follower(time.monotonic, *((memory.setup.session, memory.batch) if memory else ("", 0)))
        self._fence = self._told = 0
        self._greeted = False
        self._inputs: list[Input] = []
        self._acks: list[Ack] = []
        self._beat_s = self._orders_s = self._gtn_s = -inf
        self._state, self._answered_s = "", time.monotonic()
        self.resumed = memory is not None  # its plans come from the journal, and the timetable may have changed since
        _settle_heap()

    @property
    def memory(self) -> Memory | None:
        """While routes are being set."""
        return self._sync.memory if self.centre.current else None

    @property
    def now_s(self) -> float:
        return max(self.centre.now_s, self._sync.memory.time_s if self._sync.memory else -inf)

    async def run(self) -> None:
        """Until the centre says that the last day is over."""
        while not (self.memory and self.centre.beat and self.centre.beat.finished and not self._inputs):
            for name, message in await self._channel.receive(self._wait_s()):
                self._take(name, message)
            if not self._fence and not self._greeted and not self._channel.port.trouble:
                self._greeted, self._beat_s = True, -inf  # the centre answers at once
            if self._fence and (request := self.centre.request()):
                self._channel.send("setter/resync", request)
            if memory := self.memory:
                self._work(memory)
            if time.monotonic() - self._beat_s >= wire.HEARTBEAT_S:
                self._tick()

    def leave(self) -> None:
        if self._sync.memory:
            self.note(Remark(self._sync.memory.time_s, "ASVC was stopped"))
            self._sync.snapshot(now=True)
        self._channel.send("setter/heartbeat", replace(self._beat(), setting=False, leaving=True))

    def _wait_s(self) -> float:
        wait_s = self._beat_s + wire.HEARTBEAT_S - time.monotonic()
        if (memory := self.memory) and self.centre.beat and not self._awaits_verdict(memory):
            ahead_s = memory.setter.next_deadline_s() - self.now_s
            if ahead_s <= 0 or self.centre.beat.speed:
                return min(wait_s, ahead_s / (self.centre.beat.speed or 1))
        return wait_s

    def _beat(self) -> wire.SetterBeat:
        memory, alarm = self._sync.memory, "; ".join(self._post.alarms.values())
        shift, plans = (memory.shift.key, memory.plans) if memory else ("", 0)
        return wire.SetterBeat(shift, self._fence, self._told, self.memory is not None, alarm, plans)

    def _tick(self) -> None:
        self._beat_s = time.monotonic()
        self._sync.flush()
        self._sync.lock.renew()
        if not (self.memory and self._awaits_verdict(self.memory)):
            self._answered_s = self._beat_s
            self._post.alarms.pop("commands", None)
        elif self._beat_s - self._answered_s > wire.SILENT_AFTER_S:
            self.raise_alarm("commands", "the centre acknowledges no command; see the broker's access list")
        beat = self._beat()
        self._channel.send("setter/heartbeat", beat)
        trouble = "" if beat.setting else beat.alarm or self._channel.port.trouble or "no data from the centre"
        state = "setting" if beat.setting else "waiting"
        if state != self._state:
            self._state = state
            log.info("setting routes" if beat.setting else "waiting for the centre", fence=self._fence)
        self._post.monitor.setter_is(state, trouble or beat.alarm, self.centre.now_s, self._fence)
        self._sync.snapshot()

    def _take(self, name: str, message: object) -> None:
        match message:
            case wire.CentreBeat():
                self._mind_fence(message.fence)
                self.centre.heartbeat(message)
            case wire.Shown():
                self._inputs += self.centre.shown(message)
            case wire.CentreState() if (batches := self.centre.state(message)) is not None:
                self._post.monitor.resyncs.inc()
                if message.present is not None:
                    self._begin_shift(message)
                elif self._remark:
                    self.note(Remark(self.now_s, self._remark))
                self._sync.flush()
                self._post.alarms.pop(STOPPED, None)
                self._inputs += batches
                self._remark, self._beat_s = "", -inf
            case wire.Said() if self.memory:
                self._hear(self.memory, name, message)
            case Recall() if memory := self._sync.memory:
                state = SetterState(message.token, self._beat(), memory.open_notices())
                if message.with_plan:
                    runs = tuple(run for day in memory.runs.values() for run in day.values())
                    state = replace(state, area_text=memory.setup.area_text, runs=runs)
                self._channel.send(f"setter/state/{name}", state)

    def _mind_fence(self, highest: int) -> None:
        if not self._fence:
            self._fence = self._sync.store.raise_fence(self._post.name, above=highest)
            self._channel.send("setter/heartbeat", self._beat())
        elif highest > self._fence:
            self._sync.lock.renew()  # if a standby has the lock, this fails, and we become the standby
            raise SupersededError

    def _hear(self, memory: Memory, name: str, said: wire.Said) -> None:
        key = (name, said.id)
        if key in memory.replies:
            self._acks.append(Ack(said.id, Outcome.TAKEN, Role.OPERATOR, name))
        elif key in self._post.poisoned:
            self._acks.append(Ack(said.id, Outcome.FAILED, Role.OPERATOR, name))
        elif any(isinstance(other, Signed) and (other.by, other.id) == key for other in self._inputs):
            return
        elif said.shift != memory.shift.key or said.expires_s < self.centre.now_s:
            self._acks.append(Ack(said.id, Outcome.EXPIRED, Role.OPERATOR, name))
        elif said.seen <= self.centre.number:
            self._inputs.append(Signed(said.id, name, said.reply))

    def _begin_shift(self, state: wire.CentreState) -> None:
        """With no memory of this railway, the setter takes on only the trains that have yet to come in."""
        post, beat, before = self._post, state.beat, self._sync.memory
        why = self._sync.lost
        if before:
            same = before.setup.session == beat.session
            why = "the centre no longer has what the setter missed" if same else "the centre has started afresh"
        setup = Setup(
            beat.time_s, beat.date, post.area_text, post.settings, beat.session, beat.simulated, state.scenario
        )
        memory = self._sync.begin(setup)
        self._inputs, self._told = [Batch(beat.number, beat.time_s, state.present or ())], self._told + 1
        if why:
            log.warning("new shift; trains already in the area are the operator's", cause=why)
            self.note(Remark(beat.time_s, f"A new shift, as {why}. Trains already in the area are the operator's"))
        waiting = {shown.run for shown in state.present or () if isinstance(shown, TrainOffered)}
        today = max(0, int(beat.time_s // DAY_S))
        for offset in range(max(0, today - 1), today + 1):
            day = beat.date + datetime.timedelta(min(offset, (post.days or offset + 1) - 1))
            if day not in memory.days:
                self.plan_day(memory, day, waiting)

    def plan_day(self, memory: Memory, day: datetime.date, waiting: Iterable[str] = ()) -> None:
        """A day that cannot be planned raises an alarm and stays empty, until a reload mends it."""
        runs: tuple[Run, ...] = ()
        try:
            runs = self._post.timetables.runs(memory.setup.date, day)
            plan = plan_from(memory.area, self.now_s, day, runs, waiting=set(waiting))
        except TimetableError as error:
            plan, runs = Plan(self.now_s, day, ()), ()
            self.raise_alarm("timetable", f"no plan for {day}: {error}")
        self.adopt(replace(plan, keep=None if memory.days else (), digest=digest(runs)))

    def adopt(self, *plans: Plan) -> None:
        """All are journalled, or none."""
        assert self._sync.memory is not None
        first, days = self._sync.memory.setup.date, self._post.days
        for plan in plans:
            self.note(replace(plan, last=days is not None and (plan.day - first).days + 1 >= days))
            log.info("plan adopted", day=str(plan.day), runs=len(plan.runs))
        self._sync.flush()
        _settle_heap()
        self._gtn_s = -inf
        self._channel.port.wake()

    def raise_alarm(self, subject: str, text: str) -> None:
        if self._post.alarms.get(subject) != text:
            self._post.alarms[subject] = text
            log.error("alarm", cause=text)
            self.note(Remark(self.now_s, f"Alarm: {text}"))

    def note(self, entry: Entry) -> None:
        if self._sync.memory:
            started_s = time.thread_time()
            self._sync.memory.note(entry)
            self._sync.add(entry)
            self._sync.spent(time.thread_time() - started_s, 1)

    def _awaits_verdict(self, memory: Memory) -> bool:
        """Nothing more is decided until the centre has said what became of overdue commands, so none is sent twice."""
        overdue = memory.overdue(self.now_s)
        batches = (batch for batch in (self._inputs if overdue else ()) if isinstance(batch, Batch))
        return bool(overdue - {ack.id for batch in batches for ack in batch.acks})

    def _work(self, memory: Memory) -> None:
        started_s, now_s = time.monotonic(), self.now_s
        notices: tuple[Notice, ...] = ()
        replies: tuple[Signed, ...] = ()
        stepped = (self._inputs or memory.setter.next_deadline_s() <= now_s) and not self._awaits_verdict(memory)
        if stepped:
            self._answered_s = started_s
            replies = tuple(signed for signed in self._inputs if isinstance(signed, Signed))
            notices = self._step(memory, now_s, replies)
        # Whatever is in `memory.gtn` and `memory.orders` is by now in the journal.
        if memory.gtn and started_s - self._gtn_s > 4 * wire.RESEND_AFTER_S:
            self._gtn_s = started_s
            self._channel.send("setter/gtn", Gtn(self.centre.session, self._fence, tuple(memory.gtn.values())))
        if memory.orders and started_s - self._orders_s > wire.RESEND_AFTER_S:
            self._orders_s = started_s
            orders = wire.Orders(self.centre.session, tuple(memory.orders.values()), self._fence)
            self._channel.send("setter/commands", orders)
        acks = (*self._acks, *(Ack(signed.id, Outcome.TAKEN, Role.OPERATOR, signed.by) for signed in replies))
        if notices or acks:
            self._told, self._acks = self._told + 1, []
            told = wire.Told(memory.shift.key, self._fence, self._told, now_s, notices, acks, replies)
            self._channel.send("setter/notices", told)
        if stepped:
            self._post.monitor.step.observe(time.monotonic() - started_s)

    def _step(self, memory: Memory, now_s: float, replies: tuple[Signed, ...]) -> tuple[Notice, ...]:
        assert self.centre.beat is not None
        inputs, self._inputs = tuple(self._inputs), []
        orders, gtn, started_s = set(memory.orders), set(memory.gtn), time.thread_time()
        try:
            step = memory.step(now_s, inputs, COMMAND_LIFE_S * max(1, self.centre.beat.speed))
        except Exception as error:
            raise SetterFaultError(replies) from error
        self._sync.add(step.for_journal())
        self._sync.spent(time.thread_time() - started_s, 1)
        if memory.orders.keys() - orders:
            self._orders_s = -inf
        if memory.gtn.keys() - gtn:
            self._gtn_s = -inf
        acts = any(ack.command for batch in inputs if isinstance(batch, Batch) for ack in batch.acks)
        # A step that says nothing can wait for the next write: after a crash, the centre sends its inputs again.
        if step.outputs or replies or acts or -inf in (self._orders_s, self._gtn_s):
            self._sync.flush()
        monitor = self._post.monitor
        for output in step.outputs:
            if isinstance(output, Command):
                monitor.commands.inc()
            elif isinstance(output, Decided):
                monitor.decisions.labels(output.level.name).inc()
        if step.outputs:
            monitor.open.set(len(memory.open_notices()))
        return tuple(output for output in step.outputs if isinstance(output, Notice))
