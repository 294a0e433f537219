"""Faults of the equipment: detectors, points, level crossings, line blocks and the link to the setter."""

from typing import ClassVar, Literal

from asvc.scenario.acts import Outage
from asvc.scenario.events.base import Acts, AtDetector, Period
from asvc.scenario.names import Names
from asvc.simulator.events import Fault, FaultKind


class _Failure(Period):
    kind: ClassVar[FaultKind]

    def _acts_on(self, elements: list[str]) -> list[Acts]:
        return [Acts(Fault(self.kind, element), Fault(self.kind, element, present=False)) for element in elements]


class _DetectorFailure(_Failure, AtDetector):
    def acts(self, names: Names) -> list[Acts]:
        return self._acts_on(self.detectors(names))


class _CircuitFailure(_Failure):
    station: str
    circuit: str

    def acts(self, names: Names) -> list[Acts]:
        return self._acts_on([names.circuit(names.inner_station(self.station), self.circuit)])


class _PointsFailure(_Failure):
    station: str
    points: str

    def acts(self, names: Names) -> list[Acts]:
        return self._acts_on(names.points(names.inner_station(self.station), self.points))


class _CrossingFailure(_Failure):
    crossing: str

    def acts(self, names: Names) -> list[Acts]:
        return self._acts_on([names.crossing(self.crossing)])


class FailDetection(_DetectorFailure):
    do: Literal["fail-detection"]
    kind = FaultKind.OCCUPIED


class LoseData(_DetectorFailure):
    do: Literal["lose-data"]
    kind = FaultKind.NO_DATA


class LoseTrain(_DetectorFailure):
    do: Literal["lose-train"]
    kind = FaultKind.FREE


class Miscount(_DetectorFailure):
    do: Literal["miscount"]
    kind = FaultKind.MISCOUNT


class FailCircuit(_CircuitFailure):
    do: Literal["fail-circuit"]
    kind = FaultKind.OCCUPIED


class StickCode(_CircuitFailure):
    do: Literal["stick-code"]
    kind = FaultKind.CODE_STUCK


class FailJoints(_CircuitFailure):
    do: Literal["fail-joints"]
    kind = FaultKind.JOINTS


class StickPoints(_PointsFailure):
    do: Literal["stick-points"]
    kind = FaultKind.POINTS_STUCK


class FailPoints(_PointsFailure):
    do: Literal["fail-points"]
    kind = FaultKind.POINTS_UNDETECTED


class CrossingEmergency(_CrossingFailure):
    do: Literal["crossing-emergency"]
    kind = FaultKind.CROSSING_EMERGENCY


class FailCrossing(_CrossingFailure):
    do: Literal["fail-crossing"]
    kind = FaultKind.CROSSING_FAILED


class ObstructCrossing(_CrossingFailure):
    do: Literal["obstruct-crossing"]
    kind = FaultKind.OBSTACLE


class FailLineBlock(_Failure):
    do: Literal["fail-line-block"]
    kind = FaultKind.LINE_BLOCK
    between: tuple[str, str]
    line_track: str = ""  # else all of them

    def acts(self, names: Names) -> list[Acts]:
        return self._acts_on([track.id for track in names.line_tracks(self.between, self.line_track)])


class LoseIndications(Period):
    do: Literal["lose-indications"]

    def acts(self, names: Names) -> list[Acts]:
        return [Acts(Outage(present=True), Outage(present=False))]
