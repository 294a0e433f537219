"""A daemon whose embedded centre an instructor can pause, hurry and break."""

from asvc.console.board import Board
from asvc.console.source import Trainer
from asvc.daemon.centre_service import CentreService
from asvc.daemon.client import Update
from asvc.daemon.config import Config
from asvc.daemon.daemon import Daemon
from asvc.daemon.setter_service import SetterService
from asvc.daemon.wired_centre import WiredCentre
from asvc.journal.entries import Remark
from asvc.journal.words import spelt_out
from asvc.service.live import Pace
from asvc.simulator.events import Request
from jop_adapter import wire

_STANDSTILL = 1e-9  # as a speed; none at all would say that the centre has not begun


class _PacedCentre(CentreService):
    _wanted: float | None = None

    def run_at(self, speed: float) -> None:
        if speed != (self._wanted or self._speed):
            self._wanted = speed
            self.wake()

    def wake(self) -> None:
        self._channel.port.wake()

    def _show(self, batches: list[wire.Batch]) -> None:
        """The speed changes only here, where the railway has just been brought to the present."""
        super()._show(batches)
        if self._wanted:
            self._speed, self._wanted = self._wanted, None
            self._channel.send("centre/heartbeat", self._beat())


class TrainingDaemon(Daemon, Trainer):
    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self.pace = Pace(config.speed, slows=False)
        self._centre: _PacedCentre | None = None
        self._service: SetterService | None = None
        self._wanted = False

    def follow(self, board: Board, update: Update) -> None:
        self.pace.see(update.notices)
        self._wanted = any(key.startswith(("prompt/", "task/")) for key in board.values)
        self.pace_changed()

    def pace_changed(self) -> None:
        if self._centre:
            self._centre.run_at(self.pace.rate(self._wanted) or _STANDSTILL)

    def inject(self, by: str, request: Request) -> None:
        if self.railway and self._centre:
            if self._service:
                self._service.note(Remark(self._service.now_s, f"{by} injected: {spelt_out(self.area, request)}"))
            self.railway.simulated.inject(self.railway.now_s, request)
            self._centre.wake()

    async def _take_charge(self, service: SetterService) -> None:
        self._service = service
        try:
            await super()._take_charge(service)
        finally:
            self._service = None

    def _make_centre(self, railway: WiredCentre) -> CentreService:
        self._centre = _PacedCentre(self._hub.port(), self._post.name, railway, self.config.speed, self.monitor)
        return self._centre
