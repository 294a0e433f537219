"""What bars a way for longer than a passing train would: closures, dead wires, failures and unexplained occupation."""

from dataclasses import dataclass

from asvc.area.model import Area
from asvc.setting.rules import Situation
from asvc.traffic.course import Step
from asvc.traffic.stock import Stock
from jop_adapter.messages import Mark
from jop_adapter.picture import Picture
from jop_adapter.prompts import Cause


@dataclass(frozen=True, slots=True)
class Obstacles:
    closed: frozenset[str] = frozenset()
    unpowered: frozenset[str] = frozenset()
    failed_lines: frozenset[str] = frozenset()
    unexplained: frozenset[str] = frozenset()

    @classmethod
    def seen_in(cls, picture: Picture, unexplained: frozenset[str]) -> "Obstacles":
        return cls(
            frozenset(section for section, mark in picture.marks if mark is Mark.CLOSURE),
            frozenset(section for section, mark in picture.marks if mark is Mark.CATENARY_OFF),
            frozenset(line.line_track for line in picture.lines.values() if line.failed),
            unexplained,
        )

    def __bool__(self) -> bool:
        return bool(self.closed or self.unpowered or self.failed_lines or self.unexplained)

    def barring(self, area: Area, step: Step, stock: Stock) -> list[Cause]:
        """Those that can only be waited out."""
        path = step.route.path if step.route else (step.berth,)
        line_track = area.sections[step.berth].line_track
        # No signal within a line is ours to hold, so the whole of it must be open before a train is let on.
        if line_track and (step.route or step.stage == 0):
            path = (*path[:-1], *area.line_tracks[line_track].blocks)
        elif line_track:
            return []
        causes = [Situation.CLOSED.at(section) for section in path if section in self.closed]
        causes += [
            Situation.NO_CATENARY.at(section) for section in path if stock.electric and section in self.unpowered
        ]
        if line_track in self.failed_lines:
            causes.append(Situation.BLOCK_FAILED.at(line_track))
        return causes

    def occupying(self, step: Step) -> list[Cause]:
        """Those that an operator can pass on a calling-on signal."""
        needed = step.route.path + step.route.fouling if step.route else (step.berth,)
        return [Situation.OCCUPIED.at(section) for section in needed if section in self.unexplained]

    def against(self, area: Area, step: Step, stock: Stock) -> list[Cause]:
        return self.barring(area, step, stock) + self.occupying(step) if self else []
