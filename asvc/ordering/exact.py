"""Solves a neighbourhood of a DISPLIB problem, or all of it, with CP-SAT. Needs the `exact` extra.

Each train's way is a flow through its operations, and each two operations that share a resource get an order. With
no release time the times alone would let trains swap places, so circles of waiting are forbidden as well: those of two
trains from the start, and longer ones as they turn up.
"""

from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from itertools import combinations, pairwise
from typing import Any

from ortools.sat.python import cp_model

from asvc.ordering.displib import Problem, Solution, schedule
from asvc.ordering.windows import Key, Neighbourhood, windows


@dataclass(frozen=True, slots=True)
class Verdict:
    solution: Solution | None  # no worse than the one that was known
    complete: bool  # the neighbourhood holds nothing cheaper
    bound: int = 0  # nor anything below this


def solve(
    problem: Problem, known: Solution | None, around: Neighbourhood, seconds: float, seed: int = 0, workers: int = 1
) -> Verdict:
    model = _Model(problem, known, around)
    if model.is_hopeless:
        return Verdict(known, complete=True)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.random_seed = workers, seed
    solver.parameters.catch_sigint_signal = False
    solver.parameters.linearization_level = 0  # the relaxation of either-or constraints says nothing
    while seconds > 0:
        solver.parameters.max_time_in_seconds = seconds
        try:
            status = solver.solve(model.cp)
        except (IndexError, RuntimeError):  # OR-Tools 9.15 fails so on the odd model, which then yields nothing
            break
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return Verdict(known, status == cp_model.INFEASIBLE)
        if (sequence := model.sequence_or_cut(solver)) is not None:
            found = schedule(problem, sequence)
            return Verdict(found or known, status == cp_model.OPTIMAL, round(solver.best_objective_bound))
        seconds -= solver.wall_time
    return Verdict(known, complete=False)


