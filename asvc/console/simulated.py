"""A console on a day that is simulated in this process, as in the demo."""

import datetime

from asvc.console.board import Board
from asvc.console.source import Heard, Source, Status, Trainer
from asvc.service.live import Live
from asvc.simulator.events import Request
from jop_adapter.messages import Command, Indication
from jop_adapter.prompts import Notice, Reply
from jop_adapter.wire import Outcome


class SimulatedSource(Source, Trainer):
    def __init__(self, live: Live, date: datetime.date) -> None:
        """Make it before the day has begun, so that the graph has all that ran."""
        self._live, self._date = live, date
        self._heard: list[Indication | Notice] | None = None
        self.board, self.trainer, self.pace = Board(live.day.area), self, live.pace
        self.board.set_timetable(live.day.traffic.journeys)
        self.board.see_afresh(live.day.now_s, live.day.centre.show_all())
        live.crew.watchers.append(self._see)

    def _see(self, now_s: float, messages: list[Indication | Notice]) -> None:
        self.board.see(now_s, messages)
        if self._heard is not None:
            self._heard += messages

    def status(self) -> Status:
        return Status(self._live.day.now_s, self._live.rate, self._date)

    async def exchange(self, by: str, message: Command | Reply) -> Heard:
        live = self._live
        live.catch_up()
        self.board.log(live.day.now_s, message, by)
        self._heard = heard = list[Indication | Notice]()
        try:
            live.crew.seat.send(message)
            live.day.step(live.day.now_s)
        finally:
            self._heard = None
        live.catch_up()
        return Heard(Outcome.TAKEN, tuple(heard))

    def pace_changed(self) -> None:
        self._live.catch_up()

    def inject(self, by: str, request: Request) -> None:
        self._live.catch_up()
        self._live.day.inject(request)
        self._live.day.step(self._live.day.now_s)
        self._live.catch_up()
