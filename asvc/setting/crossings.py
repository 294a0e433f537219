"""X2. A standing train's route closes the road, so it is requested no sooner than the warning needs."""

from math import inf

from asvc.area.model import Area, Route
from asvc.setting.train import Train
from asvc.traffic.course import Step

_SETTING_S = 10.0  # for the points to come over, and the driver to see the signal clear


def _delays_s(area: Area, route: Route) -> list[tuple[float, float]]:
    """For each crossing that it leads to: how long its signal waits for a train there, and for the road's open time."""
    return [
        (approach.signal_delay_s(design, route.origin), design.no_command_s)
        for approach in area.approaches_past.get(route.signal, ())
        if approach.section in route.path or route.target in approach.laps
        for design in [area.crossings[approach.crossing].design]
    ]


def longest_signal_wait_s(area: Area, route: Route) -> float:
    return max((max(0, warning_s) + open_s for warning_s, open_s in _delays_s(area, route)), default=0)


def standing_lead_s(area: Area, train: Train, step: Step) -> float | None:
    """How long before it is at the signal its route is wanted; None if that route closes no road."""
    delay_s = max((warning_s for warning_s, _ in _delays_s(area, step.route)), default=-inf) if step.route else -inf
    if delay_s <= 0:
        return None
    stay = train.course.stages[step.stage - 1].stay
    at_signal_s = train.timed.entered[step.stage].planned_s
    starts_s = stay.departure_s if stay and stay.departure_s is not None else at_signal_s
    return delay_s + _SETTING_S + at_signal_s - starts_s
