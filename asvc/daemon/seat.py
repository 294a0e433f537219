"""Seats a person at a terminal, or a script, at a running daemon."""

import asyncio
import time
from collections.abc import Callable

from asvc.daemon.client import OperatorClient, Update
from asvc.daemon.config import Config
from asvc.operators.scripted import Operator
from asvc.operators.terminal import Say, TerminalOperator
from asvc.service.live import Lines
from jop_adapter.bus import Port
from jop_adapter.local import SocketPort
from jop_adapter.messages import Command
from jop_adapter.mqtt import MqttPort
from jop_adapter.prompts import PromptClosed, Reply, TaskClosed
from jop_adapter.wire import Outcome

_PATIENCE_S = 2.0  # before trouble is worth a word


def operator_port(config: Config, name: str) -> Port:
    """To the broker, logging in as `name` unless the settings say otherwise; with none, to the local daemon."""
    broker = config.connection(default_username=name)
    return MqttPort(broker) if broker else SocketPort(config.socket)


class Seat:
    def __init__(
        self,
        client: OperatorClient,
        operator: Operator,
        say: Say,
        on_outcome: Callable[[Command | Reply, Outcome | None], None] | None = None,
    ) -> None:
        self._client, self._operator, self._say = client, operator, say
        self._on_outcome = on_outcome or self._complain
        self._pending: set[asyncio.Future[Outcome | None]] = set()
        self.ready = asyncio.Event()  # what is open has been shown

    async def watch(self) -> None:
        """Until cancelled, or until the centre says that the last day is over."""
        told, well_s = "", time.monotonic()
        async for update in self._client.updates():
            self._show(update)
            if self._client.centre.beat and self._client.centre.beat.finished:
                return
            trouble = self._client.trouble
            well_s = well_s if trouble else time.monotonic()
            if trouble != told and (not trouble or time.monotonic() - well_s > _PATIENCE_S):
                self._say(f"ALARM: {trouble}" if trouble else "Routes are being set again.", "bold red")
                told = trouble

    def _show(self, update: Update) -> None:
        notices = list(update.notices)
        if update.fresh_desk:
            seat = self._operator.seat
            gone = [PromptClosed(key, "withdrawn") for key, asked in seat.prompts.items() if asked not in notices]
            seat.see([*gone, *(TaskClosed(run) for run in seat.tasks)])
            self.ready.set()
        self._send(self._operator.handle(update.time_s, [*update.indications, *notices]))

    async def listen(self, lines: Lines) -> None:
        """Until `quit`, or the end of the input."""
        assert isinstance(self._operator, TerminalOperator)
        while (line := await lines.get()) is not None and line.strip().lower() not in ("quit", "q", "exit"):
            await self.ready.wait()
            self._operator.typed(line)
            self._send(self._operator.seat.take())
            while self._pending:  # the next line may confirm what JOP answers to this one
                await asyncio.wait(self._pending)
                await asyncio.sleep(0.05)

    def _send(self, messages: list[Command | Reply]) -> None:
        for message in messages:
            outcome = self._client.send(message)
            self._pending.add(outcome)

            def settled(done: asyncio.Future[Outcome | None], message: Command | Reply = message) -> None:
                self._pending.discard(done)
                self._on_outcome(message, done.result())

            outcome.add_done_callback(settled)

    def _complain(self, message: Command | Reply, outcome: Outcome | None) -> None:
        if outcome is not Outcome.TAKEN:
            what = f"{outcome}, and did nothing" if outcome else "was not acknowledged; see whether it acted"
            self._say(f"Your {type(message).__name__} {what}.", "red")
