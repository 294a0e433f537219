"""R4 and R25: what the operator tells the setter to do. Each instruction is taken whole, or refused with the reason."""

from dataclasses import replace
from typing import Any

from asvc.changes import Amended, ChangeError, changed_courses
from asvc.setting import waits
from asvc.setting.context import Context
from asvc.setting.restraints import Awaiting, next_waiting_place
from asvc.setting.tracking import Tracker
from asvc.setting.train import Train
from asvc.traffic.course import Course
from asvc.traffic.timing import TimedCourse
from asvc.wording.rules import Phrase
from jop_adapter import prompts as told
from jop_adapter.prompts import Words


class _Refusal(Exception):
    def __init__(self, words: Words) -> None:
        self.words = words


class Instructions:
    def __init__(self, context: Context, tracker: Tracker) -> None:
        self._c, self._tracker = context, tracker
        self.coming: dict[str, TimedCourse] = {}  # not yet in the working plan, in order of entry

    def extend(self, courses: list[TimedCourse]) -> None:
        ordered = sorted(courses, key=lambda timed: timed.entered[0].planned_s)
        self.coming = {timed.course.working.id: timed for timed in ordered}

    def admit(self, key: str) -> Train:
        c, timed = self._c, self.coming.pop(key)
        train = c.trains[key] = Train(timed, timed.course, key, timed.course.stages[0].number)
        c.planner.admit(c.now_s, train)
        return train

    def take(self, reply: told.Reply) -> None:
        try:
            self._take(reply)
            self._c.outbox.append(told.ReplyTaken(reply))
        except _Refusal as refusal:
            self._c.outbox.append(told.ReplyRefused(reply, refusal.words))

    def _take(self, reply: Any) -> None:
        c, restraints = self._c, self._c.restraints
        if getattr(reply, "station", None) is not None and reply.station not in c.area.stations:
            raise _Refusal(Phrase.NO_STATION.words(reply.station))
        runs = {key: self._run(name) for key in ("run", "other") if (name := getattr(reply, key, None)) is not None}
        reply = replace(reply, **runs)
        match reply:
            case told.SetAutomation(on, station, run):
                for name, manual in ((station, restraints.manual_stations), (run, restraints.manual_runs)):
                    if name is not None:
                        (manual.discard if on else manual.add)(name)
                for train in c.trains.values() if on else ():
                    if (task := c.desk.tasks.get(train.id)) and task.for_one_step:
                        c.desk.take_back(train)
                        c.unpark(train)
            case told.Hold(run, station):
                train = self._train(run)
                station = station or next_waiting_place(train, run) or ""
                self._require_time(train, run, station)
                restraints.holds.add((run, station))
                c.must_replan = True
            case told.Release(run):
                restraints.holds -= {hold for hold in restraints.holds if hold[0] == run}
                restraints.waits[:] = [wait for wait in restraints.waits if wait.run != run or wait.physical]
                c.must_replan = True
            case told.WaitFor(run, station, other, to_leave):
                self._require_time(self._train(run), run, station)
                if self._train(other).stage_at(other, station) is None:
                    raise _Refusal(Phrase.NOT_THERE.words(self._train(other).number, c.area.stations[station].name))
                self._add_waits([Awaiting(run, station, other, to_leave, 0 if to_leave else c.settings.connection_s)])
            case told.PlanChange():
                self._change(reply)

    def _courses(self) -> dict[str, Course]:
        return {key: train.course for key, train in self._c.trains.items()} | {
            k: t.course for k, t in self.coming.items()
        }

    def _run(self, name: str) -> str:
        journeys = [journey for course in self._courses().values() for journey in course.working.journeys]
        found = [j.id for j in journeys if j.id == name] or [
            j.id for j in journeys if any(v.number == name for v in j.visits)
        ]
        if len(found) != 1:
            raise _Refusal(Phrase.NO_RUN.words(name))
        return found[0]

    def _train(self, run: str) -> Train:
        """A train that the operator speaks of joins the plan at once."""
        keys = (key for key, timed in self.coming.items() if any(j.id == run for j in timed.course.working.journeys))
        return self._c.forecast.running(run) or self.admit(next(keys))

    def _require_time(self, train: Train, run: str, station: str) -> None:
        at = train.stage_at(run, station)
        if station and (at is None or at + 1 >= len(train.course.stages)):
            raise _Refusal(Phrase.NOT_THERE.words(train.number, self._c.area.stations[station].name))
        if at is None or at < train.granted:
            raise _Refusal(Phrase.TOO_LATE.words(train.number))

    def _add_waits(self, new: list[Awaiting]) -> None:
        """F5. A wait that would close a circle is refused, naming the trains."""
        c = self._c
        c.restraints.waits += new
        waits.note_met(c)
        for train in c.planner.planned():
            c.forecast.refresh(c.now_s, c.planner.plan, train)
        c.planner.plan.retime()
        if circle := waits.circle_after_making_way(c):
            c.restraints.waits[:] = [wait for wait in c.restraints.waits if wait not in new]
            c.must_replan = True
            raise _Refusal(circle.words)

    def _change(self, change: told.PlanChange) -> None:
        c = self._c
        try:
            amended = changed_courses(c.area, self._courses(), change)
        except ChangeError as error:
            raise _Refusal(Phrase.CANNOT_CHANGE.words(str(error))) from None
        for key, timed in amended.items():
            if (train := c.trains.get(key)) and not self._keeps_what_is_granted(train, timed):
                raise _Refusal(Phrase.TOO_LATE.words(train.number))
        before: Amended = {key: c.trains[key].timed if key in c.trains else self.coming.get(key) for key in amended}
        self._apply(amended)
        guests = [
            key for key, timed in amended.items() if timed and isinstance(change, told.SplitTrain | told.JoinTrains)
        ]
        try:
            coupled = [c.trains.get(key) or self.admit(key) for key in guests]
            if coupled:
                self._add_waits([wait for train in coupled for wait in c.restraints.of_couplings(train)])
        except _Refusal:
            self._apply(before)
            raise
        if isinstance(change, told.ChangeTrack | told.ChangeTimes):
            self._train(change.run).changed_in_gtn.add(change.station)
        c.outbox.append(told.PassOnChange(change))

    def _keeps_what_is_granted(self, train: Train, timed: TimedCourse | None) -> bool:
        if train.granted < 0:
            return train.sent is None
        if timed is None or train.sent:
            return False
        old, new = train.course.stages, timed.course.stages
        for step in train.way(self._c.area):
            if step.stage >= len(new) or not new[step.stage].allows(step.berth):
                return False
            before, after = old[step.stage], new[step.stage]
            if before.direction is not after.direction or (
                after.usual != before.usual and step.berth not in after.usual
            ):
                return False
            if before.shared != after.shared:
                return False
        return True

    def _apply(self, amended: Amended) -> None:
        c = self._c
        for key, timed in amended.items():
            train = c.trains.get(key)
            self.coming.pop(key, None)
            if train and timed:
                train.timed, train.course = timed, timed.course
                self._tracker.course_changed(train)
                c.planner.refit(c.now_s, train)
            elif train:
                self._tracker.drop(train)
            elif timed:
                self.extend([*self.coming.values(), timed])
        known = {journey.id for course in self._courses().values() for journey in course.working.journeys}
        c.restraints.holds &= {hold for hold in c.restraints.holds if hold[0] in known}
        waits.note_met(c)
