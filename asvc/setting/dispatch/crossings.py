"""X2. A standing train's route closes the road, so it is requested no sooner than the warning needs."""

from typing import NamedTuple

from asvc.area.model import Area, Route
from asvc.setting.state.train import Train
from asvc.traffic.course import Step

_SETTING_S = 10.0  # for the points to come over, and the driver to see the signal clear


class _Delay(NamedTuple):
    """How long a crossing keeps a signal at stop."""

    warning_s: float  # with a train standing at the signal
    open_s: float  # to leave the road open between two closures


def _delays(area: Area, route: Route) -> list[_Delay]:
    """One for each crossing that the route leads to."""
    delays = []
    for approach in area.approaches_past.get(route.signal, ()):
        if approach.section in route.path or route.target in approach.laps:
            design = area.crossings[approach.crossing].design
            delays.append(_Delay(approach.signal_delay_s(design, route.origin), design.no_command_s))
    return delays


def longest_signal_wait_s(area: Area, route: Route) -> float:
    return max((max(0, delay.warning_s) + delay.open_s for delay in _delays(area, route)), default=0)


def standing_lead_s(area: Area, train: Train, step: Step) -> float | None:
    """How long before the train is at the signal its route is wanted; None if that route closes no road."""
    if step.route is None or step.route.signal not in area.approaches_past:
        return None
    warning_s = max((delay.warning_s for delay in _delays(area, step.route)), default=0)
    if warning_s <= 0:
        return None
    at_signal_s = train.timed.entered[step.stage].planned_s
    starts_s = at_signal_s
    stay = train.course.stages[step.stage - 1].stay
    if stay and stay.departure_s is not None:
        starts_s = stay.departure_s
    return warning_s + _SETTING_S + at_signal_s - starts_s
