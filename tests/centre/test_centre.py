import pytest

from asvc.centre.centre import Centre
from asvc.interlocking import conditions
from jop_adapter.messages import (
    Caution,
    CautionKind,
    Confirm,
    Mark,
    Refused,
    Role,
    RouteShown,
    SetMark,
    SetRoute,
    Why,
)
from tests.support import at, loop_area, prepare

CLOSED = (Caution(CautionKind.CLOSURE, "A:1"),)
INTO_1 = SetRoute("A L>1")


@pytest.fixture
def centre():
    centre = Centre(loop_area(), [], {}, 0)
    centre.handle(0)
    return centre


def refusals(centre, now_s, *commands):
    return [shown for shown in centre.handle(now_s, commands)[0] if isinstance(shown, Refused)]


def test_f12_of_two_conflicting_requests_at_one_instant_one_is_granted(centre):
    shown, _ = centre.handle(1, [(Role.SETTER, INTO_1), (Role.OPERATOR, SetRoute("A S>1"))])
    assert {item.route for item in shown if isinstance(item, RouteShown)} == {"A L>1"}
    assert [item.command.route for item in shown if isinstance(item, Refused)] == ["A S>1"]


def test_l9_the_setter_can_neither_skip_a_confirmation_nor_give_one(centre):
    centre.handle(1, [(Role.OPERATOR, SetMark("A:1", Mark.CLOSURE))])
    own, route = refusals(centre, 2, (Role.SETTER, Confirm(INTO_1, CLOSED, "ASDF")), (Role.SETTER, INTO_1))
    assert (own.reasons[0].why, route.cautions) == (Why.OPERATOR_ONLY, CLOSED)


@pytest.mark.parametrize(
    ("sequence", "after_s", "let_through"), [("ASDF", 120, True), ("ASDF", 121, False), ("asdf", 0, False)]
)
def test_l9_a_documented_act_takes_asdf_and_lapses_after_two_minutes(centre, sequence, after_s, let_through):
    centre.handle(
        1, [(Role.OPERATOR, SetMark("A:1", Mark.CLOSURE)), (Role.OPERATOR, Confirm(INTO_1, CLOSED, sequence))]
    )
    assert (refusals(centre, 1 + after_s, (Role.SETTER, INTO_1)) == []) is let_through


def conflicting_request():
    """Train 1 stands on track 1, and the operator sets a route for train 2 onto the same track."""
    result = prepare(loop_area(), "1,W,,6:00 ,A,6:05,6:20,1 ,E,6:25 2,E,,6:06 ,A,6:12,6:13,2 ,W,6:18")
    result.day.run_until(at("6:06:30"))
    result.day.operator.seat.send(SetRoute("A S>1", "2"))
    result.day.step(at("6:06:30"))
    result.day.run_until(at("6:15"))
    return result


def test_the_interlocking_refuses_a_route_onto_an_occupied_track():
    result = conflicting_request().finish()
    assert result.find("refused")[0]["reasons"] == ["A:1: occupied"]


def test_with_that_check_removed_the_safety_monitor_catches_the_collision(monkeypatch):
    monkeypatch.setattr(conditions, "sections_free", lambda state, route, kind: iter(()))
    [violation] = conflicting_request().summary["violations"]
    assert (violation["kind"], violation["element"], violation["trains"]) == (
        "two vehicles in one place",
        "A:1",
        ["2", "1"],
    )
