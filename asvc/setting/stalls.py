"""R28. The watchdog: names a train that has stopped getting on, when nothing that the operator can see says why.

Of a queue only the head is named. A train that waits for another is that one's concern, unless they form a circle.
"""

from asvc.setting import explain
from asvc.setting.context import Context
from asvc.setting.train import Train
from asvc.wording.rules import Phrase, Situation, Waiting
from jop_adapter.prompts import Cause

_SLOWEST = 2.0  # times its fastest running time


class Stalls:
    def __init__(self, context: Context) -> None:
        self._c = context
        self._idle: dict[str, tuple[tuple[int, int], float]] = {}  # by train: how far it had got, and since when
        self._warnings: dict[str, Cause] = {}

    def look(self) -> None:
        """Call about once a minute."""
        c = self._c
        overdue = [train for train in c.trains.values() if self._due_s(train) < c.now_s and not self._is_shown(train)]
        behind = {train.id: self._behind(train) for train in overdue}
        before, self._idle = self._idle, {}
        self._warnings = {}
        for train in overdue:
            if behind[train.id] and not _in_circle(train.id, behind):
                continue
            progress, since_s = before.get(train.id, (None, c.now_s))
            if progress != _progress(train):
                since_s = c.now_s
            self._idle[train.id] = (_progress(train), since_s)
            if since_s + c.settings.stalled_s <= c.now_s:
                self._warnings[train.id] = self._warning(train)
        c.desk.warn("stalls", list(self._warnings.values()))

    def forget_the_moving(self) -> None:
        """A warning goes as soon as its train gets on."""
        if not self._warnings:
            return
        for key in list(self._warnings):
            train = self._c.trains.get(key)
            if train is None or _progress(train) != self._idle[key][0]:
                del self._warnings[key]
        self._c.desk.warn("stalls", list(self._warnings.values()))

    def _due_s(self, train: Train) -> float:
        """When it should have passed its next signal, by the timetable, its announced delay and its own running."""
        moments, following = (*train.timed.entered, train.timed.end), train.entered + 1
        due_s = moments[following].planned_s + train.announced_delay_s(following)
        starts = train.starts_into(following)
        if starts and starts.id not in train.ready_s:  # nobody hears of a delay before the train is offered
            due_s += self._c.settings.unannounced_s
        if train.entered < 0:
            return max(due_s, train.expected_s)
        running_s = moments[following].fastest_s - moments[train.entered].fastest_s
        return max(due_s, train.entered_s + _SLOWEST * running_s)

    def _is_shown(self, train: Train) -> bool:
        """Whether a prompt, a task, a hold or a warning already says what it waits for."""
        return explain.standing(self._c, train).with_operator

    def _behind(self, train: Train) -> str | None:
        """The train that it waits for, if any."""
        c, wait = self._c, train.wait
        if wait and wait.train:
            return wait.train
        following = next(
            (e for e in c.planner.plan.paths.get(train.id, ()) if e.operation.tag.stage > train.entered), None
        )
        if following and (turn := c.planner.plan.ahead_of(following)):
            return turn[0]
        if wait is None or wait.what not in (Waiting.SECTION, Waiting.ROUTE, Waiting.CONSENT):
            return None
        for other in c.trains.values():
            for step in (*other.under, *other.ahead) if other is not train else ():
                held = [step.berth, c.area.sections[step.berth].line_track]
                if step.route and step.stage > other.settled:
                    held += (step.route.id, *step.route.sections)
                if wait.element in held:
                    return other.id
        return None

    def _warning(self, train: Train) -> Cause:
        now = explain.standing(self._c, train)
        place = now.place or train.course.steps[0].berth
        if train.wait is None or train.wait.what in (Waiting.ARRIVAL, Waiting.AHEAD):
            what = (Phrase.NOT_MOVED if now.place else Phrase.NOT_COME).words(place)
        else:
            what = (Phrase.WAITS_AT if now.place else Phrase.WAITS_BEFORE).words(place, now.words)
        return Situation.STALLED.at(now.train, what)


def _progress(train: Train) -> tuple[int, int]:
    return train.entered, train.granted


def _in_circle(start: str, behind: dict[str, str | None]) -> bool:
    key = behind[start]
    for _ in behind:
        if key is None or key == start:
            break
        key = behind.get(key)
    return key == start
