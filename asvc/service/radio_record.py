"""The record of a Radioblok day: a reservation counts at each station that it touches, and authorities are traced."""

from collections.abc import Iterable
from dataclasses import asdict, replace

from asvc.area.model import Area
from asvc.area.radioblock import legs_for
from asvc.journal.roads import RoadLedger
from asvc.service.record import Record, TraceEvent, TraceWriter
from asvc.simulator.events import Truth
from asvc.simulator.radio_events import Mishap
from jop_adapter.messages import Command, Indication, Role, SetRoute
from jop_adapter.prompts import Decided, Notice
from jop_adapter.radioblock import AuthorityShown, CallToStop, RadioCentreShown, VehicleShown


class RadioRecord(Record):
    def __init__(self, area: Area, trains: dict[str, str], write: TraceWriter | None) -> None:
        super().__init__(area, trains, write)
        self.roads = RoadLedger(replace(area, crossings={}))  # they are not simulated, so they have no figures
        self.mishaps: dict[tuple[str, str], Mishap] = {}

    def hazards(self) -> list[TraceEvent]:
        return [asdict(mishap) for mishap in self.mishaps.values()]

    def _touched(self, command: SetRoute) -> list[tuple[str, str]]:
        """Each station that it leaves or enters, with the route there."""
        return [(leg.station, leg.id) for leg in legs_for(self._area, (command.route, *command.onward))]

    def _command(self, now_s: float, sender: Role, command: Command) -> None:
        if isinstance(command, SetRoute):
            for station, route in self._touched(command):
                self._requested(now_s, sender, command, station, route)
        elif isinstance(command, CallToStop):
            self._trace(now_s, "called_to_stop", section=command.section)
        else:
            super()._command(now_s, sender, command)

    def notice(self, now_s: float, notice: Notice) -> None:
        if not (isinstance(notice, Decided) and notice.command):
            super().notice(now_s, notice)
            return
        variants = notice.variants
        for station, route in self._touched(notice.command):
            super().notice(now_s, replace(notice, station=station, command=SetRoute(route), variants=variants))
            variants = ()  # they are traced at the first station only

    def _indications(self, now_s: float, indications: Iterable[Indication]) -> None:
        for shown in indications:
            if isinstance(shown, AuthorityShown):
                keys = {
                    key: getattr(shown, key) for key in ("authority", "kind", "state", "origin", "target", "by_voice")
                }
                self._trace(now_s, "authority", number=shown.train, **keys)
            elif isinstance(shown, VehicleShown):
                keys = {key: getattr(shown, key) for key in ("place", "code", "login", "by_voice")}
                self._trace(now_s, "vehicle", number=shown.train, **keys)
            elif isinstance(shown, RadioCentreShown):
                self._trace(now_s, "centre", state=shown.state)
            else:
                super()._indications(now_s, [shown])

    def _truth(self, now_s: float, truth: Truth) -> None:
        if isinstance(truth, Mishap):
            before = self.mishaps.get((truth.error, truth.train))
            self.mishaps[truth.error, truth.train] = truth
            if before and before.outcome is not truth.outcome:
                self._trace(now_s, "hazard", error=truth.error, train=truth.train, outcome=truth.outcome, by=truth.by)
        else:
            super()._truth(now_s, truth)
