"""How a level crossing is equipped, and the times and lengths that follow from that by ČSN 34 2650.

The standard's symbols are given beside the names. docs/crossings.md has the formulas.
"""

from dataclasses import dataclass
from enum import StrEnum

REACTION_S = 1.0  # tr: from the command to the lights
BASIC_SAFETY_S = 6.0  # tb1
EXTRA_SAFETY_S = 3.0  # tb2
LEAST_OPEN_S = 7.0  # between two warnings
DETECTOR_REACTION_S = 3.0  # from seeing an obstacle to withdrawing the aspect or the code
SIGHTING_S = 12.0  # a signal must be in view for this long, which is 10 V / 3 metres

_SINGLE_TRACK_M = 9.5
_TRACK_SPACING_M = 4.0
_TO_BARRIER_M = 3.0  # from the front of a vehicle that can no longer stop
_STOPS_SHORT_M = 10.0  # of an obstacle
_STANDARD_BRAKING_M = ((60, 400.0), (100, 700.0), (160, 1000.0))  # up to this speed


class Kind(StrEnum):
    LIGHTS = "lights"
    HALF = "half"
    FULL = "full"


class Rising(StrEnum):
    TOGETHER = "together"
    IN_TURN = "in-turn"


class Logic(StrEnum):
    """X5. How the road's open time is guaranteed, if it is."""

    SECTION = "section"
    TIMER = "timer"
    CONVENTIONAL = "conventional"


class Detection(StrEnum):
    """X7. How word of an obstacle reaches the train."""

    NONE = "none"
    SIGNAL = "signal"
    CAB = "cab"


class AutoBrake(StrEnum):
    NONE = "none"
    LS = "ls"
    ETCS = "etcs"


_AUTO_BRAKE_S = {AutoBrake.NONE: 0.0, AutoBrake.LS: 17.0, AutoBrake.ETCS: 29.0}
_RISING_S = {Rising.TOGETHER: 12.0, Rising.IN_TURN: 24.0}


class DesignError(ValueError):
    """The figures describe no crossing that could be built."""


def usual_length_m(tracks: int) -> float:
    return _SINGLE_TRACK_M + _TRACK_SPACING_M * (tracks - 1)


def standard_braking_m(speed_kmh: float) -> float | None:
    return next((length_m for most_kmh, length_m in _STANDARD_BRAKING_M if speed_kmh <= most_kmh), None)


