"""When a search for a better order is worth its time, and the operator's attention."""

from collections import Counter
from math import inf

from asvc.setting.context import Context
from asvc.setting.forecast import is_far

_NOTICEABLE_S = 60.0
_DISTURBED_S = 120.0  # a day is undisturbed while no train is as late as this
_STALLED_S = 1800.0
_UNHEEDED = 3  # proposals in a row that were not accepted, after which they come far less often
_UNHEEDED_REST_S = 900.0

Pair = tuple[str, str]  # a working, and one that it waits for


def least_gain(c: Context) -> float:
    """For each single change within a proposal."""
    return c.area.reorder_saving_s / 4


class Pacing:
    def __init__(self, context: Context) -> None:
        self._c = context
        self._searched_s: dict[Pair, int] = {}  # how long each wait was when it was last searched
        self._quiet_until_s = -inf
        self._unheeded = 0
        self._granted_s = self._tried_s = -inf  # the last grant to any train, and the last search in a stall

    def proposed(self) -> None:
        """The operator is given time to read."""
        self._unheeded += 1
        rest_s = self._c.settings.patience_s if self._unheeded <= _UNHEEDED else _UNHEEDED_REST_S
        self._quiet_until_s = self._c.now_s + rest_s

    def closed(self, accepted: bool) -> None:
        if accepted:
            self._unheeded = 0
        else:
            self.forget_searches()
        if self._unheeded <= _UNHEEDED:
            self._quiet_until_s = -inf

    def forget_searches(self) -> None:
        """What they found has come to nothing."""
        self._searched_s.clear()

    def due(self) -> set[Pair] | None:
        """None unless a search should begin now. Otherwise the waits that it need not dwell on."""
        c, plan = self._c, self._c.planner.plan
        plan.retime()
        if c.now_s < self._quiet_until_s or not self._is_disturbed() or self._is_stalled():
            return None
        losses, waits_s, cheap = plan.losses(), Counter[Pair](), set[Pair]()
        if sum(losses.values()) < c.area.reorder_saving_s:
            return None
        for waiter, holder, wait_s in plan.waits():
            if losses[waiter.train] > least_gain(c):
                waits_s[waiter.train, holder.train] += round(wait_s)
            else:
                cheap.add((waiter.train, holder.train))
        news = {pair for pair in waits_s if abs(waits_s[pair] - self._searched_s.get(pair, -inf)) >= _NOTICEABLE_S}
        self._searched_s = {pair: waits_s[pair] if pair in news else self._searched_s[pair] for pair in waits_s}
        return (cheap | waits_s.keys()) - news if news else None

    def _is_disturbed(self) -> bool:
        plan = self._c.planner.plan
        return any(late_s >= _DISTURBED_S and not is_far(0, late_s) for late_s in map(plan.late_s, plan.paths))

    def _is_stalled(self) -> bool:
        """Trains have long been ready, and none has been granted anything. Searches then come ever more rarely."""
        c = self._c
        ready_s = min((train.ready_s.get(train.id, inf) for train in c.trains.values()), default=inf)
        self._granted_s = max([self._granted_s, *(train.granted_s for train in c.trains.values())])
        if (still_s := c.now_s - max(ready_s, self._granted_s)) < _STALLED_S:
            return False
        if c.now_s - self._tried_s < still_s / 2:
            return True
        self._tried_s = c.now_s
        return False
