"""The mean of a figure over days, and how far to trust it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from math import atan, cos, pi, sin, sqrt
from statistics import fmean, stdev

CONFIDENCE = 0.95


@dataclass(frozen=True, slots=True)
class Estimate:
    """Student's interval. A single day gives none."""

    mean: float
    low: float | None
    high: float | None
    per_seed: tuple[float, ...]

    @property
    def excludes_zero(self) -> bool:
        return self.low is not None and self.high is not None and not self.low <= 0 <= self.high

    def text(self, unit: float = 1, digits: int = 1, sign: str = "") -> str:
        mean = f"{self.mean / unit:{sign}z.{digits}f}"
        return mean if self.high is None else f"{mean} ± {(self.high - self.mean) / unit:.{digits}f}"


def estimate(values: Sequence[float]) -> Estimate:
    mean = fmean(values)
    if len(values) < 2:
        return Estimate(mean, None, None, tuple(values))
    margin = critical_t(len(values) - 1) * stdev(values) / sqrt(len(values))
    return Estimate(mean, mean - margin, mean + margin, tuple(values))


def paired(one: Estimate, other: Estimate) -> Estimate:
    """One less the other, seed by seed: what a bad day does to both drops out."""
    return estimate([own - theirs for own, theirs in zip(one.per_seed, other.per_seed, strict=True)])


@cache
def critical_t(freedom: int) -> float:
    low, high = 0.0, 100.0
    while high - low > 1e-6:
        middle = (low + high) / 2
        low, high = (middle, high) if _within(middle, freedom) < CONFIDENCE else (low, middle)
    return high


def _within(t: float, freedom: int) -> float:
    """P(|T| < t). For whole degrees of freedom it is a finite series, which spares importing SciPy."""
    angle, odd = atan(t / sqrt(freedom)), freedom % 2
    term, series = cos(angle) ** odd, 0.0
    for power in range(odd, freedom - 1, 2):
        series += term
        term *= cos(angle) ** 2 * (power + 1) / (power + 2)
    return 2 / pi * (angle + sin(angle) * series) if odd else sin(angle) * series
