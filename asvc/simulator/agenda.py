"""The simulator's clock: what is to happen, and when."""

from collections.abc import Callable
from heapq import heappop, heappush
from math import inf
from typing import Any


class Agenda:
    """Things to do, in time order and then in the order of asking."""

    def __init__(self, start_s: float) -> None:
        self.now_s = start_s
        self.due_s = inf  # of the first thing to do
        self._heap: list[tuple[float, int, Callable[..., None], tuple[Any, ...]]] = []
        self._asked = 0

    def at(self, time_s: float, action: Callable[..., None], *arguments: Any) -> None:
        """A time that has passed means now."""
        if time_s < self.now_s:
            time_s = self.now_s
        self._asked += 1
        heappush(self._heap, (time_s, self._asked, action, arguments))
        self.due_s = self._heap[0][0]

    def run_until(self, now_s: float) -> None:
        while self.due_s <= now_s and self._heap:
            self.now_s, _, action, arguments = heappop(self._heap)
            self.due_s = self._heap[0][0] if self._heap else inf
            action(*arguments)
        self.now_s = now_s


class Timer:
    """At most one action on the agenda. Setting another cancels it."""

    def __init__(self, agenda: Agenda) -> None:
        self._agenda = agenda
        self._setting = 0  # counts up, so that the agenda's entries for earlier settings do nothing

    def set(self, time_s: float, action: Callable[[], None]) -> None:
        self._setting += 1
        self._agenda.at(time_s, self._ring, self._setting, action)

    def cancel(self) -> None:
        self._setting += 1

    def _ring(self, setting: int, action: Callable[[], None]) -> None:
        if setting == self._setting:
            action()
