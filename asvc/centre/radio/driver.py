"""A driver who keeps the rules: logs in, reads and accepts authorities, works the points, and reports each place."""

from collections.abc import Collection
from math import inf

from asvc.area.model import SIGNAL_CLEARANCE_M, Aid, Area, Route, SectionKind
from asvc.centre.radio.link import Link
from asvc.centre.radio.senses import Receiver
from asvc.field import Aspect
from asvc.radioblock.authority import Authority
from asvc.radioblock.telegrams import Place
from asvc.radioblock.unit import Unit
from asvc.simulator.authority_monitor import AuthorityMonitor
from asvc.simulator.railcar import Railcar, Whereabouts
from jop_adapter.radioblock import AuthorityKind

READING_S = 3.0  # an authority, and again for each restriction
TYPING_S = 5.0
POINTS_S = 30.0  # to unlock and set the points, and again to restore them
LOGIN_AGAIN_S = 15.0
_ON_SIGHT = {AuthorityKind.SHUNTING: Aspect.SHUNT, AuthorityKind.EMERGENCY: Aspect.CALLING_ON}


class Driver:
    def __init__(self, area: Area, car: Railcar, link: Link, monitor: AuthorityMonitor, aids: Collection[Aid]) -> None:
        assert area.radioblock is not None
        self._area, self._line, self._link, self._monitor, self._aids = area, area.radioblock, link, monitor, aids
        self.car, self.unit = car, Unit(area, car.id, car.emergency_ms2)
        self.dispatched_s = inf  # B9: when the staffed station lets it go
        self.left_on: tuple[str, ...] = ()  # to be told with the next report
        self.finished = False
        self.wake_s = -inf
        self._now_s = -inf
        self._receiver = Receiver()
        self._chores: dict[object, float] = {}  # those under way, and when each is done
        self._begun: dict[object, float] = {}
        self._stage = -1  # of the place last reported
        self._open: list[Route] = []  # the legs whose boards it may pass, or has
        self._stopping = self._logging_out = False
        self._tries = 0  # logins in a row that have not gone through
        self._note_truth: object = None

    @property
    def train(self) -> str:
        """The number that it runs under now."""
        stages = self.car.course.stages
        return stages[min(max(0, self._stage), len(stages) - 1)].next_number

    def work(self, now_s: float) -> None:
        """Looks at everything afresh: whenever the train or the radio has done something, and at `wake_s`."""
        self._now_s, self.wake_s = now_s, inf
        self._begun, self._chores = self._chores, {}
        where = self._whereabouts()
        self._tell_monitor(where)
        self._supervise(where)
        if self._stopping:
            self._come_to_a_stand(where)
        else:
            self._attend(where)
        self._tell_monitor(where)
        moving = self.car.placed and not self.car.gone and self.car.rests_s > now_s
        self.wake_s = min(self.wake_s, self.car.rests_s if moving else inf, *self._chores.values())

    def _attend(self, where: Whereabouts) -> None:
        self._report(where)
        self._read(where)
        self._give_back(where)
        self._open_the_way(where)
        self._keep_in_touch(where)

    def _takes(self, chore: object, time_s: float) -> bool:
        """True once the chore has been wanted for this long without a break."""
        done_s = self._begun.get(chore, self._now_s + time_s)
        if done_s > self._now_s:
            self._chores[chore] = done_s
        return done_s <= self._now_s

    def _whereabouts(self) -> Whereabouts:
        """Before the train is put on the track, it stands in the staffed station."""
        if self.car.placed:
            return self.car.whereabouts()
        first = self.car.course.stages[0]
        outside = self._area.sections[first.usual[0]].ahead[first.direction.opposite][0]
        return Whereabouts((outside,), first.direction, -1, outside, 0, 0, inf, 0)

    def _place(self, where: Whereabouts) -> Place:
        fouls = tuple(key for key in where.under if key != where.berth and not self._is(key, SectionKind.OUTSIDE))
        return Place(self._line.location_of[where.berth].codes[where.way], where.berth, fouls)

    def _is(self, section: str, kind: SectionKind) -> bool:
        return self._area.sections[section].kind is kind

    def _tell_monitor(self, where: Whereabouts) -> None:
        unit = self.unit
        if self._note_truth != (now := (unit.held[:], unit.place)):
            self._note_truth, place = now, unit.place or where.berth
            sole = [place] if unit.held and self._is(place, SectionKind.BLOCK) else []
            for authority in unit.held:
                # An emergency route may end on a track where another vehicle stands.
                shares = authority.target if authority.kind is AuthorityKind.EMERGENCY and authority.legs else None
                for leg in authority.legs:
                    sole += (key for key in (*leg.path, *leg.whole_station) if key != shares or leg.line_track)
            besides = [place, *(leg.target for leg in unit.legs)]
            sole = [key for key in sole if not self._is(key, SectionKind.OUTSIDE)]
            self._monitor.holds(self.car.id, self.train, sole, besides)
        if self.car.placed:
            self._monitor.moved(self.car.id, where.head, where.at_m, where.entered_m)

    # Being stopped

    def _supervise(self, where: Whereabouts) -> None:
        senses = self._receiver.senses(self._now_s, where, self._aids)
        if trip := self.unit.sense(senses):
            self.stop(trip, emergency=True)
        self.wake_s = self._receiver.due_s
        if senses.ahead and self.car.rests_s > self._now_s:  # it cannot use up its slack sooner than this
            self.wake_s = min(self.wake_s, self._now_s + max(0.5, self.unit.slack_m() / (4 * where.speed_ms + 20)))

    def stop(self, by: str, emergency: bool = False) -> None:
        """Stop at once, and then end the authority."""
        self._monitor.stepped_in(self.car.id, by)
        if emergency or not self._stopping:
            self.car.brake(emergency)
        self._stopping = True

    def is_bound_for(self, section: str) -> bool:
        where = self._whereabouts()
        return not self.car.gone and (
            where.head == section or any(leg.target == section for leg in self._heading(where))
        )

    def _heading(self, where: Whereabouts) -> list[Route]:
        legs = self.unit.legs
        return legs[next((index + 1 for index, leg in enumerate(legs) if leg.target == where.berth), 0) :]

    def _come_to_a_stand(self, where: Whereabouts) -> None:
        """B13. Having stopped, the driver makes sure of the place."""
        if where.speed_ms == 0 and self._takes("stand", TYPING_S):
            self._stopping = False
            self.unit.return_keys()
            self.unit.give_up(self._now_s, self._place(where))
            self._start_afresh(where)
            self.wake_s = self._now_s

    def _start_afresh(self, where: Whereabouts) -> None:
        """It holds no authority, and stays until it has one."""
        self.car.brake()
        self.car.may_not_pass(list(self._area.signals))
        self._stage, self._open, self.dispatched_s = where.stage, [], inf

    # Authorities

    def _read(self, where: Whereabouts) -> None:
        """B5. One that does not lead the train's way is refused."""
        unit = self.unit
        if not unit.offered:
            return
        authority = unit.offered[0]
        leads = self._leads(authority)
        early = unit.held and (unit.legs or not self._at_border(where))
        if leads and authority.kind is AuthorityKind.ENTRY and early:
            return  # the keys are released only at the border
        if self._takes(("read", authority.number), READING_S * (1 + len(authority.restrictions))):
            while unit.next_restriction():
                pass
            if not leads or unit.accept(self._now_s):
                unit.refuse(self._now_s)
            else:
                for crossing in authority.failed_crossings:
                    self.car.crawl_over(self._area.crossings[crossing])
                self.car.release()
            self.wake_s = self._now_s

    def _leads(self, authority: Authority) -> bool:
        stages = self.car.course.stages
        for index, leg in enumerate(authority.legs, self._stage + len(self.unit.legs) + 1):
            if index >= len(stages):
                return index == len(stages) and self._is(leg.target, SectionKind.OUTSIDE)
            if not stages[index].allows(leg.target) or stages[index].direction is not leg.direction:
                return False
        return bool(self.unit.legs) or self.car.is_on_course_for(authority.legs[0])

    def _at_border(self, where: Whereabouts) -> bool:
        there = where.left_m < 2 * SIGNAL_CLEARANCE_M or where.head != where.berth
        return where.speed_ms == 0 and self._is(where.berth, SectionKind.BLOCK) and there

    def _give_back(self, where: Whereabouts) -> None:
        """B5. Asked to, the driver gives up what the train can still stop short of."""
        unit = self.unit
        while unit.asked_back:
            first = unit.asked_back[0]
            if unit.offered and any(first in authority.legs for authority in unit.offered):
                if unit.offered[0].kind is not AuthorityKind.ENTRY:
                    return  # once it has been read
                unit.refuse(self._now_s)
            unit.asked_back.pop(0)
            if first in (legs := self._heading(where)) and self.car.can_stop_before(first):
                dropped = legs[legs.index(first) :]
                unit.return_keys()
                unit.give_up(self._now_s, self._place(where), first)
                self._open = [leg for leg in self._open if leg not in dropped]
                self.car.may_not_pass([leg.signal for leg in dropped if leg.id in self._area.routes])

    def _open_the_way(self, where: Whereabouts) -> None:
        for authority in self.unit.held:
            for leg in authority.legs:
                if leg in self._open or self._is(leg.target, SectionKind.OUTSIDE):
                    continue
                if self._is(leg.origin, SectionKind.OUTSIDE) and self.dispatched_s > self._now_s:
                    self.wake_s = min(self.wake_s, self.dispatched_s)
                    return
                if leg.whole_station and not self._points_set(where, leg):
                    return
                self._open.append(leg)
                self.car.may_pass(leg, _ON_SIGHT.get(authority.kind, Aspect.PROCEED))

    def _points_set(self, where: Whereabouts, leg: Route) -> bool:
        there = self._at_border(where) if self._is(leg.origin, SectionKind.BLOCK) else where.speed_ms == 0
        return (
            there and where.berth == leg.origin and not self.unit.take_keys() and self._takes(("set", leg.id), POINTS_S)
        )

    # Reports

    def _reached(self, where: Whereabouts) -> Route | None:
        """The leg at whose end the train can be reported now."""
        legs = self.unit.legs
        leg = next((leg for leg in legs if leg.target == where.head), None)
        if leg is None or where.head == self.unit.place:
            return None
        must_stand = leg is legs[-1] and not leg.line_track
        return leg if where.speed_ms == 0 or (len(where.under) == 1 and not must_stand) else None

    def _report(self, where: Whereabouts) -> None:
        """B6"""
        unit = self.unit
        if (leg := self._reached(where)) is None:
            return
        if unit.keys_out:
            if leg.line_track:
                self.car.brake()
            if where.speed_ms > 0 or not self._takes(("restore", leg.id), POINTS_S):
                return
            unit.return_keys()
            self.car.release()
        if not self._takes(("report", leg.id), TYPING_S):
            return
        if self._data_is_back() and leg is unit.legs[-1] and not leg.line_track and not self.left_on:
            unit.hang_up()  # logging in again says as much, and goes back to data
        self._say_clear(self._place(where), where.stage)

    def _say_clear(self, place: Place, stage: int) -> bool:
        if self.unit.report(self._now_s, place, self.left_on):
            return False
        self._stage, self._open = stage, [leg for leg in self._open if leg in self.unit.legs]
        self.left_on = () if self.unit.session else self.left_on
        return True

    def _data_is_back(self) -> bool:
        session, unit = self.unit.session, self.unit
        spoken = session and session.by_voice and session.idle and not unit.offered
        return bool(spoken) and not unit.isolated and self._link.carries(self.car.id, by_voice=False)

    def _keep_in_touch(self, where: Whereabouts) -> None:
        """B2 and B10. With no session, the driver runs the authority out, stands, and logs in."""
        unit, car = self.unit, self.car
        if not car.placed and unit.place not in (None, where.berth):  # it now comes from another station
            unit.hang_up()
        if session := unit.session:
            self._tries = 0 if session.answered else self._tries
            if car.gone and not self._heading(where) and (unit.place == where.berth or not car.placed):
                self.finished = self._logging_out and session.idle
                if not self._logging_out:
                    self._logging_out = True
                    unit.log_out(self._now_s)
            return
        if car.gone and (unit.place is None or unit.refusal):
            self.finished = True
            return
        awaits_dispatch = self._is(where.head, SectionKind.OUTSIDE) and not self._open
        on_line = self._is(where.berth, SectionKind.BLOCK)
        run_out = not unit.legs and not (unit.held and on_line and not self._at_border(where))
        pause_s = LOGIN_AGAIN_S if self._tries else TYPING_S
        if where.speed_ms == 0 and (run_out or awaits_dispatch or car.gone) and self._takes("log in", pause_s):
            self._log_in(where)

    def _log_in(self, where: Whereabouts) -> None:
        """By voice if the unit finds no data, and every other time that data brings no answer."""
        unit = self.unit
        by_voice = not self._link.carries(unit.vehicle, by_voice=False) or (self._tries % 2 == 1 and not unit.refusal)
        self._tries, self._logging_out = self._tries + 1, False
        unit.return_keys()
        unit.log_in(self._now_s, self._line.centre, self.train, self._place(where), by_voice)
        self._start_afresh(where)
