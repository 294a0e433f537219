"""Improves a plan by taking a few trains out and fitting them in again: a large neighbourhood search.

Each attempt starts from a place where one train waits for another. The plan is feasible between any two attempts, so
the search can be stopped and taken up at will. Its work is counted in steps, one for each train fitted in.
"""

from collections.abc import Container
from dataclasses import dataclass
from math import inf, log
from typing import Generic, Protocol

from asvc.ordering.insertion import Courtesy, insert
from asvc.ordering.model import Event, T
from asvc.ordering.plan import Plan
from asvc.ordering.seeded_random import SeededRandom
from asvc.ordering.ways import Ways

LIVE_STEPS = 200  # the most that one replanning takes
_PATIENCE_STEPS = (6, 3)  # with nothing gained: so many, and so many more for each wait that costs something
_SIZES = (1, 1, 2, 2, 2, 3, 3, 3, 4, 4, 5, 6)
_FACTORS = (0.3, 0.7, 1.0, 1.0, 1.3, 2.0, 4.0)
_PER_S = (0.02, 0.1, 0.3)
_BOLD = Courtesy(1.0, 0.02)
_SHUNNING = 0.2  # the share of attempts in which the train in the way must go elsewhere


@dataclass(frozen=True, slots=True)
class _Wait(Generic[T]):
    waiter: Event[T]
    holder: Event[T]
    time_s: float
    cost: float  # at most: all that its train loses to others


@dataclass(frozen=True, slots=True)
class _Move(Generic[T]):
    trains: list[str]  # in the order in which they are fitted in again
    courtesy: Courtesy
    shunned: Event[T] | None = None  # its train must go another way
    one_at_a_time: bool = False


class Freedom(Protocol[T]):
    """What the search may change."""

    def ways(self, train: str) -> Ways[T] | None:
        """From the train's last fixed event on, or its whole run if it has none. None if it is to be left alone."""

    def allows(self, plan: Plan[T]) -> bool:
        """Whether a plan that is cheap enough will do."""


