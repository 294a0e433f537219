"""Scenario events that options stand for. They are added to the scenario's text, so that a journal keeps them."""

import re

from asvc.area.model import Aid, Area
from asvc.files import InputError, hint

MEASURES = [aid.value for aid in Aid if aid is not Aid.SATELLITE]


def equipment_events(area: Area, satellite: bool | None, measures: list[str]) -> str:
    """The events that equip a Radioblok line as `--satellite` and `--measure` ask."""
    if area.radioblock is None and (measures or satellite is not None):
        option = "--measure" if measures else "--satellite"
        raise InputError(option, f"is for Radioblok, and {area.name} has none")
    for name in measures:
        if name not in MEASURES:
            raise InputError("--measure", f"{name!r} is not known{hint(name, MEASURES)}")
    switches = dict.fromkeys(measures, "switch-on")
    if satellite is not None:
        switches[Aid.SATELLITE.value] = "switch-on" if satellite else "switch-off"
    return "".join(f'\n[[event]]\ndo = "{switch}"\nequipment = "{name}"\n' for name, switch in switches.items())


def with_events(scenario_text: str, events_text: str, source: str) -> str:
    """Append events to the text of a scenario. `source` names it in an error."""
    has_inline_array = re.search(r"^\s*event\s*=", scenario_text, re.MULTILINE)
    if events_text and has_inline_array:  # TOML cannot add to one
        raise InputError(source, "write each event as an [[event]] table, as the options add more of them")
    return scenario_text + events_text
