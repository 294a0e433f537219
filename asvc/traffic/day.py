"""All of a day's traffic in the area, from runs to timed courses."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from asvc.area.model import Area
from asvc.traffic.bookings import find_clashes, rebook
from asvc.traffic.course import plot
from asvc.traffic.journeys import Change, Cutter, Journey
from asvc.traffic.overtaking import assign_overtaking_tracks
from asvc.traffic.timing import TimedCourse, time_course
from asvc.traffic.workings import link
from gtn_adapter.model import Run


@dataclass(frozen=True, slots=True)
class Traffic:
    journeys: tuple[Journey, ...]
    courses: tuple[TimedCourse, ...]  # in order of entry
    warnings: tuple[str, ...]


def lay_out(area: Area, runs: Iterable[Run]) -> Traffic:
    cutter = Cutter(area)
    workings = link(assign_overtaking_tracks(cutter.journeys(runs)))
    workings = rebook(workings, find_clashes(area, workings))
    journeys = [journey for working in workings for journey in working.journeys]
    journeys.sort(key=lambda journey: (journey.visits[0].departure_s, journey.id))
    courses = [time_course(area, plot(area, working)) for working in workings]
    courses.sort(key=lambda timed: timed.entered[0].planned_s)
    warnings = [
        f"{place}: trains run through {name!r} without stopping, as it is not in the area{cutter.suggest(name)}"
        for name, place in cutter.unknown_stops.items()
    ]
    return Traffic(tuple(journeys), tuple(courses), (*warnings, *_told(cutter.changes)))


def _told(changes: list[Change]) -> Iterator[str]:
    alike: dict[str, list[Change]] = {}
    for change in changes:
        alike.setdefault(change.what, []).append(change)
    for what, (first, *others) in alike.items():
        yield f"{first.place}: train {first.train} {what}" + (f"; likewise {len(others)} more" if others else "")
