"""What a change in GTN does to the courses. The setter and the simulated crews both work it out from this."""

from collections.abc import Mapping
from dataclasses import replace

from asvc.area.model import Area, StationKind
from asvc.traffic.course import Coupling, Couplings, Course, plot
from asvc.traffic.journeys import Cutter, Journey
from asvc.traffic.timing import TimedCourse, time_course
from asvc.traffic.workings import Working
from gtn_adapter.model import CATEGORIES, FREIGHT_CATEGORIES, Call, Consist, Run, Stop, TimetableError
from jop_adapter import prompts as gtn

MOST_SHIFT_S = 86_400

Amended = dict[str, TimedCourse | None]  # by working; None where one is no more


class ChangeError(Exception):
    pass


def changed_courses(area: Area, courses: Mapping[str, Course], change: gtn.PlanChange) -> Amended:
    try:
        return _Editor(area, courses).apply(change)
    except TimetableError as error:
        raise ChangeError(str(error).partition(": ")[2]) from None


class _Editor:
    def __init__(self, area: Area, courses: Mapping[str, Course]) -> None:
        self._area, self._courses = area, courses
        self._amended: Amended = {}

    def apply(self, change: gtn.PlanChange) -> Amended:
        match change:
            case gtn.AddTrain(number, calls, category, length_m):
                if category not in CATEGORIES or not 5 <= (length_m or 5) <= 2000:
                    raise ChangeError("the category or the length is not valid")
                self._put([self._new_journey(number, calls, Consist(category, length_m))])
            case gtn.ChangeTrack(run, station, track):
                self._change_track(run, station, track)
            case gtn.ChangeTimes(run, station, by_s):
                self._change_times(run, station, by_s)
            case gtn.Renumber(run, station, number):
                journey = self._journey(run)
                at, number = _index(journey, station), _number(number)
                renumbered = (replace(visit, number=number) for visit in journey.visits[at:])
                self._swap(journey, replace(journey, visits=(*journey.visits[:at], *renumbered)))
            case gtn.Reroute(run, calls):
                self._reroute(self._journey(run), calls)
            case gtn.CancelTrain(run, station):
                journey = self._journey(run)
                at = 0 if station is None else _index(journey, station)
                self._swap(journey, _until(journey, at) if at else None)
            case gtn.SplitTrain():
                self._split(change)
            case gtn.JoinTrains(run, station, other):
                self._join(self._journey(run), station, self._journey(other))
        return self._amended

    def _journey(self, run: str) -> Journey:
        found = (
            journey for course in self._courses.values() for journey in course.working.journeys if journey.id == run
        )
        if journey := next(found, None):
            return journey
        raise ChangeError(f"run {run} is not known")

    def _chain(self, journey: Journey) -> tuple[Course, list[Journey], list[Journey]]:
        """Its course, and the journeys before and after it."""
        course = next(course for course in self._courses.values() if journey in course.working.journeys)
        journeys = list(course.working.journeys)
        return course, journeys[: journeys.index(journey)], journeys[journeys.index(journey) + 1 :]

    def _put(self, journeys: list[Journey], couplings: Couplings = Couplings()) -> None:  # noqa: B008 (frozen)
        if journeys:
            self._amended[journeys[0].id] = time_course(
                self._area, plot(self._area, Working(tuple(journeys)), couplings)
            )

    def _swap(self, old: Journey, new: Journey | None) -> None:
        """If it no longer ends where it did, the trains that it would have formed come from the siding."""
        course, before, after = self._chain(old)
        same_way = new is not None and [v.station.id for v in new.visits] == [v.station.id for v in old.visits]
        if not same_way and course.couplings != Couplings():
            raise ChangeError(f"train {old.train} is to be split or joined, so it must keep its way")
        self._amended[course.working.id] = None
        if new and new.visits[-1].station.id == old.visits[-1].station.id:
            self._put([*before, new, *after], course.couplings)
        else:
            self._put([*before, new] if new else before)
            self._put(after)

    def _change_track(self, run: str, station: str, track: str) -> None:
        journey = self._journey(run)
        at = _index(journey, station)
        if track not in journey.visits[at].station.tracks:
            raise ChangeError(f"{journey.visits[at].station.name} has no track {track}")
        before = self._chain(journey)[1]
        if at == 0 and before:  # it starts from the track that the train before it arrives on
            journey, at = before[-1], len(before[-1].visits) - 1
        visits = list(journey.visits)
        visits[at] = replace(visits[at], track=track)
        self._swap(journey, replace(journey, visits=tuple(visits)))

    def _change_times(self, run: str, station: str, by_s: int) -> None:
        journey = self._journey(run)
        at = _index(journey, station)
        visit = journey.visits[at]
        if abs(by_s) > MOST_SHIFT_S or at == len(journey.legs) or (at and visit.departure_s + by_s < visit.arrival_s):
            raise ChangeError(f"train {journey.train} cannot leave {visit.station.name} then")
        stop = Stop.OPERATIONAL if at and by_s > 0 and visit.stop is Stop.PASS else visit.stop
        visit = replace(
            visit, arrival_s=visit.arrival_s + by_s * (at == 0), departure_s=visit.departure_s + by_s, stop=stop
        )
        later = (
            replace(v, arrival_s=v.arrival_s + by_s, departure_s=v.departure_s + by_s) for v in journey.visits[at + 1 :]
        )
        legs = (
            replace(leg, stops=tuple((halt, call.shifted(by_s)) for halt, call in leg.stops))
            for leg in journey.legs[at:]
        )
        self._swap(
            journey, replace(journey, visits=(*journey.visits[:at], visit, *later), legs=(*journey.legs[:at], *legs))
        )

    def _new_journey(self, number: str, calls: tuple[gtn.PlannedCall, ...], consist: Consist) -> Journey:
        if len(calls) < 2 or calls[0].departure_s is None:
            raise ChangeError("it needs two calls or more, and a departure at the first")
        stopping = Stop.OPERATIONAL if consist.category in FREIGHT_CATEGORIES else Stop.PUBLIC
        timed = tuple(
            Call(
                c.station,
                c.station,
                _number(number),
                c.arrival_s,
                c.departure_s,
                c.track,
                stopping if c.arrival_s is not None or c is calls[0] else Stop.PASS,
            )
            for c in calls
        )
        run = Run(f"{number}@{calls[0].departure_s}", timed, consist, "GTN")
        cutter = Cutter(self._area)
        if unknown := [call.station for call in calls if cutter.find(call.station) is None]:
            raise ChangeError(f"{unknown[0]!r} is not in the area{cutter.suggest(unknown[0])}")
        journeys = cutter.journeys([run])
        if len(journeys) != 1:
            raise ChangeError("it must pass through the area once")
        if any(journey.id == run.id for course in self._courses.values() for journey in course.working.journeys):
            raise ChangeError(f"train {number} has been added already")
        return journeys[0]

    def _reroute(self, journey: Journey, calls: tuple[gtn.PlannedCall, ...]) -> None:
        onward = self._new_journey(journey.train, calls, Consist(journey.category, journey.stock.length_m))
        at = _index(journey, onward.visits[0].station.id)
        visit, departure_s = journey.visits[at], onward.visits[0].departure_s
        if at and departure_s < visit.arrival_s:
            raise ChangeError(f"train {journey.train} would leave {visit.station.name} before it arrives")
        visit = (
            replace(visit, departure_s=departure_s, track=onward.visits[0].track or visit.track)
            if at
            else onward.visits[0]
        )
        visits = (*journey.visits[:at], visit, *(replace(later, number=visit.number) for later in onward.visits[1:]))
        self._swap(journey, replace(journey, visits=visits, legs=(*journey.legs[:at], *onward.legs)))

    def _coupling(self, host: Journey, station: str) -> tuple[Course, Coupling]:
        course = self._chain(host)[0]
        for stage, step in zip(course.stages, course.steps, strict=True):
            stay = stage.stay
            if (
                stay
                and stay.place == station
                and host in (stay.arriving, stay.departing)
                and stay.stops
                and stay.departing
            ):
                return course, Coupling(stage.serves.id, station, step.berth)
        raise ChangeError(f"train {host.train} does not stop at {station} and go on")

    def _split(self, change: gtn.SplitTrain) -> None:
        """Whichever portion leaves last keeps the track, and the other is its guest."""
        journey = self._journey(change.run)
        whole = journey.stock
        length_m = whole.length_m / 2 if change.length_m is None else change.length_m
        if not 5 <= length_m <= whole.length_m - 5:
            raise ChangeError(f"train {journey.train} is {whole.length_m:g} m long")
        portion = self._new_journey(change.number, change.calls, Consist(journey.category, length_m))
        course, coupling = self._coupling(journey, portion.visits[0].station.id)
        at, (_, before, after) = _index(journey, coupling.station), self._chain(journey)
        if course.couplings != Couplings() or not 0 < at < len(journey.legs):
            raise ChangeError(f"train {journey.train} can be split once, at a station on its way")
        if portion.visits[0].departure_s < journey.visits[at].departure_s:
            host, guest = [*before, journey, *after], [portion]
        else:
            rest = replace(whole, length_m=whole.length_m - length_m)
            onward = replace(
                journey, id=f"{journey.id}/on", visits=journey.visits[at:], legs=journey.legs[at:], stock=rest
            )
            host, guest = [*before, _until(journey, at), replace(portion, stock=whole)], [onward, *after]
        self._put(host, Couplings(hosts=(coupling,)))
        self._put(guest, Couplings(split_from=coupling))

    def _join(self, journey: Journey, station: str, host: Journey) -> None:
        (course, before, after), (host_course, coupling) = self._chain(journey), self._coupling(host, station)
        at, length_m = _index(journey, station), journey.stock.length_m + host.stock.length_m
        if not at or course is host_course or {course.couplings, host_course.couplings} != {Couplings()}:
            raise ChangeError(f"train {journey.train} cannot be joined to train {host.train}")
        if not self._area.sections[coupling.track].holds(length_m):
            raise ChangeError(f"{coupling.track} does not hold both trains")
        self._put([*before, _until(journey, at)], Couplings(joins=coupling))
        self._put(after)
        # It is planned at its full length throughout, which errs on the safe side.
        longer = [replace(run, stock=replace(run.stock, length_m=length_m)) for run in host_course.working.journeys]
        self._put(longer, Couplings(hosts=(coupling,)))


def _index(journey: Journey, station: str) -> int:
    for index, visit in enumerate(journey.visits):
        if visit.station.id == station:
            return index
    raise ChangeError(f"train {journey.train} does not call at {station}")


def _until(journey: Journey, at: int) -> Journey:
    if journey.visits[at].station.kind is StationKind.JUNCTION:
        raise ChangeError(f"no train can end at {journey.visits[at].station.name}, a junction")
    return replace(journey, visits=journey.visits[: at + 1], legs=journey.legs[:at])


def _number(number: str) -> str:
    if not (number.isascii() and number.isdigit() and len(number) <= 6 and int(number[-5:])):
        raise ChangeError(f"{number!r} is not a train number of up to six digits")
    return str(int(number))
