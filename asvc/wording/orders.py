"""The words of a Radioblok authority, as the dispatcher reads it out (B8)."""

from collections.abc import Sequence
from enum import Enum

from asvc.area.model import Area, Route, SectionKind
from asvc.wording.text import Text
from jop_adapter.words import Words


# fmt: off
class Order(Text, Enum):
    BORDER    = "the border of {0}", "hranice dopravny {0}"
    TRACK     = "{0}, track {1}", "{0}, kolej {1}"
    SHUNTING  = "shunting from {0} to {1}", "posun: {0} → {1}"
    RUN       = "PJ from {0} to {1}", "PJ: {0} → {1}"
    ENTRY     = "VV from {0} to {1}, working the points", "VV: {0} → {1}, s obsluhou výhybek"
    DEPARTURE = "OV from {0} to {1}, working the points", "OV: {0} → {1}, s obsluhou výhybek"
    AUTHORITY = "Train {0}: authority for {1}.", "Vlak {0}: povolení {1}."
    EMERGENCY = "Train {0}: emergency route on sight, {1}.", "Vlak {0}: nouzová cesta podle rozhledu, {1}."
# fmt: on


def extent(area: Area, legs: Sequence[Route]) -> tuple[str, str]:
    """The kind of authority that covers these routes, and from where to where: in English, and in Czech."""
    origin = _berth_name(area, legs[0].origin, legs[0])
    target = _berth_name(area, legs[-1].target, legs[-1])
    words = _kind(legs).words(origin, target)
    return words.en, words.cs


def order_text(area: Area, train: str, legs: Sequence[Route], emergency: bool = False) -> str:
    """The whole order, first in Czech and then in English."""
    sentence = Order.EMERGENCY if emergency else Order.AUTHORITY
    words = sentence.words(train, Words(*extent(area, legs)))
    return f"{words.cs} / {words.en}"


def _kind(legs: Sequence[Route]) -> Order:
    if legs[0].shunting:
        return Order.SHUNTING
    for leg in legs:
        if leg.whole_station:
            return Order.DEPARTURE if leg.line_track else Order.ENTRY
    return Order.RUN


def _berth_name(area: Area, berth: str, heading: Route) -> str | Words:
    """A line section is named by the border that lies ahead in it."""
    section = area.sections[berth]
    if section.line_track:
        station_ahead = area.lines[section.line_track].origin(heading.direction.opposite)
        return Order.BORDER.words(area.stations[station_ahead].name)
    station_name = area.stations[section.station or ""].name
    if section.kind is SectionKind.OUTSIDE:
        return station_name
    return Order.TRACK.words(station_name, section.name)
