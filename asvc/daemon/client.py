"""An operator's end of the wire, for a terminal, a console or a script.

    client = OperatorClient(port, "liberec-tanvald", "dispatcher")  # hub.port(), MqttPort(...) or SocketPort(...)
    task = asyncio.create_task(client.run())
    async for update in client.updates():
        ...
        outcome = await client.send(Answer("P3", accept=True))

`asvc.daemon.seat.operator_port` picks the port that a configuration calls for. Indications come from the centre and
notices from the setter, so JOP can still be worked by hand while the setter is down.
"""

import asyncio
import time
from collections.abc import AsyncIterator
from dataclasses import dataclass
from math import inf
from secrets import token_hex

from asvc.daemon.protocol import Channel, Recall, SetterState, topic_of
from gtn_adapter.model import Run
from jop_adapter import wire
from jop_adapter.bus import Port
from jop_adapter.follower import Follower
from jop_adapter.messages import Command, Indication, Role
from jop_adapter.prompts import Notice, Reply
from jop_adapter.wire import Outcome

COMMAND_LIFE_S = 5.0  # by the wall clock
REPLY_LIFE_S = 30.0  # long enough for a restart; the setter checks that the prompt is still open


@dataclass(frozen=True, slots=True)
class Update:
    """One comes at least every second, if only with the time.

    With `fresh_picture`, forget every indication so far: these are the whole present state. With `fresh_desk`, the same
    goes for notices, and the client's `area_text` and `runs` may have changed. Each comes first of its kind.
    """

    time_s: float
    indications: tuple[Indication, ...] = ()
    notices: tuple[Notice, ...] = ()
    replies: tuple[wire.Signed, ...] = ()  # what the setter has just taken from any operator, ahead of its `notices`
    fresh_picture: bool = False
    fresh_desk: bool = False


@dataclass(slots=True)
class _Sent:
    message: wire.Order | wire.Said
    session: str
    done: asyncio.Future[Outcome | None]
    give_up_s: float


