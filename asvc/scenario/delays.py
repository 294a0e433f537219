"""Random entry delays."""

from collections.abc import Iterable
from random import Random

from asvc.traffic.journeys import Journey


def draw_delays(journeys: Iterable[Journey], mean_min: float, seed: int) -> dict[str, float]:
    """Whole seconds, exponential. Each run has a generator of its own, so adding a train changes no other's delay."""
    if not mean_min:
        return {}
    return {run.id: round(Random(f"{seed}/{run.id}").expovariate(1 / (mean_min * 60))) for run in journeys}
