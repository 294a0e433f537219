"""R4 and R25: what the operator tells the setter to do. Each instruction is taken whole, or refused with the reason."""

from dataclasses import dataclass, replace
from typing import Any

from asvc.area.model import Area
from asvc.changes import Amended, ChangeError, changed_courses
from asvc.setting.planning.planner import Planner
from asvc.setting.planning.waits import Waits
from asvc.setting.settings import Settings
from asvc.setting.state.prompts import OpenPrompts, Outbox, Until
from asvc.setting.state.restraints import Awaiting, Restraints, next_waiting_place, waits_of_couplings
from asvc.setting.state.train import EXPECTED, Train, Trains
from asvc.setting.tracking.admissions import Admissions
from asvc.setting.tracking.tracker import Tracker
from asvc.traffic.course import Course, Stage
from asvc.traffic.journeys import Journey
from asvc.traffic.timing import TimedCourse
from asvc.wording.rules import Phrase
from jop_adapter import prompts as told
from jop_adapter.prompts import Words


class _Refusal(Exception):
    def __init__(self, words: Words) -> None:
        self.words = words


@dataclass(eq=False)
class Instructions:
    area: Area
    settings: Settings
    trains: Trains
    restraints: Restraints
    prompts: OpenPrompts
    planner: Planner
    waits: Waits
    tracker: Tracker
    admissions: Admissions

    def take(self, reply: told.Reply) -> Outbox:
        """Carry the instruction out, and return what is to be said about it."""
        try:
            instruction = self._resolved(reply)
            self._take(instruction)
        except _Refusal as refusal:
            return [told.ReplyRefused(reply, refusal.words)]
        if isinstance(instruction, told.PlanChange):
            return [told.PassOnChange(instruction), told.ReplyTaken(reply)]
        return [told.ReplyTaken(reply)]

    def _take(self, instruction: told.Reply) -> None:
        match instruction:
            case told.SetAutomation(on, station, run):
                self._set_automation(on, station, run)
            case told.Hold(run, station):
                self._hold(run, station)
            case told.Release(run):
                self.restraints.holds = {(held, station) for held, station in self.restraints.holds if held != run}
                self.waits.release(run)
                self.planner.want_replan()
            case told.WaitFor(run, station, other, to_leave):
                self._wait_for(run, station, other, to_leave)
            case told.PlanChange():
                self._change(instruction)

    # Names

    def _resolved(self, reply: Any) -> Any:
        """The same instruction, with its station checked and each train number replaced by its run."""
        station = getattr(reply, "station", None)
        if station is not None and station not in self.area.stations:
            raise _Refusal(Phrase.NO_STATION.words(station))
        names = {field: getattr(reply, field, None) for field in ("run", "other")}
        return replace(reply, **{field: self._run(name) for field, name in names.items() if name is not None})

    def _courses(self) -> dict[str, Course]:
        planned = {key: train.course for key, train in self.trains.items()}
        return planned | {key: timed.course for key, timed in self.admissions.coming.items()}

    def _journeys(self) -> list[Journey]:
        return [journey for course in self._courses().values() for journey in course.working.journeys]

    def _run(self, name: str) -> str:
        """The one run that has this id, or else this number."""
        journeys = self._journeys()
        found = [journey for journey in journeys if journey.id == name]
        if not found:
            found = [journey for journey in journeys if any(visit.number == name for visit in journey.visits)]
        if len(found) != 1:
            raise _Refusal(Phrase.NO_RUN.words(name))
        return found[0].id

    def _train(self, run: str) -> Train:
        """A train that the operator speaks of joins the plan at once."""
        train = self.trains.running(run)
        if train:
            return train
        coming = self.admissions.coming.items()
        key = next(key for key, timed in coming if any(each.id == run for each in timed.course.working.journeys))
        return self.admissions.join(key)

    # R4. Holds, waits, and the automation's switch

    def _set_automation(self, on: bool, station: str | None, run: str | None) -> None:
        stations = set() if station is None else {station}
        runs = set() if run is None else {run}
        if not on:
            self.restraints.manual_stations |= stations
            self.restraints.manual_runs |= runs
            return
        self.restraints.manual_stations -= stations
        self.restraints.manual_runs -= runs
        for train in self.trains.values():
            if self.prompts.lasts_until(train, Until.STEP_TAKEN):
                self.prompts.close_task(train)
                self.planner.unpark(train)

    def _hold(self, run: str, station: str | None) -> None:
        train = self._train(run)
        station = station or next_waiting_place(train, run) or ""
        self._require_time(train, run, station)
        self.restraints.holds.add((run, station))
        self.planner.want_replan()

    def _wait_for(self, run: str, station: str, other: str, to_leave: bool) -> None:
        self._require_time(self._train(run), run, station)
        awaited = self._train(other)
        if awaited.stage_at(other, station) is None:
            raise _Refusal(Phrase.NOT_THERE.words(awaited.number, self.area.stations[station].name))
        margin_s = 0 if to_leave else self.settings.connection_s
        self._add_waits([Awaiting(run, station, other, to_leave, margin_s)])

    def _require_time(self, train: Train, run: str, station: str) -> None:
        """Refuse unless the run leaves from the station, and has no route out of it yet."""
        at = train.stage_at(run, station)
        if station and (at is None or at + 1 >= len(train.course.stages)):
            raise _Refusal(Phrase.NOT_THERE.words(train.number, self.area.stations[station].name))
        if at is None or at < train.position.granted:
            raise _Refusal(Phrase.TOO_LATE.words(train.number))

    def _add_waits(self, new: list[Awaiting]) -> None:
        """F5. A wait that would close a circle is refused, naming the trains."""
        circle = self.waits.add(new)
        if circle:
            raise _Refusal(circle.words)

    # R25. Changes in GTN

    def _change(self, change: told.PlanChange) -> None:
        try:
            amended = changed_courses(self.area, self._courses(), change)
        except ChangeError as error:
            raise _Refusal(Phrase.CANNOT_CHANGE.words(str(error))) from None
        before: Amended = {}
        for key, timed in amended.items():
            train = self.trains.get(key)
            if train and not self._keeps_what_is_granted(train, timed):
                raise _Refusal(Phrase.TOO_LATE.words(train.number))
            before[key] = train.timed if train else self.admissions.coming.get(key)
        self._apply(amended)
        if isinstance(change, told.SplitTrain | told.JoinTrains):
            try:
                self._couple([key for key, timed in amended.items() if timed])
            except _Refusal:
                self._apply(before)
                raise
        if isinstance(change, told.ChangeTrack | told.ChangeTimes):
            self.planner.note_change_in_gtn(self._train(change.run), change.station)

    def _couple(self, keys: list[str]) -> None:
        coupled = [self.trains.get(key) or self.admissions.join(key) for key in keys]
        if coupled:
            self._add_waits([wait for train in coupled for wait in waits_of_couplings(train)])

    def _keeps_what_is_granted(self, train: Train, timed: TimedCourse | None) -> bool:
        """Whether the new course, or none at all, fits what the train has or is just being given."""
        if train.request.sent:
            return False
        if train.position.phase is EXPECTED:
            return True
        if timed is None:
            return False
        old = train.course.stages
        new = timed.course.stages
        for step in train.way(self.area):
            if step.stage >= len(new) or not _is_unchanged(old[step.stage], new[step.stage], step.berth):
                return False
        return True

    def _apply(self, amended: Amended) -> None:
        for key, timed in amended.items():
            train = self.trains.get(key)
            self.admissions.cancel(key)
            if train and timed:
                self.tracker.change_course(train, timed)
            elif train:
                self.tracker.drop(train)
            elif timed:
                self.admissions.expect([timed])
        known = {journey.id for journey in self._journeys()}
        self.restraints.holds = {(run, station) for run, station in self.restraints.holds if run in known}
        self.waits.note_met()


def _is_unchanged(before: Stage, after: Stage, berth: str) -> bool:
    """Whether a train that has been given this berth can still use it as before."""
    if not after.allows(berth) or before.direction is not after.direction or before.shared != after.shared:
        return False
    return after.usual == before.usual or berth in after.usual
