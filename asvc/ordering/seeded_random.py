"""Chance that is part of the state: one seed gives one sequence, on any machine and any version of Python."""

from bisect import bisect
from collections.abc import Sequence
from itertools import accumulate
from typing import TypeVar

Item = TypeVar("Item")


class SeededRandom:
    """Knuth's 64-bit linear congruential generator."""

    def __init__(self, seed: int) -> None:
        self._state = seed * 0x9E3779B97F4A7C15

    def fraction(self) -> float:
        """From 0 up to, but not including, 1."""
        self._state = (self._state * 6364136223846793005 + 1442695040888963407) & (2**64 - 1)
        return (self._state >> 11) / 2**53

    def choice(self, items: Sequence[Item]) -> Item:
        return items[int(self.fraction() * len(items))]

    def weighted(self, items: Sequence[Item], weights: Sequence[float]) -> Item:
        """One of the items, each with a chance in proportion to its weight."""
        totals = list(accumulate(weights))
        return items[bisect(totals, self.fraction() * totals[-1], hi=len(items) - 1)]

    def shuffled(self, items: Sequence[Item]) -> list[Item]:
        return sorted(items, key=lambda _: self.fraction())
