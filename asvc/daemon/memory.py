"""All that the daemon knows during a shift. It does no I/O, and the shift's entries alone bring it back."""

import datetime
from dataclasses import replace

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


def _is_renewed(command: Command) -> bool:
    """These move nothing, and the setter says them only once. Any other that expires, it decides afresh."""
    if isinstance(command, EnterNumber):
        return command.replaces is not None
    return isinstance(command, Allocate | OfferTrain | ReportDeparture | EraseNumber | PassOnChange)


class Memory:
    def __init__(self, shift: Shift, setup: Setup) -> None:
        self.shift, self.setup = shift, setup
        self.area = parse_area(setup.area_text)
        self.setter = Setter(self.area, (), setup.settings)
        self.entry, self.time_s = 1, setup.time_s  # the last entry
        self.batch = 0  # the last of the centre's that the setter has had
        self.orders: dict[str, Order] = {}  # not yet acknowledged, and likewise:
        self.gtn: dict[str, GtnItem] = {}
        self.replies: dict[tuple[str, str], None] = {}  # the latest taken, by operator and id
        self.days: dict[datetime.date, Plan] = {}  # the last plan of each day in force
        self.runs: dict[datetime.date, dict[str, Run]] = {}
        self.plans = 0
        self._desk = Workstation()
        self._warnings: dict[tuple[str, str], Warned] = {}
        self._workings: dict[str, tuple[float, tuple[str, ...]]] = {}  # when each is due in, and its journeys
        self._issued_s: dict[str, float] = {}  # of each order

    @property
    def axis(self) -> TimeAxis:
        return TimeAxis(self.setup.date, self.area.time_zone)

    def open_notices(self) -> tuple[Notice, ...]:
        return (*self._desk.prompts.values(), *self._desk.tasks.values(), *self._warnings.values())

    def taken_up(self) -> dict[str, tuple[str, ...]]:
        """The workings that have joined the working plan, which a reload must leave alone, with their journeys."""
        coming = self.setter.coming_workings()
        known = {key: journeys for key, (_, journeys) in self._workings.items() if key not in coming}
        return known | self.setter.planned_runs()

    def overdue(self, now_s: float) -> set[str]:
        """The commands that have waited so long for their acknowledgement that the setter might take them for lost."""
        return {key for key, from_s in self._issued_s.items() if now_s - from_s > _OVERDUE_S}

    def redo(self, entry: Entry) -> bool:
        """Take in a logged entry. False if the setter now decides otherwise, which spoils this memory."""
        if isinstance(entry, Step):
            return are_same(entry.outputs, self.step(entry.time_s, entry.inputs, entry.life_s).for_journal().outputs)
        self.note(entry)
        return True

    def note(self, entry: Entry) -> None:
        """Any entry but a step."""
        self.entry, self.time_s = self.entry + 1, entry.time_s
        if not isinstance(entry, Plan):
            return
        self.plans += 1
        if entry.keep is not None:
            self._workings = {key: held for key, held in self._workings.items() if key in entry.keep}
            kept = {journey for _, journeys in self._workings.values() for journey in journeys}
            self.runs = {day: {k: run for k, run in runs.items() if k in kept} for day, runs in self.runs.items()}
        for timed in entry.give_to(self.setter, self.area):
            from_s, working = timed.entered[0].planned_s, timed.course.working
            self._workings[working.id] = from_s, tuple(journey.id for journey in working.journeys)
        self.days[entry.day] = replace(entry, runs=())
        self.runs[entry.day] = {run.id: run for run in entry.runs} | self.runs.get(entry.day, {})
        if self.setup.simulated:
            self.gtn[self._id(0)] = GtnItem(self._id(0), entry)
        for day in [day for day in self.days if (entry.day - day).days > 2]:
            del self.days[day], self.runs[day]
        self._workings = {key: held for key, held in self._workings.items() if held[0] > entry.time_s - 3 * DAY_S}

    def step(self, now_s: float, inputs: tuple[Input, ...], life_s: float) -> Step:
        step = take_step(self.setter, now_s, inputs, life_s)
        self.entry += 1
        self.time_s = now_s
        commands = [command for batch in inputs if isinstance(batch, Batch) for command in self._settle(batch)]
        commands += (output for output in step.outputs if isinstance(output, Command))
        for index, command in enumerate(commands):
            self.orders[self._id(index)] = Order(self._id(index), now_s + life_s, command)
            self._issued_s[self._id(index)] = now_s
        notices = [output for output in step.outputs if isinstance(output, Notice)]
        self._desk.see(notices)
        for warned in (notice for notice in notices if isinstance(notice, Warned)):
            self._warnings.pop((warned.cause.rule, warned.cause.element), None)
            if warned.open:
                self._warnings[warned.cause.rule, warned.cause.element] = warned
        self.replies |= {(signed.by, signed.id): None for signed in inputs if isinstance(signed, Signed)}
        while len(self.replies) > _REMEMBERED_REPLIES:
            del self.replies[next(iter(self.replies))]
        return step

    def _settle(self, batch: Batch) -> list[Command]:
        """Returns the commands to send afresh."""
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
        return f"{self.shift.key[:8]}-{self.entry}-{index}"
