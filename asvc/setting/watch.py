"""Looks for what the tracked trains do not explain: occupations, routes that nobody uses, and numbers shown twice."""

from collections import Counter
from math import inf

from asvc.area.model import SectionKind
from asvc.setting.context import Context
from asvc.setting.obstacles import Sightings
from asvc.wording.rules import Situation
from jop_adapter.messages import RouteShown, RouteState, SectionShown
from jop_adapter.prompts import Cause

_OPEN_TO_THE_WORLD = (SectionKind.OUTSIDE, SectionKind.SIDING)
_NOTHING = Sightings()


class Watch:
    def __init__(self, context: Context) -> None:
        self._c = context
        self._spontaneous: set[str] = set()  # turned occupied while everything next to them was free
        self._doubtful_since_s: dict[str, float] = {}
        self._circuits_since_s: dict[str, float] = {}
        self._lost_since_s: dict[str, float] = {}
        self._route_changed_s: dict[str, float] = {}
        self.twice: set[str] = set()
        self.deadline_s = inf

    @property
    def in_doubt(self) -> bool:
        """Whether a section that comes free could change what it has seen."""
        return bool(self._doubtful_since_s or self._circuits_since_s or self._lost_since_s)

    def before_section(self, shown: SectionShown) -> None:
        """Call before the picture takes it in."""
        if shown.occupied is False or shown.lost:
            self._spontaneous.discard(shown.section)
            return
        sections, picture = self._c.area.sections, self._c.picture
        if shown.section in picture.free and not self._c.area.radioblock:  # which has no detection to fail
            near = [name for side in sections[shown.section].ahead.values() for name in side]
            # A vehicle can come from a neighbour or out of a yard without touching another section.
            if shown.occupied is None or (
                picture.free.issuperset(near)
                and all(sections[name].kind not in _OPEN_TO_THE_WORLD for name in (shown.section, *near))
            ):
                self._spontaneous.add(shown.section)

    def route_changed(self, shown: RouteShown) -> None:
        self._route_changed_s.pop(shown.route, None)
        if shown.route in self._c.picture.routes:
            self._route_changed_s[shown.route] = self._c.now_s

    def look(self, trusted: bool) -> Sightings:
        c, self.deadline_s = self._c, inf
        if not trusted:
            return c.forecast.obstacles.sightings
        unexplained = self._unexplained()
        faults = self._faults(unexplained) if unexplained else unexplained
        locked_in = [
            (step.berth, train.number)
            for train in c.trains.values()
            if not train.in_plan
            for step in train.way(c.area)[-1:] + train.under
        ]
        idle = self._idle_routes()
        c.desk.warn("routes", [Situation.ROUTE_IN_THE_WAY.at(route) for route in idle] if idle else [])
        circuits = self._circuits()
        lost = self._lost()
        if not (unexplained or idle or locked_in or circuits or lost):
            return _NOTHING
        return Sightings(unexplained, faults, idle, tuple(dict.fromkeys(locked_in)), circuits, lost)

    def _circuits(self) -> frozenset[str]:
        """K2. Coded circuits that read occupied over free sections. A train that runs onto one does not mend it."""
        c, known = self._c, self._c.forecast.obstacles.sightings.circuits
        overlays = (c.area.overlays[name] for name in c.picture.occupied_overlays)
        doubtful = [o.id for o in overlays if o.coded and (o.id in known or c.picture.free.issuperset(o.sections))]
        self._circuits_since_s = {name: self._circuits_since_s.get(name, c.now_s) for name in doubtful}
        return self._that_count(self._circuits_since_s)

    def _lost(self) -> frozenset[str]:
        self._lost_since_s = {name: self._lost_since_s.get(name, self._c.now_s) for name in self._c.picture.lost}
        return self._that_count(self._lost_since_s)

    def _that_count(self, since_s: dict[str, float]) -> frozenset[str]:
        return frozenset(name for name in since_s if self._lasting(since_s[name], self._c.settings.unexplained_s))

    def _faults(self, unexplained: frozenset[str]) -> frozenset[str]:
        """R13. Those that no vehicle can have reached."""
        sections = self._c.area.sections
        near = (name for section in unexplained for side in sections[section].ahead.values() for name in side)
        return (unexplained & self._spontaneous).difference(near)

    def _lasting(self, since_s: float, for_s: float) -> bool:
        if since_s + for_s > self._c.now_s:
            self.deadline_s = min(self.deadline_s, since_s + for_s)
        return since_s + for_s <= self._c.now_s

    def _unexplained(self) -> frozenset[str]:
        c = self._c
        doubtful = set(c.picture.occupied).difference(c.picture.lost)
        for train in c.trains.values():
            for step in train.under:
                doubtful.discard(step.berth)
                if step.route and step.stage > train.settled:
                    doubtful.difference_update(step.route.sections)
                elif step.route and not c.area.sections[step.berth].holds(train.course.working.stock.length_m):
                    # Its head is at the next signal or past it before its tail is clear of the points.
                    doubtful -= {name for name in step.route.sections if c.picture.locked_by.get(name) == step.route.id}
            if train.entered < 0 and train.ahead and not self.too_early(train.id):
                track = c.area.sections[train.ahead[0].berth].line_track
                doubtful.difference_update(c.area.line_tracks[track].blocks if track else (train.ahead[0].berth,))
        for vehicle in c.picture.vehicles.values():
            doubtful.difference_update(vehicle.fouls)
        if self._spontaneous:  # a train on a faulty section does not mend it
            doubtful |= self._spontaneous & c.forecast.obstacles.sightings.faults
        if not doubtful and not self._doubtful_since_s:
            return frozenset()
        self._doubtful_since_s = {name: self._doubtful_since_s.get(name, c.now_s) for name in doubtful}
        return self._that_count(self._doubtful_since_s)

    def too_early(self, key: str) -> bool:
        """R8. Whether it is still too soon for an accepted train to be what occupies its line."""
        c, train = self._c, self._c.trains[key]
        from_neighbour = train.course.stages[0].kind is SectionKind.BLOCK
        return from_neighbour and not self._lasting(train.ready_s.get(key, -inf), -c.settings.entry_tolerance_s)

    def _idle_routes(self) -> tuple[str, ...]:
        """Locked for no train, or not released long after a train went in."""
        c, idle = self._c, []
        for route, since_s in self._route_changed_s.items():
            if since_s + c.settings.patience_s > c.now_s:
                self.deadline_s = min(self.deadline_s, since_s + c.settings.patience_s)
                break  # the rest changed later still
            trains = c.trains.values()
            if any(step.route and step.route.id == route for train in trains for step in train.ahead):
                continue
            over = [train for train in trains if any(step.route and step.route.id == route for step in train.under)]
            too_long = any(
                not c.area.sections[train.under[-1].berth].holds(train.course.working.stock.length_m) for train in over
            )
            if not (too_long and c.picture.routes[route] is RouteState.ENTERED):
                idle.append(route)
        return tuple(idle)

    def check_granted(self) -> None:
        """A closure or a cut in the catenary does not take back a route, so the operator is told."""
        c = self._c
        late: list[Cause] = []
        for train in c.trains.values() if c.forecast.obstacles else ():
            for step in train.ahead:
                barring = c.forecast.obstacles.barring(c.area, step, train.course.working.stock)
                late += (
                    cause for cause in barring if cause.rule in (Situation.CLOSED.rule, Situation.NO_CATENARY.rule)
                )
        c.desk.warn("granted", [Situation.SET_BEFORE.at(cause.words) for cause in dict.fromkeys(late)] if late else [])

    def count_numbers(self) -> None:
        """R27. Two runs may share a number; a number that is shown more often than that is a mistake."""
        c = self._c
        shown = Counter(number for numbers in c.picture.numbers.values() for number in numbers)
        tracked = Counter(train.number for train in c.trains.values() if train.number_shown)
        self.twice = {number for number, count in shown.items() if count > max(1, tracked[number])}
        c.desk.warn("numbers", [Situation.NUMBER_TWICE.at(number) for number in sorted(self.twice)])