@dataclass(frozen=True, slots=True)
class Design:
    kind: Kind = Kind.LIGHTS
    length_m: float = _SINGLE_TRACK_M  # dp, along the road
    footpath: bool = False
    lowering_s: float = 10  # tu
    stagger_s: float = 0  # tu2
    rising: Rising = Rising.TOGETHER
    logic: Logic = Logic.SECTION
    detection: Detection = Detection.NONE
    auto_brake: AutoBrake = AutoBrake.NONE
    braking_ms2: float | None = None  # None: the standard braking distance
    impact_kmh: float = 0  # Vk: the speed that braking must get down to
    blockers_s: float = 0  # how long road blockers take to rise, if there are any
    road_reaction_s: float = 2  # of a driver caught between them
    approach_m: float | None = None  # to the strike-in point as built, in place of the derived one
    brakes: tuple[tuple[float, float], ...] = ()  # of the line's trains: top speed in km/h, emergency braking in m/s²

    def _road_time_s(self, beyond_m: float) -> float:
        """For the longest and slowest road user to get its rear this far past where its front was."""
        user_m, user_kmh = (3, 3) if self.footpath else (22, 5)  # ds, Vs
        return 3.6 * (beyond_m + user_m) / user_kmh

    @property
    def clearing_s(self) -> float:
        """tv"""
        return self._road_time_s(self.length_m)

    @property
    def cleared_s(self) -> float:
        """From the command until nobody may be left on the crossing."""
        return REACTION_S + self.clearing_s

    @property
    def pre_warning_s(self) -> float:
        """tz. Full barriers close the exit too, so they wait for the whole clearing time."""
        return self.clearing_s if self.kind is Kind.FULL else self._road_time_s(_TO_BARRIER_M)

    @property
    def falling_s(self) -> float:
        return self.lowering_s + (self.stagger_s if self.kind is Kind.FULL else 0)

    @property
    def barriers_s(self) -> float:
        """What barriers add to the approach time: tx, or tu + tu2."""
        if self.kind is Kind.HALF:
            return max(0, self.pre_warning_s + self.falling_s - self.clearing_s - BASIC_SAFETY_S)
        return self.falling_s if self.kind is Kind.FULL else 0

    @property
    def approach_s(self) -> float:
        """tL"""
        return self.cleared_s + BASIC_SAFETY_S + EXTRA_SAFETY_S + self.barriers_s

    @property
    def protecting_s(self) -> float:
        """From the command until a train may be on the crossing: tL, and X8's time for road blockers."""
        if not self.blockers_s:
            return self.approach_s
        return self.approach_s + self.blockers_s + (self.road_reaction_s if self.detection is Detection.NONE else 0)

    @property
    def proving_s(self) -> float:
        """From the command until the detector's verdict is at the signal or in the code."""
        return self.cleared_s + self.barriers_s + self.blockers_s + DETECTOR_REACTION_S

    @property
    def opening_s(self) -> float:
        """From the end of the command to the end of the warning."""
        return REACTION_S if self.kind is Kind.LIGHTS else _RISING_S[self.rising]

    @property
    def no_command_s(self) -> float:
        """X4. How much earlier a train must be known of."""
        return 0 if self.logic is Logic.CONVENTIONAL else self.opening_s + LEAST_OPEN_S

    def braking_m(self, speed_kmh: float) -> float:
        if self.braking_ms2 is None:
            if (length_m := standard_braking_m(speed_kmh)) is None:
                raise DesignError(f"there is no standard braking distance for {speed_kmh:g} km/h; give braking_ms2")
            return max(length_m, self._longest_stop_m(speed_kmh))
        if self.impact_kmh >= speed_kmh:
            raise DesignError(f"a train at {speed_kmh:g} km/h cannot brake to {self.impact_kmh:g} km/h")
        return (speed_kmh**2 - self.impact_kmh**2) / (2 * 3.6**2 * self.braking_ms2)

    def _longest_stop_m(self, speed_kmh: float) -> float:
        """The standard distance is not enough for every train."""
        stops_m = ((min(speed_kmh, top_kmh) / 3.6) ** 2 / (2 * rate_ms2) for top_kmh, rate_ms2 in self.brakes)
        return max(stops_m, default=0) + _STOPS_SHORT_M

    def parts_m(self, speed_kmh: float) -> dict[str, float]:
        """What the fastest train covers between the strike-in point and the road, in order."""
        speed_ms = speed_kmh / 3.6
        parts_m = {
            "clearing_m": speed_ms * (self.cleared_s + self.barriers_s),
            "blockers_m": speed_ms * (self.protecting_s - self.approach_s),
        }
        safety_m = speed_ms * (BASIC_SAFETY_S + EXTRA_SAFETY_S)
        if self.detection is not Detection.NONE:
            sighting_s = SIGHTING_S if self.detection is Detection.SIGNAL else 0
            parts_m["telling_m"] = speed_ms * (DETECTOR_REACTION_S + sighting_s + _AUTO_BRAKE_S[self.auto_brake])
            parts_m["braking_m"] = self.braking_m(speed_kmh)
            # These take the place of the safety times, but hard braking may not make the approach shorter than Lp.
            safety_m = max(0, safety_m - parts_m["telling_m"] - parts_m["braking_m"])
        return parts_m | {"safety_m": safety_m}

    def strike_in_m(self, speed_kmh: float) -> float:
        """Lp, or its longer form with obstacle detection or road blockers."""
        return sum(self.parts_m(speed_kmh).values())

    def early_m(self, speed_kmh: float) -> float:
        return self.strike_in_m(speed_kmh) + speed_kmh / 3.6 * self.no_command_s

    def warning_s(self, speed_kmh: float, train_kmh: float) -> float:
        """X5. From the command to the arrival of a lone train that keeps `train_kmh` on a line built for more."""
        if self.logic is Logic.TIMER:
            return 3.6 * self.early_m(speed_kmh) / train_kmh - self.no_command_s
        return 3.6 * self.strike_in_m(speed_kmh) / train_kmh
