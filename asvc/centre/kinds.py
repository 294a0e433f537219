"""The simulated centre for an area of either kind."""

from collections.abc import Mapping, Sequence

from asvc.area.model import Area
from asvc.centre.base import BaseCentre
from asvc.centre.centre import Centre
from asvc.simulator.events import Drivers
from asvc.traffic.timing import TimedCourse


def centre_for(
    area: Area,
    courses: Sequence[TimedCourse],
    delays_s: Mapping[str, float],
    start_s: float,
    drivers: Drivers = Drivers.CAREFUL,
) -> BaseCentre:
    if area.radioblock is None:
        return Centre(area, courses, delays_s, start_s, drivers)
    from asvc.centre.radio.centre import RadioCentre

    return RadioCentre(area, courses, delays_s, start_s, drivers)
