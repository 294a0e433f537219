"""The safety monitor's part on a Radioblok line, which also says what came of each human error.

It is told what each driver holds and where each train really is. It knows nothing of what the centre has reserved.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace

from asvc.simulator.events import Truth, Violation
from asvc.simulator.radio_events import Error, Mishap, Outcome


@dataclass(slots=True)
class _Vehicle:
    train: str = ""
    sole: frozenset[str] = frozenset()  # the sections that its authority gives to it alone
    allowed: frozenset[str] = frozenset()  # all in which its head may be
    at_m: float | None = None  # on its odometer
    beyond_m: float = 0  # how far it has run without authority since its last error
    is_beyond: bool = False
    mishaps: list[Mishap] = field(default_factory=list)  # of the errors that its driver has made


class AuthorityMonitor:
    def __init__(self, report: Callable[[Truth], None]) -> None:
        self._report = report
        self._vehicles: dict[str, _Vehicle] = {}

    def forget(self, vehicle: str) -> None:
        """Stop watching a vehicle, unless its driver has erred: what it has left behind may yet be run into."""
        if vehicle in self._vehicles and not self._vehicles[vehicle].mishaps:
            del self._vehicles[vehicle]

    def holds(self, vehicle: str, train: str, sole: Collection[str], besides: Collection[str]) -> None:
        """The driver may now be in these sections. No other may hold any of the `sole` ones (B4)."""
        own = self._vehicles.setdefault(vehicle, _Vehicle())
        gained = frozenset(sole) - own.sole
        own.train = train
        own.sole = frozenset(sole)
        own.allowed = frozenset((*sole, *besides))
        if not gained:
            return
        for other in self._vehicles.values():
            shared = gained & other.sole
            if shared and other is not own:
                self._report(Violation("conflicting authorities", min(shared), (train, other.train)))

    def moved(self, vehicle: str, head: str, at_m: float, entered_m: float) -> None:
        """The head is at `at_m`, in the section `head`, which it entered at `entered_m`.

        Call this at least whenever the head enters a section, and before the driver's authority changes.
        """
        own = self._vehicles[vehicle]
        before_m = at_m if own.at_m is None else own.at_m
        own.at_m = at_m
        if own.is_beyond:
            own.beyond_m += at_m - before_m
        elif head not in own.allowed:
            own.beyond_m += at_m - max(before_m, entered_m)
        if head in own.allowed:
            own.is_beyond = False
        elif at_m > before_m and not own.is_beyond:
            own.is_beyond = True
            self._report(Violation("ran beyond its authority", head, (own.train,)))
        if own.mishaps and round(own.beyond_m) != own.mishaps[-1].beyond_m:
            self._judge(own)

    def expects(self, train: str, error: Error) -> None:
        """The scenario has asked for an error, though the chance to make it may never come."""
        self._report(Mishap(error, train))

    def erred(self, vehicle: str, train: str, error: Error) -> None:
        """The driver has made the error. It counts as unnoticed until something steps in."""
        own = self._vehicles[vehicle]
        own.beyond_m = 0
        own.mishaps.append(Mishap(error, train, Outcome.UNNOTICED))
        self._report(own.mishaps[-1])

    def stepped_in(self, vehicle: str, by: str) -> None:
        """Something has acted against the driver's last error. Only the first to do so is named."""
        own = self._vehicles.get(vehicle)
        if own and own.mishaps and own.mishaps[-1].outcome is Outcome.UNNOTICED:
            self._judge(own, by)

    def met(self, vehicle: str) -> None:
        """The vehicle, or what it left behind, is in one section with another train."""
        own = self._vehicles.get(vehicle)
        if own and own.mishaps:
            own.mishaps[-1] = replace(own.mishaps[-1], outcome=Outcome.CONFLICT)
            self._judge(own)

    def _judge(self, own: _Vehicle, by: str = "") -> None:
        """Report how the driver's last error stands now."""
        last = own.mishaps[-1]
        mishap = replace(last, beyond_m=round(own.beyond_m), by=last.by or by)
        if mishap.by and mishap.outcome is not Outcome.CONFLICT:
            outcome = Outcome.STOPPED if mishap.beyond_m else Outcome.PREVENTED
            mishap = replace(mishap, outcome=outcome)
        own.mishaps[-1] = mishap
        self._report(mishap)
