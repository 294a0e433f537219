"""The mean of a figure over days, and how far to trust it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from math import atan, cos, pi, sin, sqrt
from statistics import fmean, stdev

CONFIDENCE = 0.95


@dataclass(frozen=True, slots=True)
class Estimate:
    """A mean over days, with its confidence interval by Student's t. A single day gives no interval."""

    mean: float
    low: float | None
    high: float | None
    per_seed: tuple[float, ...]

    @property
    def excludes_zero(self) -> bool:
        if self.low is None or self.high is None:
            return False
        return self.low > 0 or self.high < 0

    def text(self, unit: float = 1, digits: int = 1, sign: str = "") -> str:
        """As "mean ± margin", counted in `unit`s. With `sign` "+", a positive mean shows its sign too."""
        mean = f"{self.mean / unit:{sign}z.{digits}f}"
        if self.high is None:
            return mean
        margin = (self.high - self.mean) / unit
        return f"{mean} ± {margin:.{digits}f}"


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
    """The t that Student's distribution stays within with probability CONFIDENCE, found by bisection."""
    low = 0.0
    high = 100.0
    while high - low > 1e-6:
        middle = (low + high) / 2
        if _probability_within(middle, freedom) < CONFIDENCE:
            low = middle
        else:
            high = middle
    return high


def _probability_within(t: float, freedom: int) -> float:
    """P(|T| < t). For whole degrees of freedom it is a finite series in cosines, which spares importing SciPy."""
    angle = atan(t / sqrt(freedom))
    first_power = freedom % 2
    term = cos(angle) ** first_power
    series = 0.0
    for power in range(first_power, freedom - 1, 2):
        series += term
        term *= cos(angle) ** 2 * (power + 1) / (power + 2)
    if freedom % 2 == 0:
        return sin(angle) * series
    return 2 / pi * (angle + sin(angle) * series)
