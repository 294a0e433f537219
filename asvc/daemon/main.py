"""Starts and stops the processes: signals, logs and endpoints round a daemon or a centre."""

import asyncio
import signal
import sys
from collections.abc import Callable, Coroutine
from contextlib import suppress
from pathlib import Path
from typing import Any

import structlog

from asvc.area.load import parse_area
from asvc.daemon.centre_service import CentreService
from asvc.daemon.config import Config
from asvc.daemon.daemon import Daemon
from asvc.daemon.monitoring import Monitor, start_logging
from asvc.daemon.planning import Timetables
from asvc.daemon.setter_service import SupersededError
from asvc.daemon.simulation import Simulation
from asvc.daemon.wired_centre import WiredCentre
from asvc.files import InputError, read_text
from asvc.service.record import TraceWriter
from jop_adapter.mqtt import MqttPort

CENTRE_BACKLOG = 20_000  # batches kept for a setter that has been away

log = structlog.get_logger()


def until_signalled(work: Callable[[], Coroutine[Any, Any, None]]) -> bool:
    """SIGTERM and SIGINT cancel it. True if it ended by itself."""

    async def main() -> bool:
        task = asyncio.create_task(work())
        for number in (signal.SIGTERM, signal.SIGINT):
            asyncio.get_running_loop().add_signal_handler(number, lambda: task.cancelling() or task.cancel())
        with suppress(asyncio.CancelledError):
            await task
        return not task.cancelled()

    return asyncio.run(main())


def went_well(railway: WiredCentre, ended: bool) -> bool:
    return not railway.record.violations and (not ended or railway.simulated.centre.railway.empty)


def run_daemon(
    config: Config, make: Callable[[Config], Daemon] = Daemon, started: Callable[[], None] = lambda: None
) -> bool:
    """False after a failure."""
    start_logging(config.log_level, config.area_name)
    sys.setswitchinterval(0.0005)  # a thread that reads a timetable must give way at once
    daemon = make(config)
    with daemon.monitor.serving(config.http_host, config.http_port):
        started()
        try:
            ended = until_signalled(daemon.run)
        except SupersededError:
            log.error("stopped: a daemon with another journal has taken the area over")
            return False
    summary = daemon.railway.summary() if daemon.railway else None
    log.info("stopped", **(summary or {}))
    return daemon.railway is None or went_well(daemon.railway, ended)


def run_centre(config: Config, write: TraceWriter | None) -> tuple[dict[str, int], bool]:
    """The summary, and False after a failure."""
    broker = config.connection()
    if broker is None:
        raise InputError("--broker", "a centre of its own needs a broker; without one, `asvc run` embeds the centre")
    start_logging(config.log_level, config.area_name)
    area_text, monitor = read_text(Path(config.area)), Monitor()
    area = parse_area(area_text, config.area)
    railway = Simulation(config, area, area_text, Timetables(area, Path(config.timetable))).new(CENTRE_BACKLOG, write)
    with monitor.serving(config.http_host, config.http_port):
        ended = until_signalled(CentreService(MqttPort(broker), config.area_name, railway, config.speed, monitor).run)
    return railway.summary(), went_well(railway, ended)
