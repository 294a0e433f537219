"""Other designs for an area's level crossings, to be tried on the same day."""

from collections.abc import Callable, Mapping
from typing import Any

from asvc.area.approaches import redesigned
from asvc.area.crossing_design import AutoBrake, DesignError, Detection, Kind, Logic, Rising
from asvc.area.model import Area
from asvc.area.schema import DesignSpec
from asvc.files import InputError, hint, validated
from asvc.service.day import Day
from asvc.service.summary import summarise

AS_BUILT = "as built"

_CHOICES = {"kind": Kind, "rising": Rising, "logic": Logic, "auto_brake": AutoBrake, "detection": Detection}
_KEY_OF = {str(choice): key for key, choices in _CHOICES.items() for choice in choices}  # "none" means detection
_OF_THE_DAY = ("completed", "exit_delay_s", "safety_violations", "crossings", "obstacles")


def with_design(area: Area, text: str, option: str) -> Area:
    """`text` is keys of a crossing, such as `logic=timer,detection=cab`. A choice may stand without its key."""
    place, keys = f"{option} {text}", {}
    if not area.crossings or area.radioblock:
        raise InputError(place, f"{area.name} has no level crossing that an interlocking works")
    for part in text.split(","):
        key, equals, value = (word.strip() for word in part.partition("="))
        if not equals and key not in _KEY_OF:
            raise InputError(place, f"{key!r} is neither KEY=VALUE nor a known choice{hint(key, _KEY_OF)}")
        key, value = (key, value) if equals else (_KEY_OF[key], key)
        if key in keys:
            raise InputError(place, f"{key} is given twice; repeat the option for each design")
        keys[key] = value
    only = keys.pop("crossing", None)
    if only is not None and only not in area.crossings:
        raise InputError(place, f"the area has no crossing {only!r}{hint(only, area.crossings)}")
    spec = validated(keys, place, DesignSpec)
    try:
        return redesigned(
            area, {key: spec.over(old.design) for key, old in area.crossings.items() if only in (None, key)}
        )
    except DesignError as error:
        raise InputError(place, str(error)) from None


def compared(
    as_built: dict[str, Any], areas: Mapping[str, Area], day_in: Callable[[Area], Day]
) -> list[dict[str, Any]]:
    """The summary `as_built`, and then the same day's in each of the `areas`, which are named by their design."""
    summaries = {AS_BUILT: as_built} | {design: run(day_in(area)) for design, area in areas.items()}
    return [{"design": design, **{key: found[key] for key in _OF_THE_DAY}} for design, found in summaries.items()]


def run(day: Day) -> dict[str, Any]:
    day.run_until()
    return summarise(day)
