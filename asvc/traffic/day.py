"""All of a day's traffic in the area, from runs to timed courses."""

from collections.abc import Iterable
from dataclasses import dataclass

from asvc.area.model import Area
from asvc.traffic.course import plot
from asvc.traffic.journeys import Cutter, Journey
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
    journeys = cutter.journeys(runs)
    courses = [time_course(area, plot(area, working)) for working in link(journeys)]
    courses.sort(key=lambda timed: timed.entered[0].planned_s)
    warnings = (
        f"{place}: trains run through {name!r} without stopping, as it is not in the area{cutter.suggest(name)}"
        for name, place in cutter.unknown_stops.items()
    )
    return Traffic(tuple(journeys), tuple(courses), tuple(warnings))
