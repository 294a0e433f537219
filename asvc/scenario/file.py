"""Scenario files: what goes wrong during a day, what the operator does, and when. docs/scenarios.md describes them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from asvc.area.model import Area
from asvc.files import read_text
from asvc.scenario.acts import Act
from asvc.traffic.day import Traffic


@dataclass(frozen=True, slots=True)
class Scenario:
    acts: tuple[tuple[float, Act], ...] = ()  # each with its time, in time order; -inf is before the day begins
    delays_s: Mapping[str, float] = field(default_factory=dict)  # at entry, by run


def load_scenario(path: Path, area: Area, traffic: Traffic) -> Scenario:
    return parse_scenario(read_text(path), str(path), area, traffic)


def parse_scenario(text: str, source: str, area: Area, traffic: Traffic) -> Scenario:
    """`source` is what an error calls the text, such as the name of its file."""
    if not text:
        return Scenario()
    # Imported only now, so that a day with no scenario does not pay for making the events' models.
    from asvc.scenario.reading import read_events
    from asvc.scenario.schedule import Schedule

    schedule = Schedule(read_events(text, source, area), area, traffic)
    return Scenario(schedule.acts(), schedule.entry_delays_s)
