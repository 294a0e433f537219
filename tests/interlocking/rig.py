"""The interlocking on a test bench: the test plays the trackside."""

from itertools import pairwise

from asvc.area.model import MOVABLE, Position, SectionKind
from asvc.field import BlockChecked, CircuitDetected, PointsDetected, SectionDetected, ThrowPoints
from asvc.interlocking.core import Interlocking, Order
from jop_adapter.messages import Refused, Role, RouteShown, SetRoute


class Rig:
    def __init__(self, area, powered=True):
        self.area, self.core, self.now_s, self.outputs = area, Interlocking(area), 0, []
        self.state = self.core.state
        self.thrown = []
        for name, section in area.sections.items() if powered else ():
            if section.kind is not SectionKind.OUTSIDE:
                self.report(SectionDetected(name, False))
            if section.kind in MOVABLE:
                self.report(PointsDetected(name, Position.PLUS))
        for circuit in area.circuits if powered else ():
            self.report(CircuitDetected(circuit, False))
        for line_track in area.line_tracks if powered else ():
            self.report(BlockChecked(line_track, True))

    def report(self, message):
        outputs = self.core.handle(self.now_s, message)
        self.outputs += outputs
        self.thrown += [output for output in outputs if isinstance(output, ThrowPoints)]
        return outputs

    def wait(self, seconds):
        end_s = self.now_s + seconds
        while self.core.next_deadline_s() <= end_s:
            self.now_s = self.core.next_deadline_s()
            self.report(None)
        self.now_s = end_s

    def order(self, command, confirmed=()):
        """The refusal, or None."""
        outputs = self.report(Order(Role.OPERATOR, command, confirmed))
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

    def run_over(self, *sections):
        """A short train that stands in the first section goes on to the last."""
        for behind, section in pairwise(sections):
            self.occupy(section)
            self.free(behind)
            self.wait(5)

    def aspect(self, signal):
        return self.state.aspects.get(signal, "stop")

    def history(self, route):
        return [output.state for output in self.outputs if isinstance(output, RouteShown) and output.route == route]
