"""Runs a day on an accelerated wall clock, as an asyncio service that takes typed lines."""

import asyncio
import os
import threading
from contextlib import suppress
from math import inf

from asvc.service.day import Day
from asvc.service.operators import ScriptedOperator
from asvc.service.terminal import Say, TerminalOperator

MAX_SPEED = 1e6

Lines = asyncio.Queue[str | None]  # None when the input has ended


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


async def run_live(
    day: Day, person: TerminalOperator, lines: Lines, say: Say, speed: float, until_s: float = inf
) -> None:
    """The clock drops to real time while something waits for the person, so that reading costs no minutes."""
    loop = asyncio.get_running_loop()
    while (deadline_s := day.next_deadline_s()) < inf and day.now_s < until_s:
        deadline_s = min(deadline_s, until_s)
        rate = 1 if day.operator is person and person.wanted else speed
        started = loop.time()
        try:
            line = await asyncio.wait_for(lines.get(), max(1e-6, (deadline_s - day.now_s) / rate))
        except TimeoutError:
            day.step(deadline_s)
            continue
        now_s = min(deadline_s, day.now_s + (loop.time() - started) * rate)
        match line.lower().split() if line is not None else None:
            case None:
                say("No more input; the scripted operator accepts from here on.", "")
                day.operator = ScriptedOperator(True, day.is_really_free)
                day.operator.take_seat(now_s, person.seat)
            case ["quit" | "q" | "exit"]:
                return
            case ["trains"]:
                waiting = [
                    f"{t.train:>6}  at {t.place or 'the boundary'} waits for {t.waits_for}"
                    for t in day.setter.standing()
                ]
                say("\n".join(waiting) or "Nobody is waiting.", "")
            case ["speed", number] if number.isdecimal() and 1 <= int(number) <= MAX_SPEED:
                speed = int(number)
            case ["speed", *_]:
                say("The speed is a whole number, at least 1.", "")
            case _:
                person.typed(line or "")
        day.step(now_s)
