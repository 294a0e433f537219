"""What happens only on a Radioblok line: trouble with the radio, drivers' errors, and the aids against them."""

from typing import Annotated, Literal

from pydantic import Field

from asvc.area.model import Aid
from asvc.files import hint
from asvc.scenario.events.base import Acts, Event, Lasting, Period, Timed
from asvc.scenario.names import Names
from asvc.simulator import radio_events as simulator

_Chance = Annotated[float, Field(ge=0, le=1)]


class _DriverError(Event):
    """The driver makes the error that `do` names at the next chance, or with `station` there."""

    train: str
    station: str = ""

    def _error(self, names: Names) -> simulator.Err:
        run = names.run(self.train)
        station = names.inner_station(self.station).id if self.station else None
        return simulator.Err(run, simulator.Error(self.do), station)

    def acts(self, names: Names) -> list[Acts]:
        return [Acts(self._error(names))]


class Overrun(_DriverError):
    do: Literal["overrun"]


class WrongLocation(_DriverError):
    do: Literal["wrong-location"]


class EmergencyError(_DriverError):
    do: Literal["emergency-error"]


class UnitOff(_DriverError):
    do: Literal["unit-off"]


class FalselyFree(_DriverError, Lasting):
    """The driver leaves vehicles behind, and does not say so. At `until` somebody takes them away."""

    do: Literal["falsely-free"]

    def acts(self, names: Names) -> list[Acts]:
        error = self._error(names)
        return [Acts(error, simulator.LeaveVehicles(error.run, "", present=False))]


class DisturbRadio(Lasting):
    do: Literal["disturb-radio"]
    loss: _Chance = 0
    repeats: _Chance = 0
    delay_s: Annotated[float, Field(ge=0, le=600)] = 0
    seed: int = 0

    def acts(self, names: Names) -> list[Acts]:
        disturbed = simulator.DisturbRadio(self.loss, self.repeats, self.delay_s, self.seed)
        return [Acts(disturbed, simulator.DisturbRadio())]


class CutRadio(Period):
    do: Literal["cut-radio"]
    train: str = ""  # else every train
    voice: bool = False

    def acts(self, names: Names) -> list[Acts]:
        run = names.run(self.train) if self.train else None
        return [Acts(simulator.CutRadio(run, self.voice), simulator.CutRadio(run, self.voice, present=False))]


class FailCentre(Period):
    do: Literal["fail-centre"]

    def acts(self, names: Names) -> list[Acts]:
        return [Acts(simulator.FailCentre(), simulator.FailCentre(present=False))]


class FailUnit(Timed):
    do: Literal["fail-unit"]
    train: str

    def acts(self, names: Names) -> list[Acts]:
        return [Acts(simulator.FailUnit(names.run(self.train)))]


class EndAuthority(Timed):
    do: Literal["end-authority"]
    train: str

    def acts(self, names: Names) -> list[Acts]:
        return [Acts(simulator.EndAuthority(names.run(self.train)))]


class LeaveVehicles(Lasting):
    do: Literal["leave-vehicles"]
    train: str
    station: str

    def acts(self, names: Names) -> list[Acts]:
        run = names.run(self.train)
        station = names.inner_station(self.station).id
        return [Acts(simulator.LeaveVehicles(run, station), simulator.LeaveVehicles(run, station, present=False))]


class _Switching(Lasting):
    equipment: str

    def _switch(self, names: Names, on: bool) -> list[Acts]:
        known = [aid.value for aid in Aid]
        if self.equipment not in known:
            raise names.error("equipment", f"{self.equipment!r} is not known{hint(self.equipment, known)}")
        aid = Aid(self.equipment)
        return [Acts(simulator.Equip(aid, on), simulator.Equip(aid, not on))]


class SwitchOn(_Switching):
    do: Literal["switch-on"]

    def acts(self, names: Names) -> list[Acts]:
        return self._switch(names, on=True)


class SwitchOff(_Switching):
    do: Literal["switch-off"]

    def acts(self, names: Names) -> list[Acts]:
        return self._switch(names, on=False)
