"""Ties railway time to the wall clock. The centre's service asks a clock how long to sleep, and how far to go."""

import asyncio
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from math import inf
from typing import Protocol

from asvc.daemon.wired_centre import WiredCentre
from jop_adapter.prompts import Decided, Level

MAX_SPEED = 1e6
# These four are by the wall clock.
SLOW_FOR_S = 45.0  # a prompt that nobody answers does not keep the whole line crawling
_MAX_LAG_S = 0.05  # a machine that cannot keep up the speed slows railway time, and skips nothing
_TICK_S = 0.1  # in lockstep, what an operator does is dated by the last tick
_HELD_TICK_S = 0.01
_QUICK_LOOKS = 20  # turns of the event loop, which is ample for a message to go round


@dataclass(slots=True)
class Pace:
    """How fast the railway should run.

    With `slows`, the clock drops to real time when a person is asked something, so that reading costs no minutes.
    """

    speed: float
    paused: bool = False
    slows: bool = True
    _asked_s: float = -inf  # by the wall clock

    def see(self, messages: Iterable[object]) -> None:
        """Note when a person is asked something."""
        if any(isinstance(message, Decided) and message.level > Level.I for message in messages):
            self._asked_s = time.monotonic()

    def rate(self, wanted: bool) -> float:
        """Railway seconds to a real one. `wanted` says that there is something that a person could do now."""
        if self.paused:
            return 0
        if self.slows and wanted and time.monotonic() < self._asked_s + SLOW_FOR_S:
            return min(1, self.speed)
        return self.speed


class RailwayClock:
    """Runs freely, as a real railway would. The setter and the operators have to keep up with it."""

    waits_for_others = False

    def __init__(self, pace: Pace) -> None:
        self.pace = pace
        self.rate = pace.rate(wanted=False)  # the one in force. It changes only at a tick
        self.is_person_wanted: Callable[[], bool] = lambda: False
        self._reading_s = 0.0  # the railway time that it showed at the last tick
        self._ticked_s = 0.0  # by the wall clock
        self._stop_s = inf  # the railway time that it is being waited for

    def set_to(self, now_s: float) -> None:
        self._reading_s = now_s
        self._ticked_s = time.monotonic()

    def wait_s(self, centre: WiredCentre) -> float:
        """How long, by the wall clock, until the next tick is needed."""
        return self._wait_for(centre.next_deadline_s())

    def tick(self, centre: WiredCentre, has_mail: bool) -> float:
        """The railway time to bring the centre to now. `has_mail` says that messages wait to be taken by it."""
        self._run_on()
        self.rate = self._wanted_rate()
        return self._reading_s

    def _wanted_rate(self) -> float:
        return self.pace.rate(self.is_person_wanted())

    def _wait_for(self, stop_s: float) -> float:
        self._stop_s = stop_s
        if stop_s <= self._reading_s:
            return 0
        if not self.rate:
            return inf
        return self._ticked_s + (stop_s - self._reading_s) / self.rate - time.monotonic()

    def _run_on(self) -> None:
        wall_s = time.monotonic()
        self._reading_s += (wall_s - self._ticked_s) * self.rate
        self._ticked_s = wall_s
        if self.rate > 1:
            self._reading_s = min(self._reading_s, self._stop_s + _MAX_LAG_S * self.rate)


class Companion(Protocol):
    """A party in this process that a lockstep clock waits for."""

    def next_deadline_s(self) -> float:
        """The railway time at which it next acts; minus infinity while it is still busy with the present."""

    def wake(self) -> None:
        """Its deadline has come."""


class LockstepClock(RailwayClock):
    """Goes from one deadline to the next, and only once its companions have dealt with the present.

    So nobody in this process is ever late, and the day runs alike at any speed and on any machine.
    """

    waits_for_others = True

    def __init__(self, pace: Pace) -> None:
        super().__init__(pace)
        self.companions: list[Companion] = []
        self._until_s = -inf
        self._flat_out = False
        self._arrived = asyncio.Event()
        self._looks_while_held = 0

    async def run_to(self, until_s: float, *, flat_out: bool = False) -> None:
        """Let railway time run to `until_s`, and hold it there. It does not run at all until this is called."""
        self._until_s = until_s
        self._flat_out = flat_out
        self._arrived.clear()
        await self._arrived.wait()

    def wait_s(self, centre: WiredCentre) -> float:
        stop_s = min(self._limit_s(centre), centre.next_deadline_s())
        if stop_s > centre.now_s or centre.next_deadline_s() <= centre.now_s:
            self._looks_while_held = 0
            return min(self._wait_for(stop_s), _TICK_S)
        self._stop_s = centre.now_s
        self._looks_while_held += 1
        if self._looks_while_held < _QUICK_LOOKS:
            return 0
        return _HELD_TICK_S

    def tick(self, centre: WiredCentre, has_mail: bool) -> float:
        self._run_on()
        if (rate := self._wanted_rate()) != self.rate:
            self.rate = rate
            self._reading_s = centre.now_s  # what it ran up at the old rate would take it past a prompt
        if has_mail:
            return centre.now_s
        return min(self._reading_s, self._limit_s(centre), centre.next_deadline_s())

    def _wanted_rate(self) -> float:
        if self._flat_out:
            return MAX_SPEED
        return super()._wanted_rate()

    def _limit_s(self, centre: WiredCentre) -> float:
        """The railway time that must not be passed yet. Whoever it is waiting for is woken."""
        limit_s = self._until_s
        for companion in self.companions:
            deadline_s = companion.next_deadline_s()
            if deadline_s <= centre.now_s:
                companion.wake()
                return centre.now_s
            limit_s = min(limit_s, deadline_s)
        if centre.now_s >= self._until_s:
            self._arrived.set()
            return centre.now_s
        if centre.simulated.is_deserted and centre.finished:
            return centre.now_s
        return limit_s
