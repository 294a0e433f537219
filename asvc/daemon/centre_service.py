"""Runs the simulated railway on the wall clock, at the centre's end of the wire."""

import asyncio
import time
from math import inf

import structlog

from asvc.daemon.monitoring import Monitor
from asvc.daemon.protocol import Channel, Gtn
from asvc.daemon.wired_centre import WiredCentre
from jop_adapter import wire
from jop_adapter.bus import Port
from jop_adapter.messages import Role

_MAX_LAG_S = 0.05  # by the wall clock. A machine that cannot keep up the speed slows railway time, and skips nothing
_LISTENS = ("setter/heartbeat", "setter/commands", "setter/gtn", "setter/resync")

log = structlog.get_logger()


class CentreService:
    def __init__(self, port: Port, area: str, railway: WiredCentre, speed: float, monitor: Monitor) -> None:
        listens = (*_LISTENS, "operator/+/commands", "operator/+/resync")
        self._channel = Channel(port, area, *listens, on_drop=monitor.dropped.inc)
        self._railway, self._speed, self._monitor = railway, speed, monitor
        self._running = railway.roster.has_plan  # the clock waits for its first plan
        self._fence = 0
        self._finished = self._dismissed = False
        self._violations = 0

    async def run(self) -> None:
        """Until cancelled; or until the last day is over, and the setter has seen it and gone."""
        async with asyncio.TaskGroup() as tasks:
            link = tasks.create_task(self._channel.port.run())
            await self._serve()
            link.cancel()

    async def _serve(self) -> None:
        railway, beat_s, last_s = self._railway, -inf, time.monotonic()
        while not self._dismissed:
            due_s = (railway.next_deadline_s() - railway.now_s) / self._speed if self._running else inf
            wait_s = min(last_s + due_s, beat_s + wire.HEARTBEAT_S) - time.monotonic()
            received = await self._channel.receive(wait_s)
            now_s = time.monotonic()
            if self._running:
                elapsed_s = now_s - last_s if self._speed <= 1 else min(now_s - last_s, due_s + _MAX_LAG_S)
                self._show(railway.advance(railway.now_s + elapsed_s * self._speed))
            last_s = now_s
            for name, message in received:
                self._take(name, message)
            if now_s - beat_s >= wire.HEARTBEAT_S:
                beat_s, self._finished = now_s, railway.finished
                self._running &= not self._finished
                self._channel.send("centre/heartbeat", self._beat())
                self._watch()

    def _watch(self) -> None:
        violations = self._railway.record.violations
        for time_s, violation in violations[self._violations :]:
            log.error("safety violation", time_s=time_s, kind=violation.kind, element=violation.element)
        self._violations = len(violations)
        self._monitor.centre_is(self._channel.port.trouble, self._railway.now_s)

    def _beat(self) -> wire.CentreBeat:
        railway, speed = self._railway, self._speed if self._running else 0
        return wire.CentreBeat(
            railway.session, railway.date, railway.now_s, speed, railway.number, self._fence, True, self._finished
        )

    def _show(self, batches: list[wire.Batch]) -> None:
        for batch in batches:
            self._channel.send("centre/indications", wire.Shown(self._railway.session, batch))

    def _take(self, name: str, message: object) -> None:
        railway = self._railway
        match message:
            case wire.SetterBeat(fence=0):  # it has just started, and should not wait for the next heartbeat
                self._channel.send("centre/heartbeat", self._beat())
            case wire.SetterBeat() if message.fence >= self._fence:
                self._fence = message.fence
                self._dismissed = self._finished and message.leaving
            case wire.Resync():
                missed = railway.missed(message.after) if message.session == railway.session else None
                present = railway.present() if missed is None else None
                scenario = "" if name else railway.disturbances.scenario_text
                state = wire.CentreState(message.token, self._beat(), missed or (), present, scenario)
                self._channel.send(f"centre/state/{name}" if name else "centre/state", state)
            case wire.Orders() | Gtn() if message.session != railway.session:
                self._drop(name, "it is for another session of the centre")
            case wire.Orders() if name:
                self._show(railway.take(Role.OPERATOR, name, message.orders))
            case wire.Orders() | Gtn() if message.fence < self._fence:
                self._drop(name, f"its fence is {message.fence}, and a setter with {self._fence} has taken over")
            case wire.Orders():
                self._fence = message.fence
                self._show(railway.take(Role.SETTER, "", message.orders))
            case Gtn():
                self._fence = message.fence
                self._show(railway.take(Role.SETTER, "", message.items))
                if not (self._running or self._finished):
                    self._running = True
                    self._channel.send("centre/heartbeat", self._beat())

    def _drop(self, name: str, cause: str) -> None:
        log.warning("message dropped", sender=name or "setter", cause=cause)
        self._monitor.dropped.inc()
