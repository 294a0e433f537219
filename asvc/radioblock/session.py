"""One end of a session. Over a radio that delays, loses and repeats, it passes each telegram on once and in order."""

from math import inf

from asvc.radioblock.telegrams import Frame, Telegram

STALE_AFTER_S = 120.0  # an older frame is dropped, so a session that has ended can be forgotten after this long
_REPEAT_S = {False: 4.0, True: 30.0}  # by data, and by voice
_PATIENCE_S = {False: 45.0, True: 100.0}


class Session:
    def __init__(self, vehicle: str, began_s: float, by_voice: bool) -> None:
        self.vehicle, self.began_s, self.by_voice = vehicle, began_s, by_voice
        self._waiting: list[tuple[Telegram, bool]] = []  # unacknowledged, and whether it must be spoken
        self._acknowledged = self._received = 0
        self._send_s = self._silent_s = inf
        self._owes_voice = False

    @property
    def answered(self) -> bool:
        return self._acknowledged > 0

    @property
    def idle(self) -> bool:
        return not self._waiting

    def next_deadline_s(self) -> float:
        return min(self._send_s, self._silent_s)

    def is_dead(self, now_s: float) -> bool:
        return self._silent_s <= now_s

    def _spoken(self) -> bool:
        return self.by_voice or any(spoken for _, spoken in self._waiting)

    def put(self, now_s: float, telegram: Telegram, by_voice: bool = False) -> None:
        self._waiting.append((telegram, by_voice))
        self._send_s = now_s
        if len(self._waiting) == 1 or by_voice:
            self._silent_s = now_s + _PATIENCE_S[self._spoken()]

    def take(self, now_s: float, frame: Frame) -> tuple[Telegram, ...]:
        """What is new in a frame of this session."""
        if frame.received > self._acknowledged:
            del self._waiting[: frame.received - self._acknowledged]
            self._acknowledged = frame.received
            self._silent_s = now_s + _PATIENCE_S[self._spoken()] if self._waiting else inf
            if not self._waiting and self._send_s > now_s:
                self._send_s = inf
        if frame.telegrams:  # even a repeat is acknowledged, as the last acknowledgement may have been lost
            self._send_s, self._owes_voice = now_s, self._owes_voice or frame.by_voice
        new = frame.telegrams[self._received + 1 - frame.first :]
        self._received += len(new)
        return new

    def frames(self, now_s: float) -> list[Frame]:
        if self._send_s > now_s:
            return []
        by_voice, self._owes_voice = self._spoken() or self._owes_voice, False
        self._send_s = now_s + _REPEAT_S[by_voice] if self._waiting else inf
        telegrams = tuple(telegram for telegram, _ in self._waiting)
        return [Frame(self.vehicle, self.began_s, now_s, by_voice, self._received, self._acknowledged + 1, telegrams)]
