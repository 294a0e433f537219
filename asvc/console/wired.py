"""A console on the wire, at a daemon in this process or another. Each operator acts through their own client."""

import asyncio
from collections.abc import Callable, Iterable
from pathlib import Path

import structlog

from asvc.area.load import parse_area
from asvc.area.model import Area
from asvc.console.access import OWN_NAME
from asvc.console.board import DESK, HISTORY_S, Board
from asvc.console.source import Heard, Source, Status
from asvc.daemon.client import OperatorClient, Update
from asvc.daemon.daemon import first_of
from asvc.journal.reader import logged_days
from asvc.journal.store import JournalError, Store, is_url
from asvc.traffic.journeys import Cutter
from jop_adapter.bus import Port
from jop_adapter.messages import Command, Indication
from jop_adapter.prompts import Notice, Reply

log = structlog.get_logger()


class WiredSource(Source):
    def __init__(
        self, area: Area, area_name: str, operators: Iterable[str], port_for: Callable[[str], Port], own: str = OWN_NAME
    ) -> None:
        """`area` is drawn until the daemon has sent its own. The console watches under the name `own`."""
        self.board = Board(area)
        self.watchers: list[Callable[[Update], None]] = []
        self._own = OperatorClient(port_for(own), area_name, own, with_plan=True)
        self._clients = {name: OperatorClient(port_for(name), area_name, name) for name in operators if name != own}
        self._clients[own] = self._own
        self._listening: dict[object, tuple[str, list[Indication | Notice]]] = {}
        self._area_text = self._session = ""
        self._area_name = area_name
        self.journal = ""  # the daemon's, if it can be read from here

    def status(self) -> Status:
        centre = self._own.centre
        speed, date = (centre.beat.speed, centre.beat.date) if centre.beat else (0, None)
        return Status(centre.now_s, round(speed, 3), date, not centre.current or self.board.cut_off, self._own.trouble)

    async def exchange(self, by: str, message: Command | Reply) -> Heard:
        key, heard = object(), list[Indication | Notice]()
        client = self._own if by == OWN_NAME else self._clients[by]
        self._listening[key] = client.name, heard
        try:
            outcome = await client.send(message)
            if isinstance(message, Command):  # replies are logged as the setter takes them, whoever sent them
                self.board.log(self._own.centre.now_s, message, by)
            await asyncio.sleep(0)  # what came with the acknowledgement is queued just behind it
        finally:
            del self._listening[key]
        return Heard(outcome, tuple(heard))

    async def run(self) -> None:
        clients = self._clients.values()
        await first_of(*(client.run() for client in clients), *map(self._follow, clients), self._recall())

    async def _recall(self) -> None:
        while self.status().stale:
            await asyncio.sleep(0.1)
        session, status = self._session, self.status()
        if is_url(self.journal) or Path(self.journal).is_file():
            try:
                past = await asyncio.to_thread(self._read_past, session, status)
            except JournalError as error:
                log.warning("the graph begins now, as the journal cannot be read", cause=str(error))
            else:
                if session == self._session:
                    self.board.recall(past)
        await asyncio.Future()

    def _read_past(self, session: str, status: Status) -> Board:
        past = Board(self.board.area)
        with Store(self.journal) as store:
            for day in logged_days(store, self._area_name, status.today(past.area.time_zone)[0]):
                for event in (
                    day.events((status.time_s - HISTORY_S, status.time_s)) if day.setup.session == session else ()
                ):
                    past.see(event.time_s, [event.message])
        return past

    async def _follow(self, client: OperatorClient) -> None:
        async for update in client.updates():
            for name, heard in self._listening.values():
                if name == client.name:
                    heard += (*update.indications, *update.notices)
            if client is self._own:
                self._show(update)
                for watcher in self.watchers:
                    watcher(update)

    def _show(self, update: Update) -> None:
        board, own = self.board, self._own
        if update.fresh_picture:
            if self._session not in ("", own.centre.session):
                board.forget("ran", "closure", "log", "fault", *DESK)
            self._session = own.centre.session
            board.see_afresh(update.time_s, update.indications)
            return
        if update.fresh_desk:
            board.forget(*DESK)
            if own.area_text and own.area_text != self._area_text:
                self._area_text = own.area_text
                board.set_area(parse_area(own.area_text))
            board.set_timetable(Cutter(board.area).journeys(own.runs))
            board.news += 1
        for signed in update.replies:
            board.log(update.time_s, signed.reply, signed.by)
        board.see(update.time_s, (*update.indications, *update.notices))
