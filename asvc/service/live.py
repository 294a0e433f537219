"""Runs a day on an accelerated wall clock, as an asyncio service that people can sit down at."""

import asyncio
import os
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from math import inf

from asvc.operators.scripted import Operator, ScriptedOperator
from asvc.operators.terminal import Say, TerminalOperator
from asvc.service.day import Day
from jop_adapter.messages import Command, Indication
from jop_adapter.prompts import Decided, Level, Notice, Reply

MAX_SPEED = 1e6
SLOW_FOR_S = 45.0  # by the wall clock; a prompt that nobody answers does not keep the whole line crawling
_LOOKS_S = 0.25

Lines = asyncio.Queue[str | None]  # None when the input has ended
Watcher = Callable[[float, list[Indication | Notice]], None]


def read_lines(descriptor: int) -> Lines:
    """A thread reads, since not every kind of input can be polled. It takes no lock, so it cannot hold up an exit."""
    lines: Lines = asyncio.Queue()
    loop = asyncio.get_running_loop()

    def read() -> None:
        rest = b""
        with suppress(RuntimeError):  # the loop has closed
            with suppress(OSError):
                while chunk := os.read(descriptor, 4096):
                    *complete, rest = (rest + chunk).split(b"\n")
                    for line in complete:
                        loop.call_soon_threadsafe(lines.put_nowait, line.decode(errors="replace"))
            loop.call_soon_threadsafe(lines.put_nowait, None)

    threading.Thread(target=read, daemon=True).start()
    return lines


@dataclass(slots=True)
class Pace:
    """With `slows`, the clock drops to real time when a person is asked something, so that reading costs no minutes."""

    speed: float
    paused: bool = False
    slows: bool = True
    _asked_s: float = -inf

    def see(self, messages: Iterable[object]) -> None:
        if any(isinstance(message, Decided) and message.level > Level.I for message in messages):
            self._asked_s = time.monotonic()

    def rate(self, wanted: bool) -> float:
        """`wanted` says that there is something that a person could do now."""
        if self.paused:
            return 0
        return (
            min(1, self.speed)
            if self.slows and wanted and time.monotonic() < self._asked_s + SLOW_FOR_S
            else self.speed
        )


class Crew(Operator):
    """The person at the terminal, whoever watches with them, and a stand-in for while nobody is there."""

    def __init__(self, person: TerminalOperator) -> None:
        self.person, self.seat = person, person.seat
        self.watchers: list[Watcher] = []
        self.stand_in: ScriptedOperator | None = None

    def next_deadline_s(self) -> float:
        return self.stand_in.next_deadline_s() if self.stand_in else inf

    def handle(self, now_s: float, messages: Iterable[Indication | Notice]) -> list[Command | Reply]:
        seen = list(messages)
        for watcher in self.watchers:
            watcher(now_s, seen)
        return self.person.handle(now_s, seen) + (self.stand_in.handle(now_s, seen) if self.stand_in else [])


class Live:
    """`day` must have `crew` as its operator."""

    def __init__(self, day: Day, crew: Crew, say: Say, speed: float, until_s: float = inf) -> None:
        self.day, self.crew, self.pace = day, crew, Pace(speed)
        self.is_watched: Callable[[], bool] = lambda: False  # from somewhere other than the terminal
        self.rate = 0.0
        self._say, self._until_s = say, until_s
        self._has_keyboard, self._has_typed = True, False
        self._stepped_s = inf  # by the wall clock
        self._woken = asyncio.Event()
        crew.watchers.append(lambda _, messages: self.pace.see(messages))

    def catch_up(self) -> None:
        """Bring the day to the present, and let it take whatever the crew has sent."""
        day, now_s = self.day, time.monotonic()
        due_s = min(self._until_s, day.now_s + max(0, now_s - self._stepped_s) * self.rate)
        self._stepped_s = now_s
        while (deadline_s := day.next_deadline_s()) < due_s:
            day.step(deadline_s)
            # A machine that cannot keep up slows railway time; and no prompt is to be run past.
            if self._rate() != self.rate or time.monotonic() > now_s + _LOOKS_S / 5:
                break
        else:
            day.step(due_s)
        self.rate = self._rate()
        self._woken.set()

    def _rate(self) -> float:
        return self.pace.rate(self.crew.person.wanted and (self._has_keyboard or self.is_watched()))

    async def run(self) -> None:
        """Until the day is over."""
        day = self.day
        while day.next_deadline_s() < inf and day.now_s < self._until_s:
            self.mind_seat()
            self.catch_up()
            ahead_s = min(day.next_deadline_s(), self._until_s) - day.now_s
            self._woken.clear()
            with suppress(TimeoutError):
                async with asyncio.timeout(min(_LOOKS_S, ahead_s / self.rate if self.rate else inf)):
                    await self._woken.wait()

    def mind_seat(self) -> None:
        day, crew = self.day, self.crew
        attended = (self._has_keyboard and self._has_typed) or self.is_watched()
        if attended and crew.stand_in:
            crew.stand_in = None
            self._say("You are the operator from here on.", "bold")
        elif not attended and not crew.stand_in:
            crew.stand_in = ScriptedOperator(True, day.is_really_free, day.centre.railway.sightings)
            standing: list[Indication | Notice] = [*crew.seat.prompts.values(), *crew.seat.tasks.values()]
            crew.seat.send(*crew.stand_in.handle(day.now_s, [*day.centre.show_all(), *standing]))
            self._say("While nobody is at the console or typing here, a scripted operator accepts after 10 s.", "")

    async def listen(self, lines: Lines) -> None:
        """Until `quit`. The end of the input only leaves the terminal unattended."""
        while (line := await lines.get()) is not None:
            self._has_typed = True
            self.mind_seat()
            self.catch_up()
            match line.lower().split():
                case ["quit" | "q" | "exit"]:
                    return
                case ["trains"]:
                    waiting = [
                        f"{t.train:>6}  at {t.place or 'the boundary'} waits for {t.waits_for}"
                        for t in self.day.setter.standing()
                    ]
                    self._say("\n".join(waiting) or "Nobody is waiting.", "")
                case ["speed", number] if number.isdecimal() and 1 <= int(number[:9]) <= MAX_SPEED:
                    self.pace.speed, self.pace.paused = int(number[:9]), False
                case ["speed", *_]:
                    self._say("The speed is a whole number, at least 1.", "")
                case _:
                    self.crew.person.typed(line)
            self.catch_up()
        self._has_keyboard = False
        self._woken.set()
        await asyncio.Future()
