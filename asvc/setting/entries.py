"""R6 to R8: trains coming into the area, and telling them from faults of the first section."""

from asvc.area.model import LineTrack, SectionKind, StationKind
from asvc.setting.context import Context
from asvc.setting.lines import LineWorker
from asvc.setting.train import Train, Wait
from asvc.setting.watch import Watch
from asvc.wording.rules import Situation, Waiting
from jop_adapter.messages import EnterNumber, SectionShown
from jop_adapter.prompts import Cause


class Entries:
    def __init__(self, context: Context, watch: Watch, lines: LineWorker) -> None:
        self._c, self._watch, self._lines = context, watch, lines
        self._vacated_by: dict[str, str] = {}  # blocks, and the train that was last seen to leave each
        self._read_occupied: set[str] = set()  # blocks that have done so since they were last free
        self._moved_in: set[str] = set()  # line tracks on which something went from the first block into the second

    def section_changed(self, shown: SectionShown) -> None:
        c = self._c
        name = c.area.sections[shown.section].line_track
        if name is None:
            return
        if shown.occupied is False:
            self._read_occupied.discard(shown.section)
        elif not shown.lost:
            self._read_occupied.add(shown.section)
        for train in c.trains.values():
            if train.entered < 0 and (train.ahead or name in self._moved_in):
                train.wake_s = min(train.wake_s, c.now_s)
            elif shown.occupied is False and any(step.berth == shown.section for step in train.under[:-1]):
                self._vacated_by[shown.section] = train.id
        blocks = self._inwards(c.area.line_tracks[name])
        left_the_first = len(blocks) > 1 and shown.section == blocks[0] and shown.occupied is False
        if left_the_first and blocks[1] in c.picture.occupied and self._unnumbered(name):
            if any(step.berth in blocks[:2] for train in c.trains.values() for step in train.under):
                return  # a known train moved on, and what has no number further along is a fault
            self._moved_in.add(name)
            for train in c.trains.values():
                train.wake_s = min(train.wake_s, c.now_s)

    def _inwards(self, track: LineTrack) -> tuple[str, ...]:
        """Its blocks from the neighbour on, if it leads to one."""
        line, stations = self._c.area.lines[track.line], self._c.area.stations
        if stations[line.start].kind is StationKind.BOUNDARY:
            return track.blocks
        return track.blocks[::-1] if stations[line.end].kind is StationKind.BOUNDARY else ()

    def _unnumbered(self, name: str) -> str | None:
        """The leading block that is occupied by no tracked train.

        One that is only held occupied shows no train, unless it is the first and has never read occupied. Then the
        neighbour has reported a train that the block has missed.
        """
        c = self._c
        taken = {
            step.berth
            for train in c.trains.values()
            for step in train.under
            if step.berth == train.berth or self._vacated_by.get(step.berth) != train.id
        }
        blocks = self._inwards(c.area.line_tracks[name])
        taken.update(block for block in c.picture.lost if block in self._read_occupied or block not in blocks[:1])
        return next((block for block in reversed(blocks) if block in c.picture.occupied and block not in taken), None)

    def mind(self, train: Train) -> bool:
        """For a train that is outside, accepted or not. True if there is nothing else to do for it now."""
        c, stage = self._c, train.course.stages[0]
        step = train.ahead[0] if train.ahead else None
        if train.sent or c.area.radioblock:  # there its number comes with its login
            return False
        for name in self._moved_in if stage.kind is SectionKind.BLOCK else ():
            if self._next_from(name) is train and (step is None or self._watch.too_early(train.id)):
                if berth := self._unnumbered(name):
                    self._confirm(train, Situation.EARLY_ENTRY.at(name, train.number), berth)
                    return True
                self._moved_in.discard(name)
                break
        if step is None:
            return False
        track = c.area.sections[step.berth].line_track
        berth = self._unnumbered(track) if track else step.berth if step.berth in c.picture.occupied else None
        if berth is None or (track and self._watch.too_early(train.id)):
            if self._asked(train):
                c.desk.withdraw(train.id)
            if track and c.picture.lines[track].requested == stage.direction:
                self._lines.turn(train, track, stage.direction, ask=False, grant=True)
            return False
        expected_s = train.expected_s
        on_time = track is None or (c.now_s <= expected_s + c.settings.entry_tolerance_s and berth == step.berth)
        if on_time and not self._asked(train):
            self._enter(train, step.berth)
        elif berth == step.berth or track in self._moved_in or self._asked(train):
            self._confirm(train, Situation.LATE_ENTRY.at(track or "", train.number), berth)
        else:
            return False
        return True

    def _enter(self, train: Train, berth: str) -> None:
        """R26 bounds the attempts at this as at a route."""
        c, command = self._c, EnterNumber(berth, train.number)
        task = c.desk.tasks.get(train.id)
        if task and task.shown.causes[0].rule == Situation.REFUSED.rule:
            c.hand_over(train, c.proposal(train, 0, command, task.shown.causes))
        elif train.retry_s > c.now_s:
            train.wake_s = train.retry_s
        else:
            c.send(train, command)

    def _asked(self, train: Train) -> bool:
        prompt = self._c.desk.prompts.get(train.id)
        return prompt is not None and prompt.proposal.causes[0].rule in (
            Situation.LATE_ENTRY.rule,
            Situation.EARLY_ENTRY.rule,
        )

    def _next_from(self, name: str) -> Train | None:
        blocks = self._c.area.line_tracks[name].blocks
        outside = (t for t in self._c.trains.values() if t.entered < 0 and any(map(t.course.stages[0].allows, blocks)))
        return min(
            outside, key=lambda t: (not t.ahead, t.timed.entered[0].planned_s + t.announced_delay_s(0)), default=None
        )

    def _confirm(self, train: Train, cause: Cause, berth: str) -> None:
        """The number goes where the train is when the answer comes."""
        c = self._c
        proposal = c.proposal(train, 0, None, (cause,))
        prompt = (
            None
            if train.id in c.desk.tasks
            else c.desk.asked(train.id, proposal) or c.desk.open(train.id, proposal, c.now_s)
        )
        if prompt and prompt.answer is None:
            train.wait = Wait(Waiting.ANSWER, prompt.id)
        elif prompt and prompt.answer:
            self._enter(train, berth)
        else:
            c.hand_over(train, c.proposal(train, 0, EnterNumber(berth, train.number), (cause,)))

    def entered(self) -> None:
        self._moved_in = {name for name in self._moved_in if self._unnumbered(name)}
