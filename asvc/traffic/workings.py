"""Chains journeys into workings: what one set of vehicles does from entering the area until it leaves or is stabled."""

from collections.abc import Iterator
from dataclasses import dataclass

from asvc.area.model import StationKind
from asvc.traffic.journeys import Journey, Visit
from asvc.traffic.stock import Stock


@dataclass(frozen=True, slots=True, eq=False)
class Working:
    """One that starts at a station is fetched from a siding, and one that ends there is shunted to a siding."""

    journeys: tuple[Journey, ...]

    @property
    def id(self) -> str:
        return self.journeys[0].id

    @property
    def stock(self) -> Stock:
        return self.journeys[0].stock


def link(journeys: list[Journey]) -> list[Working]:
    """A terminating train forms the next one to start from its track, if no other train needs the track between."""
    forms = dict(_turnarounds(journeys))
    formed = set(forms.values())
    workings = []
    for journey in journeys:
        if journey not in formed:
            chain = [journey]
            while chain[-1] in forms:
                chain.append(forms[chain[-1]])
            workings.append(Working(tuple(chain)))
    return workings


def _turnarounds(journeys: list[Journey]) -> Iterator[tuple[Journey, Journey]]:
    uses: dict[tuple[str, str | None], list[tuple[Visit, Journey]]] = {}
    for journey in journeys:
        for visit in journey.visits:
            if visit.station.kind is StationKind.STATION:
                uses.setdefault((visit.station.id, visit.track), []).append((visit, journey))
    for (_, track), on_track in uses.items():
        standing: list[tuple[Visit, Journey]] = []
        # At equal times an arrival comes first.
        for visit, journey in sorted(on_track, key=lambda use: (use[0].arrival_s, use[0] is use[1].visits[0])):
            fits = [use for use in standing if use[1].stock == journey.stock and use[1] is not journey]
            if visit is journey.visits[0] and fits:
                standing.remove(fits[0])
                yield fits[0][1], journey
                continue
            # With no track named, trains can stand side by side, and must if there is no siding.
            if track is not None or visit.station.sidings:
                standing.clear()
            if visit is journey.visits[-1]:
                standing.append((visit, journey))
