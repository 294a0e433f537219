"""B3. An authority, and how a vehicle's authorities shrink. The centre and the unit each keep their own copy."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from asvc.area.model import Route
from jop_adapter.radioblock import AuthorityKind


@dataclass(frozen=True, slots=True)
class Authority:
    """`legs` are the routes still to be run. With none, the vehicle is on the line and may run to the next border."""

    number: int
    kind: AuthorityKind
    origin: str
    target: str
    legs: tuple[Route, ...]
    restrictions: tuple[str, ...] = ()
    until_s: float | None = None  # of shunting
    by_voice: bool = False
    failed_crossings: tuple[str, ...] = ()  # to be passed at a crawl; each is among the restrictions too


def kind_of(leg: Route) -> AuthorityKind:
    if leg.shunting:
        return AuthorityKind.SHUNTING
    if not leg.whole_station:
        return AuthorityKind.RUN
    return AuthorityKind.DEPARTURE if leg.line_track else AuthorityKind.ENTRY


def legs_of(authorities: Sequence[Authority]) -> list[Route]:
    return [leg for authority in authorities for leg in authority.legs]


def cleared(authorities: Sequence[Authority], reached: Route) -> list[Authority]:
    """B6. What is left once the vehicle is at the end of this leg."""
    index = next(index for index, authority in enumerate(authorities) if reached in authority.legs)
    current, later = authorities[index], authorities[index + 1 :]
    legs = current.legs[current.legs.index(reached) + 1 :]
    if not legs and not reached.line_track:
        return list(later)
    # B12: the report from the line says that the points are normal again.
    kind = AuthorityKind.RUN if current.kind is AuthorityKind.DEPARTURE else current.kind
    return [replace(current, kind=kind, legs=legs), *later]


def shortened(authorities: Sequence[Authority], first: Route, on_line: bool) -> tuple[list[Authority], list[Authority]]:
    """What is kept and what is given up, from this leg on. A vehicle `on_line` may still run to the border."""
    index = next(index for index, authority in enumerate(authorities) if first in authority.legs)
    cut, at = authorities[index], authorities[index].legs.index(first)
    kept = list(authorities[:index])
    if at or (on_line and cut.origin != first.origin):
        kept.append(replace(cut, legs=cut.legs[:at], target=first.origin))
        cut = replace(cut, legs=cut.legs[at:], origin=first.origin)
    return kept, [cut, *authorities[index + 1 :]]
