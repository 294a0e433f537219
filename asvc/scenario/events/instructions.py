"""The operator's instructions to the setter."""

from typing import Literal

from asvc.files import InputError
from asvc.scenario.events.base import Acts, Period, Timed
from asvc.scenario.names import Names
from jop_adapter import prompts


class AutomationOff(Period):
    do: Literal["automation-off"]
    station: str = ""
    train: str = ""

    def acts(self, names: Names) -> list[Acts]:
        if bool(self.station) == bool(self.train):
            raise InputError(names.place, "automation-off needs station or train")
        station = names.inner_station(self.station).id if self.station else None
        run = names.run(self.train) if self.train else None
        return [Acts(prompts.SetAutomation(False, station, run), prompts.SetAutomation(True, station, run))]


class Hold(Period):
    do: Literal["hold"]
    train: str
    station: str = ""

    def acts(self, names: Names) -> list[Acts]:
        run = names.run(self.train)
        return [Acts(prompts.Hold(run, names.station_id_if_given(self.station)), prompts.Release(run))]


class WaitFor(Timed):
    """`train` waits at `station` until `other` has arrived, or with `to_leave` until it has left."""

    do: Literal["wait-for"]
    train: str
    station: str
    other: str
    to_leave: bool = False

    def acts(self, names: Names) -> list[Acts]:
        run = names.run(self.train)
        station = names.station(self.station)
        return [Acts(prompts.WaitFor(run, station.id, names.run(self.other, "other"), self.to_leave))]


class HandBack(Timed):
    do: Literal["hand-back"]
    train: str

    def acts(self, names: Names) -> list[Acts]:
        return [Acts(prompts.HandBack(names.run(self.train)))]
