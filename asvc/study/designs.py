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
COMPARE_OPTION = "--compare-crossings"

_CHOICES = {"kind": Kind, "rising": Rising, "logic": Logic, "auto_brake": AutoBrake, "detection": Detection}
# Of two keys that share a choice the later wins, so "none" alone means detection.
_KEY_OF_CHOICE = {str(choice): key for key, choices in _CHOICES.items() for choice in choices}
_COMPARED_KEYS = ("completed", "exit_delay_s", "safety_violations", "crossings", "obstacles")


def with_design(area: Area, text: str, option: str) -> Area:
    """The area with its crossings changed as `text` says, such as `logic=timer,detection=cab`.

    With the key `crossing`, only that one is changed. An error names `option` as its place.
    """
    place = f"{option} {text}"
    if not area.crossings or area.radioblock:
        raise InputError(place, f"{area.name} has no level crossing that an interlocking works")
    keys = _parse_keys(text, place)
    only = keys.pop("crossing", None)
    if only is not None and only not in area.crossings:
        raise InputError(place, f"the area has no crossing {only!r}{hint(only, area.crossings)}")
    changes = validated(keys, place, DesignSpec)
    names = list(area.crossings) if only is None else [only]
    try:
        return redesigned(area, {name: changes.over(area.crossings[name].design) for name in names})
    except DesignError as error:
        raise InputError(place, str(error)) from None


def _parse_keys(text: str, place: str) -> dict[str, str]:
    """Read KEY=VALUE pairs between commas. A choice may stand without its key."""
    keys = {}
    for part in text.split(","):
        key, equals, value = (word.strip() for word in part.partition("="))
        if not equals:
            value = key
            if value not in _KEY_OF_CHOICE:
                cause = f"{value!r} is neither KEY=VALUE nor a known choice{hint(value, _KEY_OF_CHOICE)}"
                raise InputError(place, cause)
            key = _KEY_OF_CHOICE[value]
        if key in keys:
            raise InputError(place, f"{key} is given twice; repeat the option for each design")
        keys[key] = value
    return keys


def compared(
    as_built: dict[str, Any], areas: Mapping[str, Area], day_in: Callable[[Area], Day]
) -> list[dict[str, Any]]:
    """The summary `as_built`, and then the same day's in each of the `areas`, which are named by their design."""
    summaries = {AS_BUILT: as_built}
    for design, area in areas.items():
        summaries[design] = run(day_in(area))
    return [{"design": design} | {key: summary[key] for key in _COMPARED_KEYS} for design, summary in summaries.items()]


def run(day: Day) -> dict[str, Any]:
    """Run the day to its end, and return its summary."""
    day.run_until()
    return summarise(day)
