"""Whatever is lost, repeated or restarted, no two vehicles hold conflicting authorities."""

from collections import Counter
from math import inf

import pytest

from asvc.radioblock import conditions
from asvc.radioblock.centre import RadioblockCentre
from asvc.radioblock.session import Session
from tests.radioblock.storm import Storm

SEEDS, STEPS = 25, 400


def test_with_lost_and_repeated_messages_and_restarts_no_two_vehicles_hold_conflicting_authorities():
    counts = sum((Storm(seed).blow(STEPS).calm() for seed in range(SEEDS)), Counter())
    assert min(counts[key] for key in ("reserved", "refused", "accepted", "moves")) > 200 and counts["restarts"] > 50


def test_one_seed_gives_one_storm():
    assert Storm(3).blow(STEPS).at == Storm(3).blow(STEPS).at != Storm(4).blow(STEPS).at


def _no_conflict_check(monkeypatch):
    monkeypatch.setattr(conditions, "_no_conflict", lambda *_: ())


def _a_restart_forgets_the_reservations(monkeypatch):
    fail = RadioblockCentre.fail

    def forget(centre):
        fail(centre)
        for vehicle in centre.book.vehicles.values():
            vehicle.authorities = []

    monkeypatch.setattr(RadioblockCentre, "fail", forget)


def _giving_up_frees_what_is_still_on_its_way(monkeypatch):
    stands_at = RadioblockCentre._stands_at
    monkeypatch.setattr(RadioblockCentre, "_stands_at", lambda *given: stands_at(*given[:-2], inf, given[-1]))


def _a_repeat_acts_again(monkeypatch):
    take = Session.take
    monkeypatch.setattr(Session, "take", lambda session, now_s, frame: take(session, now_s, frame) or frame.telegrams)


@pytest.mark.parametrize(
    "damage",
    [
        _no_conflict_check,
        _a_restart_forgets_the_reservations,
        _giving_up_frees_what_is_still_on_its_way,
        _a_repeat_acts_again,
    ],
)
def test_taking_a_safeguard_out_is_caught(monkeypatch, damage):
    damage(monkeypatch)
    with pytest.raises(AssertionError, match=r"conflicting authorities|has not reserved|is unprotected"):
        for seed in range(SEEDS):
            Storm(seed).blow(STEPS)
