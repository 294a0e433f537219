"""B8. The words of a Radioblok authority, in English and Czech."""

from collections.abc import Sequence

from asvc.area.model import Area, Route, SectionKind


def _berth(area: Area, key: str, heading: Route) -> tuple[str, str]:
    """A line section is named by the border that lies ahead in it."""
    section = area.sections[key]
    if section.line_track:
        name = area.stations[area.lines[section.line_track].origin(heading.direction.opposite)].name
        return f"the border of {name}", f"hranice dopravny {name}"
    name = area.stations[section.station or ""].name
    if section.kind is SectionKind.OUTSIDE:
        return name, name
    return f"{name}, track {section.name}", f"{name}, kolej {section.name}"


def extent(area: Area, legs: Sequence[Route]) -> tuple[str, str]:
    (from_en, from_cs), (to_en, to_cs) = _berth(area, legs[0].origin, legs[0]), _berth(area, legs[-1].target, legs[-1])
    if legs[0].shunting:
        return f"shunting from {from_en} to {to_en}", f"posun: {from_cs} → {to_cs}"
    keyed = next((leg for leg in legs if leg.whole_station), None)
    kind = "PJ" if keyed is None else "OV" if keyed.line_track else "VV"
    en, cs = (", working the points", ", s obsluhou výhybek") if keyed else ("", "")
    return f"{kind} from {from_en} to {to_en}{en}", f"{kind}: {from_cs} → {to_cs}{cs}"


def order_text(area: Area, train: str, legs: Sequence[Route], emergency: bool = False) -> str:
    """What the dispatcher reads out."""
    en, cs = extent(area, legs)
    if emergency:
        return f"Vlak {train}: nouzová cesta podle rozhledu, {cs}. / Train {train}: emergency route on sight, {en}."
    return f"Vlak {train}: povolení {cs}. / Train {train}: authority for {en}."
