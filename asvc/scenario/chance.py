"""Random faults and random meddling, written as a scenario. Everything in it ends, so a calm period follows."""

import json
from random import Random
from typing import Any

from asvc.area.model import Area
from asvc.traffic.day import Traffic


def random_scenario(area: Area, traffic: Traffic, faults: int, meddling: int, seed: int) -> str:
    """The text of a scenario file with so many marks and faults, and so many acts of an operator."""
    if not faults and not meddling:
        return ""
    # Imported only now, so that a day with no scenario does not pay for making the events' models.
    from asvc.scenario.repertoire import repertoire_for

    repertoire = repertoire_for(area)
    draw = repertoire.random_events(area, traffic, Random(f"{seed}/events"), repertoire.events)
    events = [draw.fault() for _ in range(faults)]
    events += [draw.meddling() for _ in range(meddling)]
    return "".join(map(_as_toml, events))


def _as_toml(keys: dict[str, Any]) -> str:
    lines = (f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in keys.items())
    return "\n[[event]]\n" + "".join(lines)
