"""The decision rules: which situation is at which level, and how it is put to the operator."""

from dataclasses import dataclass
from enum import Enum

from jop_adapter.prompts import Cause, Level, Words

I, II, III, IV = Level  # noqa: E741


@dataclass(frozen=True)
class _Row:
    rule: str
    level: Level
    text: str


class Situation(_Row, Enum):
    TO_PLAN = "R5", I, "running to plan"
    OFF_PLAN = "R4", IV, "it took {element}, which is not in the working plan"
    UNEXPECTED_ENTRY = "R6", IV, "{element} was occupied too long before or after the train was expected"
    ACCEPT_TRAIN = "R10", II, "{element} offers the train"
    OUT_OF_ORDER = "R10", II, "{element} offers the train out of planned order; taking it now saves {detail}"
    NO_LINE_BLOCK = "R11", IV, "{element} has no line block"
    OCCUPIED_VARIANT = "R12", II, "{element} is occupied; use {detail}"
    UNUSABLE_VARIANT = "R12", II, "the timetable's {element} cannot be used; use {detail}"
    OCCUPIED = "R12", IV, "{element} is occupied, and no train explains it"
    SIGNAL_DROPPED = "R12", IV, "signal {element} has dropped"
    NON_SHUNTING = "R16", III, "flank points {element} must move, and are marked as non-shunting"
    LABEL = "R17", II, "safety label on {element}: {detail}"
    CATENARY_OFF = "R18", II, "the catenary is off at {element}"
    CATENARY_VARIANT = "R18", II, "the catenary is off at {element}; use {detail}"
    NO_CATENARY = "R18", IV, "the catenary is off at {element}, and the train is electric"
    CLOSED_VARIANT = "R19", II, "{element} is closed; use {detail}"
    CLOSED = "R19", IV, "{element} is closed"
    BLOCK_VARIANT = "R23", II, "the line block of {element} has failed; use {detail}"
    BLOCK_FAILED = "R23", IV, "the line block of {element} has failed"
    REFUSED = "R26", IV, "{element} could not be set: {detail}"

    def at(self, element: str = "", detail: str = "") -> Cause:
        return Cause(self.rule, self.level, element, Words(*[self.text.format(element=element, detail=detail)] * 2))


# What an obstacle becomes when there is a way round it.
VARIANT_FOR = {
    Situation.OCCUPIED.rule: Situation.OCCUPIED_VARIANT,
    Situation.NO_CATENARY.rule: Situation.CATENARY_VARIANT,
    Situation.CLOSED.rule: Situation.CLOSED_VARIANT,
    Situation.BLOCK_FAILED.rule: Situation.BLOCK_VARIANT,
}


def highest(causes: tuple[Cause, ...]) -> Cause:
    """Where several causes apply, the highest level wins."""
    return max(causes, key=lambda cause: cause.level)
