from itertools import accumulate, pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from asvc.traffic.motion import RESERVE, drive, pace, speed_limits
from asvc.traffic.stock import Stock

TRAIN = Stock(length_m=100, speed_kmh=144, acceleration_ms2=0.5, braking_ms2=1.0)


def test_start_to_stop_takes_the_time_worked_out_by_hand():
    # 40 s and 400 m up to 20 m/s, 20 s and 200 m down, and 1400 m between.
    profile = drive(((2000, 20),), 0, True, TRAIN)
    assert profile.duration_s == pytest.approx(130)
    assert (profile.time_to(400), profile.at_time(120)) == (pytest.approx(40), pytest.approx((1950, 10, -1)))


def test_a_limit_binds_until_the_tail_is_clear_and_the_train_has_its_own():
    stretches = [(0, 500, 180), (500, 530, 36), (530, 2000, 180)]
    assert speed_limits(stretches, 0, 2000, TRAIN) == ((500, 40), (630, 10), (2000, 40))


def test_a_driver_with_time_in_hand_uses_all_but_the_reserve():
    limits = ((2000, 20),)
    duration_s = drive(limits, 0, True, TRAIN, pace(limits, 0, True, TRAIN, 180)).duration_s
    assert duration_s == pytest.approx(180 * (1 - RESERVE), abs=2)
    assert drive(limits, 0, True, TRAIN, pace(limits, 0, True, TRAIN, 100)).duration_s == pytest.approx(130)


@settings(derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.floats(1, 3000), st.floats(3, 45)), min_size=1, max_size=6), st.floats(2, 50))
def test_no_profile_breaks_a_limit_or_the_laws_of_motion(pieces, pace_ms):
    limits = tuple(zip(accumulate(length for length, _ in pieces), (speed for _, speed in pieces), strict=True))
    profile = drive(limits, 0, True, TRAIN, pace_ms)
    assert (profile.places_m[-1], profile.speeds_ms[-1]) == (pytest.approx(limits[-1][0]), 0)
    for (start_m, start_ms), (end_m, end_ms) in pairwise(zip(profile.places_m, profile.speeds_ms, strict=True)):
        limit_ms = next(speed for until_m, speed in limits if (start_m + end_m) / 2 <= until_m)
        assert max(start_ms, end_ms) <= limit_ms + 1e-3
        assert -2 * (end_m - start_m) - 1e-3 <= end_ms**2 - start_ms**2 <= (end_m - start_m) + 1e-3


def test_a_fast_station_does_not_hurry_a_train_along_a_slow_line():
    limits, stock = ((300, 36), (1600, 8)), Stock(80, 160, 0.8, 0.7)
    assert drive(limits, 0, True, stock, pace(limits, 0, True, stock, 300)).duration_s == pytest.approx(291, abs=8)
