"""The life of `asvc run`: stand by, take charge, set routes, and on a fault raise the alarm and begin again."""

import asyncio
import time
from collections.abc import Coroutine
from contextlib import suppress
from pathlib import Path
from typing import Any

import structlog

from asvc.area.load import parse_area
from asvc.daemon.centre_service import CentreService
from asvc.daemon.config import Config
from asvc.daemon.jobs import Jobs
from asvc.daemon.journal_sync import JournalSync
from asvc.daemon.monitoring import Monitor
from asvc.daemon.planning import Timetables
from asvc.daemon.protocol import Channel
from asvc.daemon.setter_service import STOPPED, Post, SetterFaultError, SetterService
from asvc.daemon.simulation import Simulation
from asvc.daemon.snapshots import Snapshots, private_folder
from asvc.daemon.wired_centre import WiredCentre
from asvc.files import read_text
from asvc.journal.store import JournalError, Store, is_url
from asvc.setting.settings import Settings
from jop_adapter import wire
from jop_adapter.bus import Hub, Port
from jop_adapter.local import serve_hub
from jop_adapter.mqtt import MqttPort

_LISTENS = ("centre/heartbeat", "centre/indications", "centre/state")
_FROM_OPERATORS = ("operator/+/answers", "operator/+/gtn", "operator/+/recall")
_AGAIN_AFTER_S = 1.0
_STANDBY_LOOKS_S = 0.25

log = structlog.get_logger()


async def first_of(*work: Coroutine[Any, Any, None]) -> None:
    """Run them all until one ends or raises."""
    tasks = [asyncio.create_task(coroutine) for coroutine in work]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
    for task in done:
        task.result()


async def _stop(task: asyncio.Task[None]) -> None:
    task.cancel()
    with suppress(asyncio.CancelledError):
        await task


class Daemon:
    """`config.area`, `.timetable` and `.scenario` are paths. With no broker, it runs the centre too."""

    def __init__(self, config: Config, monitor: Monitor | None = None) -> None:
        self.config, self.monitor = config, monitor or Monitor()
        area_text = read_text(Path(config.area))
        self.area = parse_area(area_text, config.area)
        self._broker, self._hub = config.connection(), Hub()
        timetables = Timetables(self.area, Path(config.timetable))
        channel = Channel(self.port(), config.area_name, *_LISTENS, *_FROM_OPERATORS, on_drop=self.monitor.dropped.inc)
        settings = Settings(config.policy)
        self._post = Post(config.area_name, area_text, settings, timetables, config.days, channel, self.monitor)
        self._simulation = None if self._broker else Simulation(config, self.area, area_text, timetables)
        self._journal = config.journal_place
        place = self._journal if is_url(self._journal) else str(Path(self._journal).resolve())
        self._snapshots = Snapshots(config.state_folder, place, config.area_name)
        self.railway: WiredCentre | None = None  # the embedded one
        self._railway_ready = asyncio.Event()
        self._opened = self._forget = False

    def port(self) -> Port:
        """For an operator's client in this process."""
        return MqttPort(self._broker) if self._broker else self._hub.port()

    async def run(self) -> None:
        """Until cancelled, or until the last of `config.days` is over."""
        port = self._post.channel.port

        async def serve() -> None:
            try:
                await self._serve()
            finally:
                await port.drain()

        background = asyncio.create_task(first_of(port.run(), self._embed()))
        serving = asyncio.create_task(serve())
        try:
            await asyncio.wait([background, serving], return_when=asyncio.FIRST_COMPLETED)
        finally:
            try:
                await _stop(serving)  # first, so that its last heartbeat goes out
            finally:
                await _stop(background)

    def _make_centre(self, railway: WiredCentre) -> CentreService:
        return CentreService(self._hub.port(), self._post.name, railway, self.config.speed, self.monitor)

    async def _embed(self) -> None:
        await self._railway_ready.wait()
        assert self.railway is not None

        async def let_operators_in() -> None:
            operators = wire.root(self._post.name) + "operator/"
            try:
                private_folder(self.config.state_folder)
                await serve_hub(self._hub, self.config.socket, lambda topic: topic.startswith(operators))
            except OSError as error:
                log.warning("`asvc operator` cannot attach", socket=str(self.config.socket), cause=str(error))
            await asyncio.Future()

        async def centre(railway: WiredCentre) -> None:
            await self._make_centre(railway).run()
            await asyncio.Future()

        await first_of(centre(self.railway), let_operators_in())

    async def _serve(self) -> None:
        remark = "ASVC was started"
        while True:
            try:
                await self._spell(remark)
                return
            except JournalError as error:
                if not self._opened:
                    raise
                alarm = f"routes are not being set: {error}"
            except SetterFaultError as fault:
                log.exception("the setter failed")
                alarm = f"routes are not being set: the setter failed with {fault.__cause__!r}"
                self._post.poisoned.update(fault.replies)
                self._forget = not fault.replies  # the same inputs would only bring the same fault
            if self._post.alarms.get(STOPPED) != alarm:
                log.error("alarm", cause=alarm)
            self._post.alarms[STOPPED] = alarm
            remark = f"ASVC went on after an alarm: {alarm}"
            await self._sound(alarm)

    async def _sound(self, alarm: str) -> None:
        until_s = time.monotonic() + _AGAIN_AFTER_S
        while time.monotonic() < until_s:
            self.monitor.setter_is("alarm", alarm, 0, 0)
            self._post.channel.send("setter/heartbeat", wire.SetterBeat("", 0, 0, False, alarm))
            await asyncio.sleep(wire.HEARTBEAT_S)
            await self._post.channel.port.receive(0)

    def _open(self) -> Store:
        store = Store(self._journal, write=True)
        try:
            store.make_durable()
        except JournalError:
            store.close()
            raise
        return store

    async def _spell(self, remark: str) -> None:
        simulation = self._simulation if self.railway is None else None
        store = await asyncio.to_thread(self._open)
        sync = JournalSync(store, self._post.name, self._snapshots, simulation.rebuild if simulation else None)
        try:
            if not self._opened and not store.shifts(self._post.name):
                self._post.timetables.timetable = self._post.timetables.read()  # with no plan to go on with, it must do
            if await self._stand_by(sync):
                remark = "A standby took over"
            self._opened = True
            if self._forget:
                sync.memory, sync.lost, self._forget = None, "the setter failed", False
            if simulation:
                resumed = sync.railway if sync.memory and sync.memory.batch else None
                self.railway = simulation.go_on_with(resumed)
                self._railway_ready.set()
            sync.railway = self.railway
            await self._take_charge(SetterService(self._post, sync, remark))
        finally:
            sync.lock.release()

    async def _stand_by(self, sync: JournalSync) -> bool:
        """Follows the journal until the lock is ours. True if another daemon had it."""
        waited = False
        await sync.follow()
        while not sync.lock.take():
            if not waited:
                log.info("standing by: another daemon has the area")
            waited = self._opened = True
            self.monitor.setter_is("standby", "", sync.memory.time_s if sync.memory else 0, 0)
            await asyncio.sleep(_STANDBY_LOOKS_S)
            await self._post.channel.port.receive(0)
            await sync.follow()
            sync.snapshot()
        await sync.follow()
        return waited

    async def _take_charge(self, service: SetterService) -> None:
        jobs = Jobs(self._post, service, self._journal, self.config.archive)
        try:
            await first_of(service.run(), jobs.run())
        except asyncio.CancelledError:
            try:
                service.leave()
            except JournalError as error:
                log.error("the stop was not journalled", cause=str(error))
            raise
        service.leave()
        await self._post.channel.port.drain()
        await jobs.archive()