class _Model:
    def __init__(self, problem: Problem, known: Solution | None, around: Neighbourhood) -> None:
        self.cp = cp_model.CpModel()
        self._problem, self._windows = problem, windows(problem, known, around)
        self.is_hopeless = any((train, 0) not in self._windows for train in range(len(problem)))
        self._times = {(train, index): time for time, train, index in known.starts} if known else {}
        self._ranks = {key: rank for rank, key in enumerate(self._times)}
        self._starts: dict[Key, Any] = {}
        self._ends: dict[Key, Any] = {}
        self._used: dict[Key, Any] = {}
        self._onward: dict[Key, dict[Key, Any]] = {}
        self._before: dict[tuple[Key, Key], Any] = {}  # the first ends before the second starts, if this is true
        self._instant: list[tuple[Key, Key]] = []  # those of them with no release time
        self._true = self.cp.new_constant(1)
        if not self.is_hopeless:
            self._add_ways()
            self._add_turns()
            self._forbid_swaps()
            self._add_costs(known)

    def _literal(self, hint: bool) -> Any:
        literal = self.cp.new_bool_var("")
        if self._times:
            self.cp.add_hint(literal, hint)
        return literal

    def _time(self, earliest: int, latest: int, hint: int | None) -> Any:
        time = self.cp.new_int_var(earliest, latest, "")
        if self._times:
            self.cp.add_hint(time, earliest if hint is None else hint)
        return time

    def _add_ways(self) -> None:
        cp, times = self.cp, self._times
        taken = {one: other for one, other in pairwise(sorted(times)) if one[0] == other[0]}
        incoming: dict[Key, list[Any]] = {}
        for key, window in self._windows.items():
            self._starts[key] = self._time(window.earliest, window.latest, times.get(key))
        for key, window in self._windows.items():
            used = self._used[key] = self._literal(key in times) if window.free and key[1] else self._true
            if key[1]:
                cp.add(sum(incoming.get(key, ())) == used)
            onward = [(key[0], index) for index in window.successors]
            self._onward[key] = {
                later: used if len(onward) == 1 else self._literal(taken.get(key) == later) for later in onward
            }
            if len(onward) > 1:
                cp.add(sum(self._onward[key].values()) == used)
                ahead = [self._windows[later] for later in onward]
                bounds = (min(later.earliest for later in ahead), max(later.latest for later in ahead))
                self._ends[key] = self._time(*bounds, times[taken[key]] if key in taken else None)
            for later, edge in self._onward[key].items():
                incoming.setdefault(later, []).append(edge)
                if len(onward) > 1:
                    cp.add(self._ends[key] == self._starts[later]).only_enforce_if(edge)
                self._ends.setdefault(key, self._starts[later])
            if onward:
                duration = self._problem[key[0]][key[1]].min_duration
                cp.add(self._ends[key] >= self._starts[key] + duration).only_enforce_if(used)

    def _add_turns(self) -> None:
        users: dict[str, list[Key]] = {}
        for key in sorted(self._windows, key=lambda key: self._ranks.get(key, 0)):
            for resource in self._problem[key[0]][key[1]].resources:
                users.setdefault(resource, []).append(key)
        pairs = {pair: None for keys in users.values() for pair in combinations(keys, 2) if pair[0][0] != pair[1][0]}
        for one, other in pairs:
            if not (self._windows[one].free or self._windows[other].free):
                self._order(one, other, self._true)
            elif not (self._always_before(one, other) or self._always_before(other, one)):
                both = one in self._times and other in self._times
                forth, back = self._literal(both), self._literal(False)
                self.cp.add_bool_or([forth, back, ~self._used[one], ~self._used[other]])
                self.cp.add_bool_or([~forth, ~back])
                self._order(one, other, forth)
                self._order(other, one, back)

    def _release(self, first: Key, second: Key) -> int:
        held, wanted = (self._problem[train][index].resources for train, index in (first, second))
        return max(release for resource, release in held.items() if resource in wanted)

    def _always_before(self, first: Key, second: Key) -> bool:
        ends = [self._windows[later].latest for later in self._onward[first]]
        return bool(ends) and max(ends) + self._release(first, second) < self._windows[second].earliest

    def _order(self, first: Key, second: Key, literal: Any) -> None:
        if first not in self._ends:  # an exit never lets go
            self.cp.add(literal == 0)
        elif not self._always_before(first, second):
            release = self._release(first, second)
            self.cp.add(self._ends[first] + release <= self._starts[second]).only_enforce_if(literal)
            self._before[first, second] = literal
            self._instant += [] if release else [(first, second)]

    def _forbid_swaps(self) -> None:
        """Two trains can neither pass through each other nor overtake between one operation and the next."""
        behind: dict[Key, list[Key]] = {}
        for key, onward in self._onward.items():
            for later in onward:
                behind.setdefault(later, []).append(key)
        for (one, other), first in self._before.items():
            # `other` starts only once `one` has been left, so nothing of its train from there can be left before that.
            edges = [(key, self._onward[key][other]) for key in behind.get(other, ()) if one < key]
            for key, its_edge in (*edges, *self._onward[other].items()):
                for target, edge in self._onward[one].items():
                    if (back := self._before.get((key, target))) is not None:
                        self.cp.add_bool_or([~first, ~back, ~edge, ~its_edge])

    def _add_costs(self, known: Solution | None) -> None:
        cp, costs = self.cp, []
        for key, window in self._windows.items():
            start, used, time = self._starts[key], self._used[key], self._times.get(key)
            for threshold, coeff, increment in self._problem[key[0]][key[1]].delays:
                if coeff and window.latest > threshold:
                    late = self._time(0, window.latest - threshold, None if time is None else max(0, time - threshold))
                    cp.add(late >= start - threshold).only_enforce_if(used)
                    costs.append(coeff * late)
                if increment and window.earliest >= threshold:
                    costs.append(increment * used)
                elif increment:
                    reached = self._literal(time is not None and time >= threshold)
                    cp.add(start < threshold).only_enforce_if([used, ~reached])
                    costs.append(increment * reached)
        if known and costs:
            cp.add(sum(costs) <= known.cost)
        cp.minimize(sum(costs))

    def sequence_or_cut(self, solver: cp_model.CpSolver) -> list[Key] | None:
        """The operations in an order that can be run. If there is none, forbid the circle that prevents it."""
        used = {key for key, literal in self._used.items() if solver.boolean_value(literal)}
        times = {key: solver.value(self._starts[key]) for key in sorted(used)}
        after = {key: later for key in times for later, edge in self._onward[key].items() if solver.boolean_value(edge)}
        # For each operation: those that must start before it, and because of which choices.
        waits: dict[Key, dict[Key, list[Any]]] = {key: {} for key in times}
        for key, later in after.items():
            waits[later][key] = [self._onward[key][later]]
        for first, second in self._instant:
            if first in used and second in used and solver.boolean_value(literal := self._before[first, second]):
                waits[second][after[first]] = [literal, self._onward[first][after[first]]]
        try:
            return sorted(TopologicalSorter(waits).static_order(), key=times.__getitem__)
        except CycleError as error:
            circle = pairwise(error.args[1])
            self.cp.add_bool_or([~literal for first, then in circle for literal in waits[then][first]])
            return None
