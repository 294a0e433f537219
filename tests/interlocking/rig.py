"""The interlocking on a test bench: the test plays the trackside."""

from itertools import pairwise

from asvc.area.model import MOVABLE, Direction, Position, SectionKind
from asvc.field import (
    BlockChecked,
    CodeDetected,
    CrossingChecked,
    CrossingState,
    JointsChecked,
    OverlayDetected,
    PointsDetected,
    SectionDetected,
    SendCode,
    ThrowPoints,
)
from asvc.interlocking.core import Interlocking, Order
from asvc.wording.alarms import Alarm
from jop_adapter.messages import AcknowledgeAlarm, AskMenu, CautionKind, Refused, Role, RouteShown, SetRoute


class Rig:
    def __init__(self, area, powered=True):
        self.area, self.core, self.now_s, self.outputs = area, Interlocking(area), 0, []
        self.state = self.core.state
        self.thrown, self.code_obeys = [], True
        for name, section in area.sections.items() if powered else ():
            if section.kind is not SectionKind.OUTSIDE:
                self.report(SectionDetected(name, False))
            if section.kind in MOVABLE:
                self.report(PointsDetected(name, Position.PLUS))
        for circuit in area.overlays if powered else ():
            self.report(OverlayDetected(circuit, False))
            self.report(JointsChecked(circuit, True))
            for direction in Direction:
                self.report(CodeDetected(circuit, direction, False))
        for crossing in area.crossings if powered else ():
            self.report(CrossingChecked(crossing, CrossingState.SOUND))
        for line_track in area.line_tracks if powered else ():
            self.report(BlockChecked(line_track, True))

    def report(self, message):
        outputs = self.core.handle(self.now_s, message)
        self.outputs += outputs
        for output in outputs if self.code_obeys else ():
            if isinstance(output, SendCode):
                self.report(CodeDetected(output.circuit, output.direction, output.on))
        self.thrown += [output for output in outputs if isinstance(output, ThrowPoints)]
        return outputs

    def wait(self, seconds):
        end_s = self.now_s + seconds
        while self.core.next_deadline_s() <= end_s:
            self.now_s = self.core.next_deadline_s()
            self.report(None)
        self.now_s = end_s

    def order(self, command, confirmed=(), sender=Role.OPERATOR):
        """The refusal, or None."""
        outputs = self.report(Order(sender, command, confirmed))
        return next((output for output in outputs if isinstance(output, Refused)), None)

    def confirmed(self, command):
        """Send the command, confirm what JOP lists, and send it again."""
        return self.order(command, self.order(command).cautions)

    def reasons(self, command):
        refused = self.order(SetRoute(command) if isinstance(command, str) else command)
        return sorted(map(str, refused.reasons)) if refused else []

    def points_come_over(self):
        while self.thrown:
            throw = self.thrown.pop(0)
            self.report(PointsDetected(throw.points, throw.position))

    def set(self, route):
        assert self.order(SetRoute(route)) is None
        self.points_come_over()

    def occupy(self, *sections):
        for section in sections:
            self.report(SectionDetected(section, True))

    def free(self, *sections):
        for section in sections:
            self.report(SectionDetected(section, False))

    def leave(self, section):
        """It reads free because the train has gone: a counter has counted its last axle out."""
        self.report(SectionDetected(section, False, counted_out=self.area.sections[section].counted or None))

    def place(self, *sections):
        """Put a train there from nowhere, and acknowledge the alarm that this raises."""
        self.occupy(*sections)
        for number, alarm in list(self.state.alarms.items()):
            if alarm.element in sections and alarm.code == Alarm.NO_TRAIN.code:
                self.order(AcknowledgeAlarm(number))

    def run_over(self, *sections):
        """A short train that stands in the first section goes on to the last."""
        for behind, section in pairwise(sections):
            self.occupy(section)
            self.leave(behind)
            self.wait(5)

    def aspect(self, signal):
        return self.state.aspects.get(signal, "stop")

    def alarms(self, kind=""):
        return [alarm.text for alarm in self.state.alarms.values() if kind in alarm.text]

    def menu(self, element):
        return self.report(Order(Role.OPERATOR, AskMenu(element)))[0]

    def history(self, route):
        return [output.state for output in self.outputs if isinstance(output, RouteShown) and output.route == route]

    def listed(self, command):
        """What JOP asks the operator to confirm."""
        return [str(caution) for caution in self.order(command).cautions]

    def unchecked(self, command):
        """The conditions that a documented act would go without."""
        cautions = self.order(command).cautions
        return [f"{each.element}: {each.text}" for each in cautions if each.kind is CautionKind.UNCHECKED]

    def sent(self, kind):
        return [output for output in self.outputs if isinstance(output, kind)]
