"""The scripted operators."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from enum import StrEnum
from math import inf

from asvc.service.workstation import Workstation
from asvc.setting.rules import Situation
from jop_adapter.messages import DOCUMENTED_SEQUENCE, Command, Indication, SetRoute
from jop_adapter.prompts import Decided, Notice, Reply, TaskShown

ANSWERS_AFTER_S = 10.0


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
    """Answers every prompt the same way, and deals with level IV as a careful dispatcher would."""

    def __init__(self, accepts: bool, is_really_free: Callable[[str], bool]) -> None:
        """`is_really_free` stands for sending someone to look at a section."""
        super().__init__()
        self._accepts, self._is_really_free = accepts, is_really_free
        self._due_s: dict[str, float] = {}  # by prompt or by run
        self._set_by_hand: dict[str, Command] = {}

    def next_deadline_s(self) -> float:
        return min(self._due_s.values(), default=inf)

    def handle(self, now_s: float, messages: Iterable[Indication | Notice]) -> list[Command | Reply]:
        seen = list(messages)
        for refused in self.seat.see(seen):
            if refused.command in self._set_by_hand.values() and not refused.reasons:
                self.seat.confirm(refused, DOCUMENTED_SEQUENCE)
        for message in seen:
            if isinstance(message, Decided) and message.prompt:
                self._due_s[message.prompt] = now_s + ANSWERS_AFTER_S
            elif isinstance(message, TaskShown):
                self._due_s.setdefault(message.run, now_s + ANSWERS_AFTER_S)
        for key in [key for key, due_s in self._due_s.items() if due_s <= now_s]:
            del self._due_s[key]
            if key in self.seat.tasks:
                self._work_on(now_s, self.seat.tasks[key])
            elif key in self.seat.prompts and self._accepts:
                self.seat.accept(key, DOCUMENTED_SEQUENCE)
            elif key in self.seat.prompts:
                self.seat.reject(key)
        return self.seat.take()

    def _work_on(self, now_s: float, task: TaskShown) -> None:
        """Take the planned step by hand, if need be on a calling-on signal; else wait, and then hand the train back."""
        command = task.command
        if self._set_by_hand.pop(task.run, None) or not (command or task.obstacles):
            self.seat.hand_back(task.run)
            return
        if task.obstacles:
            empty = (c.rule == Situation.OCCUPIED.rule and self._is_really_free(c.element) for c in task.obstacles)
            if not isinstance(command, SetRoute) or not all(empty):
                return
            command = replace(command, calling_on=True)
        assert command is not None
        self._set_by_hand[task.run] = command
        self._due_s[task.run] = now_s + ANSWERS_AFTER_S
        self.seat.send(command)