class Search(Generic[T]):
    def __init__(
        self,
        plan: Plan[T],
        freedom: Freedom[T],
        seed: int = 0,
        least_gain: float = 0,
        settled: Container[tuple[str, str]] = (),
    ) -> None:
        """It works on `plan` itself. No attempt is kept that saves less than `least_gain`.

        `settled` has pairs of a train and one that it waits for, which an earlier search could do nothing about.
        """
        plan.retime()
        self.plan = plan
        self._freedom = freedom
        self._random = SeededRandom(seed)
        self._least_gain = least_gain
        self.cost = self.best_cost = plan.cost()
        self._now = self._best = plan.mark()
        self._waits: list[_Wait[T]] | None = None
        self._settled = settled
        self._tried: set[tuple[str, ...]] = set()
        self.steps = self.improved_at = 0

    def run(self, steps: int, temperature: float = 0) -> None:
        """Above a temperature of 0, an attempt that costs about that much more may be kept too."""
        until = self.steps + steps
        while self.steps < until:
            if not (waits := self._waiting()):
                self.steps = until
                return
            move = self._obvious_move(waits) or self._random_move(waits)
            limit = self.cost - self._least_gain - temperature * log(1 - self._random.fraction())
            cost = self._attempt(move)
            if cost <= limit and self._freedom.allows(self.plan):
                self.cost, self._now, self._waits = cost, self.plan.mark(), None
                if cost < self.best_cost - 0.01:
                    self.best_cost, self._best, self.improved_at = cost, self._now, self.steps
            else:
                self.plan.restore(self._now)

    def advance(self, steps: int, budget: int = LIVE_STEPS) -> bool:
        """Run some steps of a live search. True once it has used its budget, or gone long with nothing gained."""
        self.run(min(steps, self._last_step(budget) - self.steps))
        return self.steps >= self._last_step(budget)

    def _last_step(self, budget: int) -> int:
        costly = sum(map(self._is_costly, self._waiting()))
        return min(budget, self.improved_at + _PATIENCE_STEPS[0] + _PATIENCE_STEPS[1] * costly)

    def _waiting(self) -> list[_Wait[T]]:
        if self._waits is None:
            losses = self.plan.losses()
            waits = self.plan.waits()
            self._waits = [_Wait(waiter, holder, time_s, losses[waiter.train]) for waiter, holder, time_s in waits]
            self._waits.sort(key=lambda wait: (-wait.cost, -wait.time_s))
        return self._waits

    def best(self) -> Plan[T]:
        """Go back to the cheapest plan found."""
        self.plan.restore(self._best)
        self.cost, self._now, self._waits = self.best_cost, self._best, None
        return self.plan

    def _obvious_move(self, waits: list[_Wait[T]]) -> _Move[T] | None:
        """Once for each costly wait, the dearest first: the train that waits finds a new place, and then both do."""
        for both in (False, True):
            for wait in waits:
                trains = (wait.waiter.train, wait.holder.train)[: 1 + both]
                if self._is_costly(wait) and trains not in self._tried:
                    self._tried.add(trains)
                    return _Move(list(trains), _BOLD)
        return None

    def _is_costly(self, wait: _Wait[T]) -> bool:
        return wait.cost > max(0.1, self._least_gain) and (wait.waiter.train, wait.holder.train) not in self._settled

    def _random_move(self, waits: list[_Wait[T]]) -> _Move[T]:
        random = self._random
        start = random.weighted(waits, [wait.time_s**0.5 * (1 if self._is_costly(wait) else 0.2) for wait in waits])
        courtesy = Courtesy(random.choice(_FACTORS), random.choice(_PER_S))
        shuns = not start.holder.fixed and random.fraction() < _SHUNNING
        return _Move(self._group(start), courtesy, start.holder if shuns else None, random.fraction() < 0.4)

    def _group(self, start: _Wait[T]) -> list[str]:
        """The two trains of a wait, and some that wait for them, hold them up, or are next to them in a queue."""
        random, plan = self._random, self.plan
        size, trains = random.choice(_SIZES), random.shuffled([start.waiter.train, start.holder.train])
        for _ in range(4 * size):
            if len(trains) >= size:
                break
            if random.fraction() < 0.5:
                pairs = ((wait.waiter, wait.holder) for wait in self._waiting())
                near = [pair for pair in pairs if (pair[0].train in trains) != (pair[1].train in trains)]
                events: tuple[Event[T], ...] = random.choice(near) if near else ()
            else:
                event = random.choice(plan.paths[random.choice(trains)])
                queue = plan.queues[random.choice(list(event.resources))] if event.resources else [event]
                events = (queue[max(0, min(len(queue) - 1, queue.index(event) + random.choice((-1, 1))))],)
            trains += (event.train for event in events if event.train not in trains)
        return random.shuffled(trains[:size])

    def _attempt(self, move: _Move[T]) -> float:
        """The cost after the move, or infinity if it cannot be made."""
        plan, shunned = self.plan, move.shunned
        free = [(train, ways) for train in move.trains if (ways := self._freedom.ways(train))]
        self.steps += not free
        # With their ways out gone, two trains on the track can block each other. One at a time they never do.
        holding = (train for train, _ in free if any(event.fixed and event.resources for event in plan.paths[train]))
        in_turn = set(holding) if move.one_at_a_time else set()
        for train, _ in free:
            if train not in in_turn:
                plan.remove(train, keep_fixed=True)
        for train, ways in sorted(free, key=lambda found: found[0] not in in_turn):
            self.steps += 1
            if train in in_turn:
                plan.remove(train, keep_fixed=True)
            plan.retime()
            shun = shunned.operation.tag if shunned and shunned.train == train else None
            if insert(plan, train, ways, move.courtesy, shun=shun) is None:
                return inf
        return plan.cost() if free else inf
