"""All that the daemon knows during a shift. It does no I/O, and the shift's entries alone bring it back."""

import datetime
from dataclasses import dataclass, replace

from asvc.area.load import parse_area
from asvc.daemon.protocol import GtnItem
from asvc.journal.entries import Entry, Plan, Setup, Step, are_same, take_step
from asvc.journal.store import Shift
from asvc.operators.workstation import Workstation
from asvc.setting.setter import Setter
from gtn_adapter.clock import DAY_S, TimeAxis
from gtn_adapter.model import Run
from jop_adapter.messages import (
    Allocate,
    Command,
    EnterNumber,
    EraseNumber,
    OfferTrain,
    ReportDeparture,
    Role,
)
from jop_adapter.prompts import Notice, PassOnChange, Warned
from jop_adapter.wire import Batch, Input, Order, Outcome, Signed

_OVERDUE_S = 5.0
_REMEMBERED_REPLIES = 4096
_REMEMBERED_DAYS = 3


def _is_renewed(command: Command) -> bool:
    """Whether a command that has expired is sent again.

    These move nothing, and the setter says them only once. Any other, it decides afresh.
    """
    if isinstance(command, EnterNumber):
        return command.replaces is not None
    return isinstance(command, Allocate | OfferTrain | ReportDeparture | EraseNumber | PassOnChange)


@dataclass(frozen=True, slots=True)
class _PlannedWorking:
    due_in_s: float
    runs: tuple[str, ...]


class Memory:
    def __init__(self, shift: Shift, setup: Setup) -> None:
        self.shift = shift
        self.setup = setup
        self.area = parse_area(setup.area_text)
        self.setter = Setter(self.area, (), setup.settings)
        self.entry = 1  # the number of the last entry
        self.time_s = setup.time_s  # of the last entry
        self.batch = 0  # the last of the centre's that the setter has had
        self.orders: dict[str, Order] = {}  # commands that the centre has yet to acknowledge, by id
        self.gtn: dict[str, GtnItem] = {}  # and likewise plans
        self.replies: dict[tuple[str, str], None] = {}  # the latest taken, oldest first, by operator and id
        self.days: dict[datetime.date, Plan] = {}  # the last plan of each day in force
        self.runs: dict[datetime.date, dict[str, Run]] = {}
        self.plans = 0  # how many it has had
        self._workstation = Workstation()  # only to know which prompts and tasks are open
        self._warnings: dict[tuple[str, str], Warned] = {}  # the open ones, by rule and element
        self._workings: dict[str, _PlannedWorking] = {}
        self._issued_s: dict[str, float] = {}  # of each order

    @property
    def axis(self) -> TimeAxis:
        return TimeAxis(self.setup.date, self.area.time_zone)

    def open_notices(self) -> tuple[Notice, ...]:
        return (*self._workstation.prompts.values(), *self._workstation.tasks.values(), *self._warnings.values())

    def taken_up(self) -> dict[str, tuple[str, ...]]:
        """The workings that have joined the working plan, which a reload must leave alone, with their runs."""
        coming = self.setter.coming_workings()
        known = {key: working.runs for key, working in self._workings.items() if key not in coming}
        return known | self.setter.planned_runs()

    def unacknowledged(self, key: str) -> Order | GtnItem | None:
        """The command or plan with this id, if the centre has yet to acknowledge it."""
        return self.orders.get(key) or self.gtn.get(key)

    def overdue(self, now_s: float) -> set[str]:
        """The commands that have waited so long for their acknowledgement that the setter might take them for lost."""
        return {key for key, from_s in self._issued_s.items() if now_s - from_s > _OVERDUE_S}

    def redo(self, entry: Entry) -> bool:
        """Take in a logged entry. False if the setter now decides otherwise, which spoils this memory."""
        if isinstance(entry, Step):
            today = self.step(entry.time_s, entry.inputs, entry.life_s)
            return are_same(entry.outputs, today.for_journal().outputs)
        self.note(entry)
        return True

    def note(self, entry: Entry) -> None:
        """Take in any entry but a step."""
        self.entry += 1
        self.time_s = entry.time_s
        if isinstance(entry, Plan):
            self._adopt(entry)

    def step(self, now_s: float, inputs: tuple[Input, ...], life_s: float) -> Step:
        """Call the setter. Its commands become orders that may act for `life_s`."""
        step = take_step(self.setter, now_s, inputs, life_s)
        self.entry += 1
        self.time_s = now_s
        commands: list[Command] = []
        for received in inputs:
            if isinstance(received, Batch):
                commands += self._settle(received)
            elif isinstance(received, Signed):
                self._remember_reply(received)
        commands += (output for output in step.outputs if isinstance(output, Command))
        for index, command in enumerate(commands):
            key = self._id(index)
            self.orders[key] = Order(key, now_s + life_s, command)
            self._issued_s[key] = now_s
        self._see_notices([output for output in step.outputs if isinstance(output, Notice)])
        return step

    def _adopt(self, plan: Plan) -> None:
        self.plans += 1
        if plan.keep is not None:
            self._keep_only(plan.keep)
        for timed in plan.give_to(self.setter, self.area):
            working = timed.course.working
            runs = tuple(journey.id for journey in working.journeys)
            self._workings[working.id] = _PlannedWorking(timed.entered[0].planned_s, runs)
        self.days[plan.day] = replace(plan, runs=())
        self.runs[plan.day] = {run.id: run for run in plan.runs} | self.runs.get(plan.day, {})
        if self.setup.simulated:  # a simulated centre runs the trains that it is told to
            self.gtn[self._id(0)] = GtnItem(self._id(0), plan)
        self._forget_days_long_before(plan)

    def _keep_only(self, workings: tuple[str, ...]) -> None:
        self._workings = {key: working for key, working in self._workings.items() if key in workings}
        kept = {run for working in self._workings.values() for run in working.runs}
        for day, runs in self.runs.items():
            self.runs[day] = {key: run for key, run in runs.items() if key in kept}

    def _forget_days_long_before(self, plan: Plan) -> None:
        for day in list(self.days):
            if (plan.day - day).days >= _REMEMBERED_DAYS:
                del self.days[day]
                del self.runs[day]
        oldest_s = plan.time_s - _REMEMBERED_DAYS * DAY_S
        self._workings = {key: working for key, working in self._workings.items() if working.due_in_s > oldest_s}

    def _see_notices(self, notices: list[Notice]) -> None:
        self._workstation.see(notices)
        for notice in notices:
            if isinstance(notice, Warned):
                key = (notice.cause.rule, notice.cause.element)
                self._warnings.pop(key, None)
                if notice.open:
                    self._warnings[key] = notice

    def _remember_reply(self, signed: Signed) -> None:
        self.replies[signed.by, signed.id] = None
        if len(self.replies) > _REMEMBERED_REPLIES:
            del self.replies[next(iter(self.replies))]

    def _settle(self, batch: Batch) -> list[Command]:
        """Strike off what a batch acknowledges. Returns the commands to send afresh."""
        self.batch = max(self.batch, batch.number)
        renewed: list[Command] = []
        for ack in batch.acks:
            if ack.role is Role.SETTER:
                self.gtn.pop(ack.id, None)
                self._issued_s.pop(ack.id, None)
                order = self.orders.pop(ack.id, None)
                if order and ack.outcome is Outcome.EXPIRED and _is_renewed(order.command):
                    renewed.append(order.command)
        return renewed

    def _id(self, index: int) -> str:
        """Of an order or plan that the last entry gave rise to. A replay gives the same, so nothing acts twice."""
        return f"{self.shift.key[:8]}-{self.entry}-{index}"
