"""The same driver, making one of the five errors that a scenario has asked for."""

from collections.abc import Collection
from typing import NamedTuple

from asvc.area.model import Aid, Area, SectionKind
from asvc.centre.radio.driver import TYPING_S, Driver
from asvc.centre.radio.link import Link
from asvc.radioblock.telegrams import Place
from asvc.radioblock.unit import Mode
from asvc.simulator.authority_monitor import AuthorityMonitor
from asvc.simulator.radio_events import Err, Error
from asvc.simulator.railcar import Railcar, Whereabouts


class _Astray(NamedTuple):
    """A train that is running without authority."""

    error: Error
    section: str  # the line section that its driver believes to be theirs


class FallibleDriver(Driver):
    def __init__(self, area: Area, car: Railcar, link: Link, monitor: AuthorityMonitor, aids: Collection[Aid]) -> None:
        super().__init__(area, car, link, monitor, aids)
        self.errors: list[Err] = []  # still to be made
        self._astray: _Astray | None = None

    def take_error(self, where: Whereabouts, *errors: Error) -> bool:
        """Whether one of these errors is due here. If so, it has now been made."""
        stages = self.car.course.stages
        stage = stages[min(where.stage + 1, len(stages) - 1)]
        station = self._area.sections[where.head].station or (stage.visit and stage.visit.station.id)
        for wanted in self.errors:
            if wanted.error in errors and wanted.run == stage.serves.id and wanted.station in (None, station):
                self.errors.remove(wanted)
                self._monitor.erred(self.car.id, stage.serves.train, wanted.error)
                return True
        return False

    def _attend(self, where: Whereabouts) -> None:
        if self.errors and where.speed_ms == 0 and not self._astray and not self.car.gone:
            if self._is(where.head, SectionKind.TRACK):
                self._go_on_regardless(where)
            elif self._is(where.head, SectionKind.BLOCK):
                self._report_too_soon(where)
        if self._astray is None:
            super()._attend(where)
        elif self._at_border(where) or self.car.gone:  # with no further authority the driver stops, and finds out
            self._stopping = True
            self.wake_s = self._now_s

    def _go_on_regardless(self, where: Whereabouts) -> None:
        """The driver takes the line ahead to be theirs, and so makes no report here."""
        unit = self.unit
        step = self.car.next_step()
        if step is None or step.route is None or not step.route.line_track or self._legs_ahead(where):
            return
        if step.berth == unit.place:  # turning back into the line that it has yet to report free
            return
        error = self._error_on_leaving()
        if error and self.take_error(where, error):
            if error is Error.UNIT_OFF:
                unit.isolated = True
                unit.hang_up()
            self._astray = _Astray(error, step.berth)
            self.car.release()
            self.car.may_pass(step.route)

    def _error_on_leaving(self) -> Error | None:
        """Which error it would be, to leave the station now with no authority for the line."""
        unit = self.unit
        if unit.legs:
            return Error.EMERGENCY_ROUTE if unit.mode is Mode.DRIVER else Error.OVERRUN
        if unit.session and unit.session.idle:  # it has been reported in, and the other cab's unit is not switched on
            return Error.UNIT_OFF
        return None

    def _report_too_soon(self, where: Whereabouts) -> None:
        """At a stop on the line, the driver types the code of the station ahead."""
        if not self.unit.legs:
            return
        leg = self.unit.legs[0]
        if leg.origin != where.head or self.unit.keys_out or self._at_border(where):
            return
        if not self._has_spent("wrong code", TYPING_S) or not self.take_error(where, Error.WRONG_LOCATION):
            return
        station_ahead = Place(self._radioblock.location_of[leg.target].codes[where.way], leg.target)
        if not self._say_clear(station_ahead, where.stage + 1):
            self._monitor.stepped_in(self.car.id, "the unit's warning")
        elif not self.unit.held:
            self.car.brake()  # until it gets the authority to leave the station that it is not in

    def is_bound_for(self, section: str) -> bool:
        return super().is_bound_for(section) or (self._astray is not None and self._astray.section == section)

    def _start_afresh(self, where: Whereabouts) -> None:
        if self._astray and self._astray.error is Error.UNIT_OFF:
            self.unit.isolated = False
        self._astray = None
        super()._start_afresh(where)