class OperatorClient:
    def __init__(self, port: Port, area: str, name: str, *, with_plan: bool = False) -> None:
        """`area` is its name in topics. `with_plan` has the setter send `area_text` and `runs` too."""
        if not wire.NAME.fullmatch(name):
            raise ValueError(f"{name!r} cannot be an operator's name: use up to 64 letters, digits, . @ _ and -")
        self.name, self._with_plan = name, with_plan
        listens = ("centre/heartbeat", "centre/indications", "setter/heartbeat", "setter/notices")
        self._channel = Channel(port, area, *listens, f"centre/state/{name}", f"setter/state/{name}")
        self.centre = Follower(time.monotonic)  # `.now_s`, `.current`, and `.beat` with the date and the speed
        self.setter: wire.SetterBeat | None = None
        self.area_text = ""
        self.runs: tuple[Run, ...] = ()
        self._setter_heard_s = self._recalled_s = self._sent_s = self._updated_s = -inf
        self._told: tuple[str, int, int] | None = None  # shift, fence and number of the last notices, while in step
        self._plans = 0
        self._token = ""
        self._sent: dict[str, _Sent] = {}
        self._updates: asyncio.Queue[Update] = asyncio.Queue()

    @property
    def trouble(self) -> str:
        """Why routes are not being set, in words for the operator; empty while they are."""
        if self._channel.port.trouble:
            return self._channel.port.trouble
        if not self.centre.current:
            return "no data from the centre"
        if self.setter is None or time.monotonic() - self._setter_heard_s > wire.SILENT_AFTER_S:
            return "the route setter is not answering"
        return self.setter.alarm or ("" if self.setter.setting else "the route setter is not setting routes")

    async def updates(self) -> AsyncIterator[Update]:
        """For one consumer, which must keep reading."""
        while True:
            yield await self._updates.get()

    def send(self, message: Command | Reply) -> asyncio.Future[Outcome | None]:
        """Sends until acknowledged; awaiting is optional. None means that no word came: it may have acted, or not.

        A reply that is TAKEN is in the journal. A refusal comes as an indication or a notice.
        """
        done: asyncio.Future[Outcome | None] = asyncio.get_running_loop().create_future()
        beat, key = self.centre.beat, token_hex(8)
        if beat is None or (isinstance(message, Reply) and self.setter is None):
            done.set_result(Outcome.FAILED)
            return done
        life_s = COMMAND_LIFE_S if isinstance(message, Command) else REPLY_LIFE_S
        expires_s = self.centre.now_s + life_s * max(1, beat.speed)
        wrapped: wire.Order | wire.Said
        if isinstance(message, Command):
            wrapped = wire.Order(key, expires_s, message)
        else:
            assert self.setter is not None
            wrapped = wire.Said(self.setter.shift, key, expires_s, message, self.centre.number)
        self._sent[key] = _Sent(wrapped, self.centre.session, done, time.monotonic() + life_s + wire.SILENT_AFTER_S)
        self._transmit()
        return done

    async def run(self) -> None:
        """Until cancelled."""
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._channel.port.run())
            while True:
                for _, message in await self._channel.receive(wire.HEARTBEAT_S / 2):
                    self._take(message)
                self._keep_up()

    def _update(self, update: Update) -> None:
        self._updated_s = time.monotonic()
        self._updates.put_nowait(update)

    def _take(self, message: object) -> None:
        match message:
            case wire.CentreBeat():
                self.centre.heartbeat(message)
            case wire.Shown():
                self._show(self.centre.shown(message))
            case wire.CentreState() if (batches := self.centre.state(message)) is not None:
                if message.present is not None:
                    self._update(Update(message.beat.time_s, message.present, fresh_picture=True))
                self._show(batches)
            case wire.SetterBeat() if self._is_in_charge(message.fence):
                self.setter, self._setter_heard_s = message, time.monotonic()
                if (self._told, self._plans) != ((message.shift, message.fence, message.number), message.plans):
                    self._told = None
            case wire.Told() if self._is_in_charge(message.fence):
                self._acknowledged(message.acks)
                in_step = self._told == (message.shift, message.fence, message.number - 1)
                self._told = (message.shift, message.fence, message.number) if in_step else None
                if in_step:
                    self._update(Update(message.time_s, notices=message.notices, replies=message.replies))
            case SetterState(token, beat) if token == self._token and self._is_in_charge(beat.fence):
                self.setter, self._setter_heard_s = beat, time.monotonic()
                self._told, self._plans, self._token = (beat.shift, beat.fence, beat.number), beat.plans, ""
                self.area_text, self.runs, self._recalled_s = message.area_text, message.runs, -inf
                self._update(Update(self.centre.now_s, notices=message.notices, fresh_desk=True))

    def _is_in_charge(self, fence: int) -> bool:
        """A daemon that has stopped on an alarm has no fence, and is heard only if no other is."""
        if fence == 0:
            return not (self.setter and self.setter.setting) or time.monotonic() - self._setter_heard_s > 1
        return fence >= (self.centre.beat.fence if self.centre.beat else 0)

    def _show(self, batches: list[wire.Batch]) -> None:
        for batch in batches:
            self._acknowledged(batch.acks)
            if batch.indications:
                self._update(Update(batch.time_s, batch.indications))

    def _acknowledged(self, acks: tuple[wire.Ack, ...]) -> None:
        for ack in acks:
            if ack.role is Role.OPERATOR and ack.by == self.name:
                self._settle(ack.id, ack.outcome)

    def _settle(self, key: str, outcome: Outcome | None) -> None:
        if (sent := self._sent.pop(key, None)) and not sent.done.done():
            sent.done.set_result(outcome)

    def _keep_up(self) -> None:
        now_s = time.monotonic()
        if self._channel.port.trouble and self._channel.port.shares_centres_fate:
            self.centre = Follower(time.monotonic)
        if request := self.centre.request():
            self._channel.send(f"operator/{self.name}/resync", request)
        if self._told is None and self.setter and self.setter.fence and now_s - self._recalled_s > 1:
            self._token, self._recalled_s = self._token or token_hex(8), now_s
            self._channel.send(f"operator/{self.name}/recall", Recall(self._token, self._with_plan))
        for key, sent in list(self._sent.items()):
            if now_s > sent.give_up_s or sent.session != self.centre.session:
                self._settle(key, None)
        if self._sent and now_s - self._sent_s > wire.RESEND_AFTER_S:
            self._transmit()
        if now_s - self._updated_s > wire.HEARTBEAT_S:
            self._update(Update(self.centre.now_s))

    def _transmit(self) -> None:
        self._sent_s = time.monotonic()
        waiting = [sent.message for sent in self._sent.values() if sent.session == self.centre.session]
        if orders := tuple(message for message in waiting if isinstance(message, wire.Order)):
            self._channel.send(f"operator/{self.name}/commands", wire.Orders(self.centre.session, orders))
        for said in waiting:
            if isinstance(said, wire.Said):
                self._channel.send(f"operator/{self.name}/{topic_of(said.reply)}", said)
