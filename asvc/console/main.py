"""The ways in which a console is started: in a daemon, beside one, or on a journal."""

import asyncio
from collections.abc import Callable
from functools import partial
from pathlib import Path

import structlog

from asvc.area.load import load_area
from asvc.console.access import OWN_NAME, Access, load_users, sole_operator
from asvc.console.server import Console, Door
from asvc.console.training import TrainingDaemon
from asvc.console.wired import WiredSource
from asvc.daemon.config import Config
from asvc.daemon.daemon import first_of
from asvc.daemon.main import run_daemon
from asvc.daemon.seat import operator_port
from jop_adapter.bus import Port
from jop_adapter.wire import NAME

log = structlog.get_logger()


def open_door(host: str | None, port: int | None, users: Path | None, config: Config, name: str | None = None) -> Door:
    """`name` is that of the one operator that there is without `users`."""
    return Door(load_users(users) if users else sole_operator(config.state_folder, name), host or "127.0.0.1", port)


def login_of(config: Config) -> str | None:
    """The name at the broker, if it can be an operator's: an access list ties topics to it."""
    broker = config.connection()
    return broker.username if broker and broker.username and NAME.fullmatch(broker.username) else None


def _port(config: Config, access: Access, name: str) -> Port:
    """An operator with a password of their own logs in at the broker under their own name."""
    password = next((user.broker_password for user in access.users if user.name == name), None)
    own = {"username": name, "password": password} if password else {}
    return operator_port(config.model_copy(update=own), name)


def beside_daemon(config: Config, door: Door) -> Console:
    names = [user.name for user in door.access.operators]
    area, ports = load_area(Path(config.area)), partial(_port, config, door.access)
    source = WiredSource(area, config.area_name, names, ports, login_of(config) or OWN_NAME)
    source.journal = config.journal_place
    return Console(source, door)


class DaemonWithConsole(TrainingDaemon):
    def __init__(self, config: Config, door: Door) -> None:
        super().__init__(config)
        self._door = door

    def _port_for(self, name: str) -> Port:
        return _port(self.config, self._door.access, name) if self.config.broker else self.port()

    async def run(self) -> None:
        names = [user.name for user in self._door.access.operators]
        source = WiredSource(self.area, self.config.area_name, names, self._port_for)
        source.journal = self.config.journal_place
        if not self.config.broker:
            source.trainer = self
            source.watchers.append(partial(self.follow, source.board))
        await first_of(super().run(), self._serve_console(Console(source, self._door)))

    async def _serve_console(self, console: Console) -> None:
        """A fault in the console must not stop the setting of routes."""
        try:
            await console.run()
        except Exception:
            log.exception("the console has stopped")
        await asyncio.Future()


def run_with_console(config: Config, door: Door, announce: Callable[[str], None]) -> bool:
    """False after a failure."""
    return run_daemon(config, lambda config: DaemonWithConsole(config, door), lambda: announce(door.address))
