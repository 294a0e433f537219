"""Finds every cause that bears on a step, and the other ways that the train could take."""

from dataclasses import replace

from asvc.area.model import Area, Route, SectionKind
from asvc.ordering.plan import Plan
from asvc.setting import on_foot, passengers
from asvc.setting.forecast import Forecast
from asvc.setting.moves import VARIANT_COST, Move
from asvc.setting.planner import Planner
from asvc.setting.restraints import Restraints
from asvc.setting.train import Train
from asvc.traffic.course import Step, steps_into
from asvc.wording.rules import Phrase, Situation, all_of, highest, name_of_berth, with_variant
from jop_adapter.messages import AcceptTrain, Caution, CautionKind, Command, Mark, SetRoute, Why
from jop_adapter.picture import Picture
from jop_adapter.prompts import Cause, Level, Variant, Words

Finding = tuple[Command, tuple[Cause, ...], tuple[Caution, ...]]

_TO_PLAN = (Situation.TO_PLAN.at(),)


class Classifier:
    def __init__(
        self,
        area: Area,
        picture: Picture,
        trains: dict[str, Train],
        forecast: Forecast,
        planner: Planner,
        restraints: Restraints,
    ) -> None:
        self._area, self._picture, self._trains = area, picture, trains
        self._forecast, self._planner, self._restraints = forecast, planner, restraints

    def obstacles(self, train: Train, step: Step) -> tuple[Cause, ...]:
        """What leaves no safe proposal. A diagnosed fault does not: it is passed on a calling-on signal.

        That act also answers for the route's track circuits. A circuit alone is not diagnosed, as a rail may be broken.
        """
        if not (known := self._forecast.obstacles):
            return ()
        stock = train.course.working.stock
        occupying = known.occupying(self._area, step)
        sections = [cause.element for cause in occupying if cause.element not in known.sightings.circuits]
        only_faults = known.sightings.faults.issuperset(sections) and bool(sections or not occupying)
        if only_faults and step.route and not step.route.shunting and not known.barring(self._area, step, stock):
            return ()
        return tuple(known.against(self._area, step, stock))

    def manual(self, train: Train, step: Step) -> list[Cause]:
        """R4 and R19: why the automation keeps its hands off."""
        journey, restraints = train.serving(step.stage), self._restraints
        causes = (
            [Situation.AUTOMATION_OFF.at(Phrase.TRAIN.words(journey.train))]
            if journey.id in restraints.manual_runs
            else []
        )
        if step.route:
            station = self._area.stations[step.route.station]
            if station.id in restraints.manual_stations:
                causes.append(Situation.AUTOMATION_OFF.at(station.name))
            if station.suspend_on_closure and any(
                mark is Mark.CLOSURE and self._area.sections[name].station == station.id
                for name, mark in self._picture.marks
            ):
                causes.append(Situation.SUSPENDED.at(station.name))
        return causes

    def classify(self, train: Train, step: Step) -> Finding:
        """The command for the step, its causes, and the cautions that JOP will want an operator to confirm."""
        stage, route = train.course.stages[step.stage], step.route
        causes = [*self.manual(train, step), *self._why_rebooked(train, step), *self._why_variant(train, step)]
        if route is None:
            neighbour = stage.serves.visits[0].station
            if stage.kind is SectionKind.BLOCK and not neighbour.auto_accept:
                causes.append(Situation.ACCEPT_TRAIN.at(neighbour.name))
            track = self._area.sections[step.berth].line_track
            if track and self._picture.lines[track].failed:
                causes.append(Situation.FAILED_ARRIVAL.at(track))
            return AcceptTrain(train.id, step.berth), tuple(causes) or _TO_PLAN, ()
        cautions: list[Caution] = []
        self._marks(route, causes, cautions)
        causes += self._new_marks(train, route.origin)
        self._lines(route, causes, cautions)
        faults = [cause.element for cause in self._forecast.obstacles.occupying(self._area, step)]
        calls_on = bool(faults) and not self.obstacles(train, step)
        if calls_on:
            causes += map(Situation.DETECTION_FAULT.at, faults)
            cautions.append(Caution(CautionKind.CALLING_ON, route.signal))
            cautions += self._unchecked(train, route)
        causes += dict.fromkeys(conflict.cause for conflict in self.across_passengers(train, step))
        if stage.shared:
            causes.append(Situation.JOINING.at(step.berth))
        if route.station in train.changed_in_gtn:
            causes.append(Situation.CHANGED_IN_GTN.at())
        command = SetRoute(route.id, stage.serves.train, calls_on, stage.shared and not calls_on)
        return command, tuple(causes) or _TO_PLAN, tuple(cautions)

    def _unchecked(self, train: Train, route: Route) -> list[Caution]:
        """What a calling-on signal would go without. JOP does not show K3 and K7, which are learnt from its refusal."""
        area, picture = self._area, self._picture
        line = area.line_tracks[route.line_track].blocks if route.line_track else ()
        found = [(name, Why.OCCUPIED) for name in (*route.path, *route.fouling, *line) if name not in picture.free]
        found += ((name, Why.CIRCUIT_OCCUPIED) for name in route.coded_circuits if name in picture.occupied_overlays)
        shown = picture.lines.get(route.line_track or "")
        if (
            shown
            and area.line_tracks[shown.line_track].has_block
            and (shown.direction != route.direction or shown.by_order)
        ):
            found.append((shown.line_track, Why.NO_CONSENT))
        predicted = (Caution(CautionKind.UNCHECKED, element, why) for element, why in found)
        return list(dict.fromkeys((*predicted, *train.unchecked)))

    def across_passengers(self, train: Train, step: Step) -> list[on_foot.Conflict]:
        """P4. Where this step would have a train move across the path of passengers on foot."""
        if not self._area.with_level_access:
            return []
        return on_foot.conflicts(self._area, self._planner.plan, self._trains.values(), train, step)

    def _new_marks(self, train: Train, track: str) -> list[Cause]:
        """Those put on the track that the train stands on since the operator last saw it go in."""
        if not self._picture.marks:
            return []
        situations = {
            Mark.LABEL: Situation.LABEL,
            Mark.CATENARY_OFF: Situation.CATENARY_OFF,
            Mark.CLOSURE: Situation.CLOSED_UNDER,
        }
        marks = self._picture.marks.items() if self._area.sections[track].line_track is None else ()
        new = ((mark, text) for (at, mark), text in marks if at == track and (at, mark, text) not in train.marks_seen)
        return [situations[mark].at(track, text) for mark, text in new if mark in situations]

    def _marks(self, route: Route, causes: list[Cause], cautions: list[Caution]) -> None:
        marks = self._picture.marks
        if not marks:
            return
        line = self._area.line_tracks[route.line_track].blocks_towards(route.direction)[1:] if route.line_track else ()
        for section in (*route.path, *line):
            if (text := marks.get((section, Mark.LABEL))) is not None:
                causes.append(Situation.LABEL.at(section, text))
                cautions.append(Caution(CautionKind.LABEL, section, text))
            if (text := marks.get((section, Mark.CATENARY_OFF))) is not None:
                causes.append(Situation.CATENARY_OFF.at(section))
                cautions.append(Caution(CautionKind.CATENARY_OFF, section, text))
        for points, position in route.flank_points:
            if (points, Mark.NON_SHUNTING) in marks and self._picture.points.get(points) != position:
                causes.append(Situation.NON_SHUNTING.at(points))
                cautions.append(Caution(CautionKind.NON_SHUNTING, points, marks[points, Mark.NON_SHUNTING]))

    def _lines(self, route: Route, causes: list[Cause], cautions: list[Caution]) -> None:
        area, crossings = self._area, list(route.crossings)
        if behind := area.sections[route.origin].line_track:
            if not area.line_tracks[behind].has_block:
                causes.append(Situation.NO_BLOCK_ARRIVAL.at(behind))
            elif self._picture.lines[behind].failed:
                causes.append(Situation.FAILED_ARRIVAL.at(behind))
        if route.line_track:
            track = area.line_tracks[route.line_track]
            crossings += (crossing.id for block in track.blocks for crossing in area.crossings_on.get(block, ()))
            if not track.has_block:
                causes.append((Situation.NO_BLOCK_PROPOSED if track.automatic else Situation.NO_BLOCK).at(track.id))
                cautions.append(Caution(CautionKind.NO_LINE_BLOCK, track.id))
        for name in dict.fromkeys(crossings) if crossings else ():
            if self._picture.crossings.get(name) == "emergency":
                causes.append(Situation.CROSSING_WARNING.at(name))

    def _ways(self, train: Train, step: Step, berths: tuple[str, ...]) -> list[Step]:
        origin = step.route.origin if step.route else None
        return list(steps_into(self._area, origin, step.stage, berths, train.course.stages[step.stage].direction))

    def _objections(self, train: Train, step: Step) -> list[Cause]:
        upcoming = self._planner.next_step(train)
        late_s = max(0, upcoming[0].time_s - train.timed.entered[step.stage].planned_s) if upcoming else 0
        return list(passengers.objections(self._area, self._planner.plan, self._trains, train, step, late_s))

    def _why_rebooked(self, train: Train, step: Step) -> list[Cause]:
        """The plan already has another track in place of one that was booked twice, but the operator must agree."""
        visit = train.course.stages[step.stage].visit
        if visit is None or visit.booked is None or self._area.sections[step.berth].name != visit.track:
            return []
        if visit.station.id in train.changed_in_gtn:
            return []
        clash = Situation.BOOKED_TWICE.at(Phrase.TRACK.words(visit.booked), visit.booked_for or "")
        return [with_variant(clash, self._named(step.berth))]

    def _why_variant(self, train: Train, step: Step) -> list[Cause]:
        """Why the step leads somewhere else than the timetable says, or by another way, if it does."""
        stage, obstacles = train.course.stages[step.stage], self._forecast.obstacles
        if step.berth in stage.usual and not (step.route and step.route.via):
            return []
        usual = self._ways(train, step, (step.berth,) if step.berth in stage.usual else stage.usual)
        barred = obstacles.against(self._area, usual[0], train.course.working.stock) if usual else []
        if step.berth in stage.usual:
            return [Situation.FLANK_AVOIDED.at(c.element) for c in barred if c.rule == Situation.FLANK_CLOSED.rule]
        if (step.stage, step.berth) in train.agreed and not barred:
            return [Situation.AGREED_TRACK.at(self._named(step.berth)), *self._objections(train, step)]
        wanted = self._named(usual[0].berth) if usual else Phrase.TRACK.words((stage.visit and stage.visit.track) or "")
        causes = [
            with_variant(cause, self._named(step.berth)) for cause in barred or [Situation.TRACK_UNUSABLE.at(wanted)]
        ]
        causes += [] if step.berth in stage.variants else [Situation.NO_PLATFORM.at(step.berth)]
        return causes + self._objections(train, step)

    def _named(self, berth: str) -> Words:
        return name_of_berth(self._area.sections[berth])

    def variants(self, now_s: float, train: Train, step: Step) -> tuple[Variant, ...]:
        """Every other route from the same signal that leads the train's way, or why it will not do."""
        stage, found = train.course.stages[step.stage], []
        berths = tuple(stage.visit.station.tracks.values()) if stage.visit else stage.usual + stage.variants
        for other in self._ways(train, step, berths) if step.route else ():
            if other == step or other.route is None or other.route.via:
                continue
            command, causes, cautions = self.classify(train, other)
            assert isinstance(command, SetRoute)
            variant = Variant(command, max(Level.II, highest(causes).level), cautions)
            if other.berth not in stage.usual + stage.variants:
                dropped: Words | None = (Phrase.NO_PLATFORM if stage.allows(other.berth) else Phrase.TOO_SHORT).words()
            elif against := self.obstacles(train, other) or tuple(c for c in causes if c.level is Level.IV):
                dropped = all_of(against)
            elif trial := self.plan_with(now_s, train, other):
                extra_s = -self._planner.saving_s(now_s, trial) % VARIANT_COST
                variant, dropped = replace(variant, costs_s=round(extra_s) if extra_s < VARIANT_COST / 2 else 0), None
            else:
                dropped = Phrase.NOT_NOW.words()
            found.append(replace(variant, dropped=dropped))
        return tuple(found)

    def plan_with(self, now_s: float, train: Train, step: Step) -> Plan[Move] | None:
        """A plan in which the train takes this step, and is next to do so."""
        before, train.chosen = (train.chosen, train.parked), step
        train.parked = False
        trial = self._planner.with_train_moved(now_s, train)
        train.chosen, train.parked = before
        upcoming = self._planner.next_step(train, trial) if trial else None
        return trial if trial and upcoming and upcoming[1] == step and not trial.ahead_of(upcoming[0]) else None
