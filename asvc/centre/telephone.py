"""The part of JOP that locks nothing: offering and accepting trains, departure reports and allocations."""

from asvc.area.model import Area, SectionKind
from asvc.simulator.events import ExpectTrain, Request, SendTrain, TrainExpected, TrainReady
from asvc.traffic.journeys import Journey
from jop_adapter.messages import (
    AcceptTrain,
    Allocate,
    AllocationShown,
    DepartureShown,
    Indication,
    OfferAccepted,
    OfferTrain,
    Reason,
    Refused,
    ReportDeparture,
    Role,
    TrainAccepted,
    TrainOffered,
    Why,
)

Spoken = AcceptTrain | OfferTrain | ReportDeparture | Allocate


class Telephone:
    def __init__(self, area: Area) -> None:
        self._area = area
        self.entries: dict[str, tuple[str, ...]] = {}  # the berths by which each run still outside could come in
        self._offered: dict[str, Journey] = {}

    def from_outside(self, call: TrainReady | TrainExpected) -> Indication:
        if isinstance(call, TrainExpected):
            return OfferAccepted(call.run, call.line_track)
        journey = call.journey
        if journey.id in self.entries:
            self._offered[journey.id] = journey
        return TrainOffered(journey.id, journey.train, journey.visits[0].station.id, call.departure_s)

    def from_jop(self, sender: Role, command: Spoken, busy: bool) -> list[Indication | Request]:
        """`busy` says that the berth named by an acceptance is not free."""
        match command:
            case Allocate():
                return [AllocationShown(command)]
            case ReportDeparture():
                return [DepartureShown(command)]
            case OfferTrain(run, _, line_track, _):
                return [ExpectTrain(run, line_track)]
            case AcceptTrain(run, berth):
                if run not in self._offered or berth not in self.entries.get(run, ()):
                    return [Refused(sender, command, (Reason(Why.UNKNOWN, run),))]
                if busy and self._area.sections[berth].kind is SectionKind.SIDING:  # no signal guards a yard
                    return [Refused(sender, command, (Reason(Why.OCCUPIED, berth),))]
                del self._offered[run], self.entries[run]
                return [TrainAccepted(run, berth), SendTrain(run, berth)]
