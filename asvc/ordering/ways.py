"""All the ways that one train can take, with what the rest of its run must cost from each operation."""

from collections.abc import Sequence
from typing import Generic

from asvc.ordering.model import Operation, T


class Ways(Generic[T]):
    """The operations' earliest times may change afterwards. Their costs and durations may not."""

    def __init__(self, operations: Sequence[Operation[T]]) -> None:
        self.operations = operations
        self._penalties = [0.0] * len(operations)
        # For each timed point ahead, from the exit back: the last start here that is in time for it, and its weight.
        self._deadlines: list[list[tuple[float, float]]] = [[] for _ in operations]
        for index in reversed(range(len(operations))):
            self._look_ahead(index)

    def _look_ahead(self, index: int) -> None:
        duration_s, least, ahead = self.operations[index].min_duration_s, None, None
        for following in self.operations[index].successors:
            after, deadlines = self.operations[following], self._deadlines[following]
            if after.weight:
                deadlines = [*deadlines, (after.due_s, after.weight)]
            penalty = after.penalty + self._penalties[following]
            least = penalty if least is None else min(least, penalty)
            if ahead is None:
                ahead = deadlines
            elif ahead != deadlines:  # of two ways, the kinder on each point
                ahead = [(max(a[0], b[0]), min(a[1], b[1])) for a, b in zip(ahead, deadlines, strict=False)]
        self._penalties[index] = least or 0
        self._deadlines[index] = [(by_s - duration_s, weight) for by_s, weight in ahead or ()]

    def least_cost_after(self, index: int, start_s: float) -> float:
        """Never more than the operations after this one will cost, if it starts at `start_s`."""
        cost = self._penalties[index]
        for by_s, weight in self._deadlines[index]:
            if start_s > by_s:
                cost += weight * (start_s - by_s)
        return cost
