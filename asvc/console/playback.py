"""A logged day, as the board stood at any moment of it."""

from bisect import bisect_right

from asvc.console.board import Board
from asvc.console.feed import frame
from asvc.console.source import Source, Status
from asvc.journal.entries import Remark
from asvc.journal.reader import LoggedDay
from jop_adapter.messages import SignalShown

_CHANGES_BETWEEN_COPIES = 5000
_FIXED = ("area", "timetable")


class Playback(Source):
    def __init__(self, day: LoggedDay) -> None:
        self.board = Board(day.area)
        self._date = day.setup.date
        self.board.set_timetable(day.journeys)
        self._times_s: list[float] = []
        self._changes: list[tuple[str, str | None]] = []
        self._copies: list[dict[str, str]] = []  # as before every so many changes
        self._read(day)
        times_s = self._times_s or [day.start_s]
        first_s = times_s[0]
        last_s = times_s[-1]
        self._span_s = (max(first_s, day.span_s[0]), max(first_s, last_s))

    def _read(self, day: LoggedDay) -> None:
        """Play the day through on a board of its own, and note every change of it with its time."""
        board = Board(day.area)
        time_s = 0.0
        board.forget(*_FIXED)
        board.see(time_s, [SignalShown(signal, "stop") for signal in day.area.signals])  # only changes are logged
        before = dict(board.values)

        def note(key: str) -> None:
            if len(self._changes) % _CHANGES_BETWEEN_COPIES == 0:
                self._copies.append(dict(before))
            self._times_s.append(time_s)
            self._changes.append((key, board.values.get(key)))
            _apply(before, *self._changes[-1])

        board.on_change = note
        for event in day.events():
            time_s = event.time_s
            if time_s > day.span_s[1]:
                break
            if event.by or isinstance(event.message, Remark):
                board.log(time_s, event.message, event.by)
            else:
                board.see(time_s, [event.message])

    def status(self) -> Status:
        return Status(self._span_s[0], 0, self._date, span_s=self._span_s)

    def frame_at(self, time_s: float, since_s: float | None = None) -> str:
        """Everything but the area and the timetable; or for one who has it as at `since_s`, what has changed."""
        end = bisect_right(self._times_s, time_s)
        if since_s is not None:
            start = bisect_right(self._times_s, since_s)
            if 0 <= end - start < _CHANGES_BETWEEN_COPIES:
                changed = dict(self._changes[start:end])
                return frame({key: text for key, text in changed.items() if text}, changed)
        copy = min(end // _CHANGES_BETWEEN_COPIES, len(self._copies) - 1)
        values = dict(self._copies[copy]) if self._copies else {}
        for change in self._changes[max(0, copy) * _CHANGES_BETWEEN_COPIES : end]:
            _apply(values, *change)
        return frame(values)


def _apply(values: dict[str, str], key: str, text: str | None) -> None:
    if text is None:
        values.pop(key, None)
    else:
        values[key] = text
