"""Journals a simulated day, by listening in on its setter and its centre."""

import datetime
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import groupby
from secrets import token_hex
from typing import Any, cast

from asvc.centre.base import BaseCentre
from asvc.daemon.planning import runs_through
from asvc.daemon.railway import SETTLES_WITHIN_S
from asvc.journal.entries import SCRIPT, Entry, Plan, Setup, Step, take_step
from asvc.journal.store import Store
from asvc.service.day import Day
from asvc.setting.setter import Setter
from asvc.simulator.events import Drivers
from gtn_adapter.model import Run
from jop_adapter.messages import Command, Indication, Role
from jop_adapter.prompts import Notice, Reply
from jop_adapter.wire import Ack, Batch, Input, Outcome, Signed


class _CentreTap:
    def __init__(self, centre: BaseCentre) -> None:
        self._centre = centre
        self.acts: list[Ack] = []

    def __getattr__(self, name: str) -> Any:
        return getattr(self._centre, name)

    def handle(self, now_s: float, commands: Sequence[tuple[Role, Command]] = (), *more: Any) -> Any:
        self.acts += [Ack("", Outcome.TAKEN, role, SCRIPT, act) for role, act in commands if role is not Role.SETTER]
        return self._centre.handle(now_s, commands, *more)


class _SetterTap:
    def __init__(self, setter: Setter, centre: _CentreTap, entries: list[Entry]) -> None:
        self._setter, self._centre, self._entries = setter, centre, entries

    def __getattr__(self, name: str) -> Any:
        return getattr(self._setter, name)

    def handle(self, now_s: float, messages: Iterable[Indication | Reply] = ()) -> list[Command | Notice]:
        inputs: list[Input] = [Batch(0, now_s, acks=tuple(self._centre.acts))] if self._centre.acts else []
        self._centre.acts = []
        for shown, group in groupby(messages, lambda message: isinstance(message, Indication)):
            if shown:
                inputs.append(Batch(0, now_s, cast(tuple[Indication, ...], tuple(group))))
            else:
                inputs += (Signed("", SCRIPT, cast(Reply, reply)) for reply in group)
        try:
            step = take_step(self._setter, now_s, tuple(inputs))
        except Exception:
            self._entries.append(Step(now_s, tuple(inputs)))  # so that replay can bring the fault back
            raise
        self._entries.append(step.for_journal())
        return list(step.outputs)


@contextmanager
def recording(
    day: Day,
    store: Store,
    name: str,
    date: datetime.date,
    area_text: str,
    runs: Iterable[Run],
    scenario: str = "",
    operator: str = "",
) -> Iterator[None]:
    """Adds to `store`, as a new shift of the area `name`, all that `day` does within. It must not have begun."""
    delays_s = {run: delay_s for run, delay_s in day.delays_s.items() if delay_s}
    setter, centre = day.setter, day.centre
    bare = centre.railway.trackside.drivers is Drivers.BARE
    entries: list[Entry] = [
        Setup(day.now_s, date, area_text, setter.settings, token_hex(8), True, scenario, delays_s, operator, bare),
        Plan(day.now_s, date, runs_through(day.area, runs), last=True),
    ]
    tap = _CentreTap(centre)
    day.centre, day.setter = cast(BaseCentre, tap), cast(Setter, _SetterTap(setter, tap, entries))
    try:
        yield
        # The day ends as the last train leaves, a moment before JOP shows that.
        while centre.railway.empty and (due_s := centre.next_deadline_s()) <= day.now_s + SETTLES_WITHIN_S:
            day.setter.handle(due_s, centre.handle(due_s)[0])
    finally:
        day.centre, day.setter = centre, setter
        store.begin_shift(name, entries)
