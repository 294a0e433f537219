"""The safety monitor's second pair of eyes on a Radioblok line, which also says what came of each human error.

It is told what each driver holds and where each train really is. It knows nothing of what the centre has reserved.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace

from asvc.simulator.events import Truth, Violation
from asvc.simulator.radio_events import Error, Mishap, Outcome


@dataclass(slots=True)
class _Watched:
    train: str = ""
    sole: frozenset[str] = frozenset()  # what its authority gives it alone
    allowed: frozenset[str] = frozenset()
    at_m: float | None = None
    beyond_m: float = 0
    outside: bool = False
    mishaps: list[Mishap] = field(default_factory=list)  # those that have happened


class Witness:
    def __init__(self, report: Callable[[Truth], None]) -> None:
        self._report = report
        self._vehicles: dict[str, _Watched] = {}

    def forget(self, vehicle: str) -> None:
        """Unless it has erred: what it has left behind may yet be run into."""
        if vehicle in self._vehicles and not self._vehicles[vehicle].mishaps:
            del self._vehicles[vehicle]

    def holds(self, vehicle: str, train: str, sole: Collection[str], besides: Collection[str]) -> None:
        """B4. The driver may now be in these sections."""
        own = self._vehicles.setdefault(vehicle, _Watched())
        gained, own.train = frozenset(sole) - own.sole, train
        own.sole, own.allowed = frozenset(sole), frozenset((*sole, *besides))
        for other in self._vehicles.values() if gained else ():
            if other is not own and (shared := gained & other.sole):
                self._report(Violation("conflicting authorities", min(shared), (train, other.train)))

    def moved(self, vehicle: str, head: str, at_m: float, entered_m: float) -> None:
        """To be told at least whenever the head enters a section, and before the driver's authority changes."""
        own = self._vehicles[vehicle]
        before_m, own.at_m = at_m if own.at_m is None else own.at_m, at_m
        if own.outside:
            own.beyond_m += at_m - before_m
        elif head not in own.allowed:
            own.beyond_m += at_m - max(before_m, entered_m)
        if head in own.allowed:
            own.outside = False
        elif at_m > before_m and not own.outside:
            own.outside = True
            self._report(Violation("ran beyond its authority", head, (own.train,)))
        if own.mishaps and round(own.beyond_m) != own.mishaps[-1].beyond_m:
            self._judge(own)

    def expects(self, train: str, error: Error) -> None:
        self._report(Mishap(error, train))

    def erred(self, vehicle: str, train: str, error: Error) -> None:
        own = self._vehicles[vehicle]
        own.beyond_m = 0
        own.mishaps.append(Mishap(error, train, Outcome.UNNOTICED))
        self._report(own.mishaps[-1])

    def stepped_in(self, vehicle: str, by: str) -> None:
        own = self._vehicles.get(vehicle)
        if own and own.mishaps and own.mishaps[-1].outcome is Outcome.UNNOTICED:
            self._judge(own, by)

    def met(self, vehicle: str) -> None:
        """It, or what it left behind, is in one section with another train."""
        if (own := self._vehicles.get(vehicle)) and own.mishaps:
            own.mishaps[-1] = replace(own.mishaps[-1], outcome=Outcome.CONFLICT)
            self._judge(own)

    def _judge(self, own: _Watched, by: str = "") -> None:
        now = replace(own.mishaps[-1], beyond_m=round(own.beyond_m), by=own.mishaps[-1].by or by)
        if now.by and now.outcome is not Outcome.CONFLICT:
            now = replace(now, outcome=Outcome.STOPPED if now.beyond_m else Outcome.PREVENTED)
        own.mishaps[-1] = now
        self._report(now)
