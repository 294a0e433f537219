"""R4. What the operator has asked of the automation: holds, waits for other trains, and where it is switched off."""

from dataclasses import dataclass, field

from asvc.setting.train import Train
from asvc.traffic.course import Spot

_STOPPING_S = 45  # from a train clearing the points
_COUPLING_S = 120  # from the portion clearing the points


@dataclass(slots=True, eq=False)
class Awaiting:
    """`run` leaves `station` only after `other` has arrived there, or with `to_leave` has left."""

    run: str
    station: str
    other: str
    to_leave: bool = False
    margin_s: float = 0
    to_enter: bool = False  # it is the run's arrival that waits, or its uncoupling
    physical: bool = False  # a coupling, which cannot be given up
    far: bool = False  # planned as if it would last, to let the other train past
    met_s: float | None = None

    def stage(self, train: Train) -> int | None:
        """The stage that the waiting train may not enter."""
        at = train.stage_at(self.run, self.station)
        return None if at is None else at + (not self.to_enter)


@dataclass(slots=True)
class Restraints:
    holds: set[tuple[str, str]] = field(default_factory=set)  # run, station
    waits: list[Awaiting] = field(default_factory=list)
    manual_stations: set[str] = field(default_factory=set)
    manual_runs: set[str] = field(default_factory=set)

    def is_held(self, train: Train, stage: int) -> bool:
        """Whether the step into this stage would take the train past a hold."""
        return bool(self.holds) and any(train.stage_at(run, station) == stage - 1 for run, station in self.holds)

    def waits_at(self, train: Train, stage: int) -> list[Awaiting]:
        return [wait for wait in self.waits if wait.stage(train) == stage] if self.waits else []

    def of_couplings(self, train: Train) -> list[Awaiting]:
        """A guest comes only while its host is there, and the host stays until the guest has gone."""
        couplings, journeys = train.course.couplings, train.course.working.journeys
        if coupling := couplings.split_from or couplings.joins:
            run = journeys[0 if couplings.split_from else -1].id
            return [
                Awaiting(
                    run,
                    coupling.station,
                    coupling.run,
                    margin_s=_STOPPING_S * bool(couplings.split_from),
                    to_enter=True,
                    physical=True,
                ),
                Awaiting(
                    coupling.run,
                    coupling.station,
                    run,
                    to_leave=True,
                    margin_s=_COUPLING_S * bool(couplings.joins),
                    physical=True,
                ),
            ]
        return []


def next_waiting_place(train: Train, run: str) -> str | None:
    """The first station of the run at which the train can still be kept."""
    for waypoint in train.course.waypoints:
        leaves = waypoint.departing and waypoint.departing.id == run and waypoint.spot is not Spot.JUNCTION
        if leaves and waypoint.stage >= train.granted:
            return waypoint.place
    return None
