"""Lets an instructor at the console pause, hurry and break the centre that a daemon embeds."""

from asvc.console.source import Trainer
from asvc.daemon.daemon import Daemon
from asvc.journal.entries import Remark
from asvc.journal.words import spelt_out
from asvc.simulator.events import Request


class DaemonTrainer(Trainer):
    def __init__(self, daemon: Daemon) -> None:
        self._daemon = daemon
        self.pace = daemon.clock.pace

    def pace_changed(self) -> None:
        self._daemon.wake_centre()

    def inject(self, by: str, request: Request) -> None:
        daemon = self._daemon
        if daemon.centre is None:
            return
        if daemon.service:
            remark = f"{by} injected: {spelt_out(daemon.area, request)}"
            daemon.service.note(Remark(daemon.service.now_s, remark))
        daemon.centre.simulated.inject(daemon.centre.now_s, request)
        daemon.wake_centre()
