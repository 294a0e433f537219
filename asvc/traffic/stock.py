"""The vehicles. Timetables rarely describe them, so each category has defaults that an area can override."""

from dataclasses import asdict, dataclass, replace
from math import sqrt

from asvc.area.model import Area
from gtn_adapter.model import FREIGHT_CATEGORIES, Consist


@dataclass(frozen=True, slots=True)
class Stock:
    length_m: float
    speed_kmh: float
    acceleration_ms2: float
    braking_ms2: float
    electric: bool = False
    freight: bool = False
    weight: float = 1.0  # what a second of its delay counts for, when trains are ordered


_DEFAULTS = {
    "Os": Stock(80, 160, 0.8, 0.7),
    "Sp": Stock(110, 160, 0.7, 0.7),
    "R": Stock(180, 160, 0.55, 0.6, weight=1.25),
    "Ex": Stock(220, 160, 0.5, 0.6, weight=1.5),
    "Sv": Stock(110, 140, 0.6, 0.6, weight=0.5),
    "Nex": Stock(550, 100, 0.25, 0.4, weight=0.75),
    "Pn": Stock(450, 90, 0.2, 0.35, weight=0.5),
    "Mn": Stock(180, 80, 0.3, 0.4, weight=0.5),
    "Lv": Stock(20, 100, 0.7, 0.6, weight=0.5),
}


def usual_stock(consist: Consist) -> Stock:
    """Where no area says otherwise."""
    default = _DEFAULTS[consist.category]
    return replace(
        default,
        length_m=consist.length_m or default.length_m,
        speed_kmh=consist.speed_kmh or default.speed_kmh,
        freight=consist.category in FREIGHT_CATEGORIES,
    )


def least_time_s(stock: Stock, distance_m: float, speed_kmh: float, starts: bool, stops: bool) -> float:
    """Flat out under one speed limit. An end at which the train does not stand is passed at full speed."""
    speed_ms = min(speed_kmh, stock.speed_kmh) / 3.6
    inertia = starts / stock.acceleration_ms2 + stops / stock.braking_ms2
    if inertia:
        speed_ms = min(speed_ms, sqrt(2 * max(1, distance_m) / inertia))
    return distance_m / speed_ms + speed_ms * inertia / 2


def stock_of(area: Area, consist: Consist) -> Stock:
    stated = asdict(area.stock[consist.category]) if consist.category in area.stock else {}
    stated = {key: value for key, value in stated.items() if value is not None}
    stated |= {key: value for key, value in (("length_m", consist.length_m), ("speed_kmh", consist.speed_kmh)) if value}
    # Where there are wires, a train is taken to need them unless the area says otherwise.
    default = replace(_DEFAULTS[consist.category], electric=area.electrified)
    return replace(default, freight=consist.category in FREIGHT_CATEGORIES, **stated)
