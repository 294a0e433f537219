"""The radio. Data can be delayed, lost and repeated; a voice call is slow, and arrives unless that is down too."""

from hashlib import blake2b
from heapq import heappop, heappush
from math import inf

from asvc.radioblock.telegrams import Call, Frame
from asvc.simulator.radio_events import DisturbRadio

DATA_S = 1.0
VOICE_S = 8.0


class Link:
    def __init__(self) -> None:
        self.weather = DisturbRadio()
        self.cuts: set[tuple[str | None, bool]] = set()  # the vehicle or all, and whether voice is down too
        self._flying: list[tuple[float, int, bool, Frame | Call]] = []
        self._count = 0

    def carries(self, vehicle: str, by_voice: bool) -> bool:
        return not any(cut in (None, vehicle) and (voice or not by_voice) for cut, voice in self.cuts)

    def next_deadline_s(self) -> float:
        return self._flying[0][0] if self._flying else inf

    def _chance(self) -> float:
        """From 0 to 1, and the same for one seed every time."""
        self._count += 1
        return int.from_bytes(blake2b(f"{self.weather.seed}/{self._count}".encode(), digest_size=4).digest()) / 2**32

    def send(self, now_s: float, message: Frame | Call, to_centre: bool) -> None:
        weather, delays_s = self.weather, [VOICE_S]
        if isinstance(message, Frame) and not self.carries(message.vehicle, message.by_voice):
            return
        if isinstance(message, Frame) and not message.by_voice:
            copies = range(1 + (self._chance() < weather.repeats))
            delays_s = [DATA_S + self._chance() * weather.delay_s for _ in copies if self._chance() >= weather.loss]
        for delay_s in delays_s:
            self._count += 1
            heappush(self._flying, (now_s + delay_s, self._count, to_centre, message))

    def arrivals(self, now_s: float) -> list[tuple[bool, Frame | Call]]:
        arrived = []
        while self._flying and self._flying[0][0] <= now_s:
            arrived.append(heappop(self._flying)[2:])
        return arrived
