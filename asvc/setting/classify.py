"""Finds every cause that bears on a step that is ready to be requested."""

from asvc.area.model import Area, SectionKind
from asvc.setting.obstacles import Obstacles
from asvc.setting.rules import VARIANT_FOR, Situation
from asvc.setting.train import Train
from asvc.traffic.course import Step, steps_into
from jop_adapter.messages import Caution, CautionKind, Mark
from jop_adapter.picture import Picture
from jop_adapter.prompts import Cause


def classify(
    area: Area, picture: Picture, obstacles: Obstacles, train: Train, step: Step
) -> tuple[tuple[Cause, ...], tuple[Caution, ...]]:
    """The causes, and the cautions that JOP will want an operator to confirm."""
    causes = _variant(area, obstacles, train, step)
    cautions = []
    if route := step.route:
        for section in route.path if picture.marks else ():
            if (text := picture.marks.get((section, Mark.LABEL))) is not None:
                causes.append(Situation.LABEL.at(section, text))
                cautions.append(Caution(CautionKind.LABEL, section, text))
            if (text := picture.marks.get((section, Mark.CATENARY_OFF))) is not None:
                causes.append(Situation.CATENARY_OFF.at(section))
                cautions.append(Caution(CautionKind.CATENARY_OFF, section, text))
        for points, position in route.flank_points:
            if (points, Mark.NON_SHUNTING) in picture.marks and picture.points.get(points) != position:
                causes.append(Situation.NON_SHUNTING.at(points))
                cautions.append(Caution(CautionKind.NON_SHUNTING, points))
        if route.line_track and not area.line_tracks[route.line_track].has_block:
            causes.append(Situation.NO_LINE_BLOCK.at(route.line_track))
    elif area.sections[step.berth].kind is SectionKind.BLOCK:
        neighbour = train.course.working.journeys[0].visits[0].station
        if not neighbour.auto_accept:
            causes.append(Situation.ACCEPT_TRAIN.at(neighbour.name))
    return tuple(causes) or (Situation.TO_PLAN.at(),), tuple(cautions)


def _variant(area: Area, obstacles: Obstacles, train: Train, step: Step) -> list[Cause]:
    """Why the step leads somewhere else than the timetable says, if it does."""
    stage = train.course.stages[step.stage]
    if step.berth in stage.usual:
        return []
    instead = _named(area, step.berth)
    usual = list(steps_into(area, step.route.origin if step.route else None, step.stage, stage.usual, stage.direction))
    if not usual:
        wanted = f"track {stage.visit.track}" if stage.visit and stage.visit.track else "track"
        return [Situation.UNUSABLE_VARIANT.at(wanted, instead)]
    barred = obstacles.against(area, usual[0], train.course.working.stock)
    causes = [VARIANT_FOR[cause.rule].at(cause.element, instead) for cause in barred]
    return causes or [Situation.UNUSABLE_VARIANT.at(_named(area, usual[0].berth), instead)]


def _named(area: Area, berth: str) -> str:
    section = area.sections[berth]
    return f"line track {section.line_track}" if section.line_track else f"track {section.name}"
