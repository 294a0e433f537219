"""What the centre and the unit make of a driver's reports and answers. The line is drawn in rig.py."""

from dataclasses import replace
from math import inf

import pytest

from asvc.area.load import parse_area
from asvc.radioblock.telegrams import Clearance, GiveUp, Place
from asvc.radioblock.unit import Mode, Senses, Snag, Trip
from jop_adapter.messages import NumberMoved, RouteShown, SetRoute
from jop_adapter.radioblock import AuthorityKind, AuthorityShown, Login
from tests.radioblock.rig import A_TO_B, AREA, EVEN, ODD, Bench, line, place, text
from tests.support import boundary, station

REFUSED, OUTSIDE = "Odhláška odmítnuta", "Vozidlo mimo povolení"


def routes_shown(bench):
    return [(shown.route, shown.state, shown.kind) for shown in bench.seen(RouteShown)]


def extents(authorities):
    return [(each.origin, each.target, len(each.legs)) for each in authorities]


def running(bench, *routes, start="A:1", way=ODD, **keys):
    """Train 1, with one authority for each of these tuples of routes."""
    unit = bench.log_in("1", start, way, **keys)
    for each in routes:
        bench.grant(unit, *each)
    bench.shown.clear()
    return unit


# Clearance reports


def test_b6_a_route_stays_reserved_under_the_trains_tail(bench):
    unit = running(bench, A_TO_B)
    unit.report(bench.now_s, replace(place("B:1"), fouls=("B:V1",)))
    bench.wait()
    assert routes_shown(bench) == [("A L1>B", "released", "train"), ("B L>1", "entered", "train")]
    assert bench.picture.locked_by["B:Z1"] == "B L>1"
    bench.shown.clear()
    for fouls in (("B:V1",), ()):
        unit.give_up(bench.now_s, replace(place("B:1"), fouls=fouls))
        bench.wait()
    assert routes_shown(bench) == [("B L>1", "released", "train")] and bench.picture.locked_by == {}
    assert bench.seen(NumberMoved) == [] and bench.book.states == {}


def test_b6_a_train_is_not_in_its_own_way(bench):
    unit = running(bench, A_TO_B)
    unit.report(bench.now_s, replace(place("B:1"), fouls=("B:V1",)))
    bench.wait()
    assert bench.reserve("1", "B S1>A") == []


def test_b6_a_train_reports_on_the_move_from_anywhere_but_its_last_track(bench):
    unit = running(bench, (*A_TO_B, "B L1>C"))
    unit.sense(Senses(speed_ms=10))
    bench.report(unit, "B:1")
    unit.report(bench.now_s, Place(place("B-C:1").code))  # a line section needs no track
    assert unit.frames(bench.now_s)[0].telegrams[0].standing is False
    bench.wait()
    assert (unit.place, bench.picture.vehicles["1"].place, bench.alarms) == ("B-C:1", "B-C:1", [])


def test_b6_an_emergency_route_stays_one_once_the_train_is_on_the_line(bench):
    unit = bench.log_in("1", "A:1")
    bench.grant(unit, *A_TO_B, calling_on=True)
    bench.report(unit, "A-B:1")
    assert [shown.kind for shown in bench.picture.authorities.values()] == [AuthorityKind.EMERGENCY]


@pytest.mark.parametrize("where", [Place(9999), replace(place("B:1"), track="A:2"), replace(place("B:1"), track=None)])
def test_b6_a_report_from_no_known_place_frees_nothing(bench, where):
    unit = running(bench, A_TO_B)
    bench.say(unit, GiveUp(where, 1))
    assert bench.states == ["accepted"]
    bench.say(unit, Clearance(where, True))
    assert (REFUSED, "A:1") in bench.alarms and list(bench.picture.occupied) == ["A:1"]
    assert unit.report(bench.now_s, Place(9999)) is Snag.NOT_IN_AUTHORITY


def test_b6_a_report_under_an_authority_that_was_not_accepted_frees_nothing(bench):
    unit = bench.log_in("1", "A:1")
    bench.reserve("1", *A_TO_B)
    bench.say(unit, Clearance(place("B:1"), True))
    assert (REFUSED, "A:1") in bench.alarms and list(bench.picture.occupied) == ["A:1"]


def test_b6_shunting_may_end_on_another_track_and_leaves_vehicles_only_on_one_that_exists(bench):
    unit = running(bench, ("A Se4>1",), start="A:4")
    bench.report(unit, "A:2", left_on=("A:4", "nowhere"))
    assert (set(bench.picture.occupied), bench.picture.locked_by, bench.alarms) == ({"A:2", "A:4"}, {}, [])


def test_b6_shunting_is_shown_as_such_to_its_end(bench):
    bench.report(running(bench, ("A Se4>1",), start="A:4"), "A:1")
    assert routes_shown(bench) == [("A Se4>1", "released", "shunting")]


def test_b6_a_vehicle_that_logs_in_outside_its_authority_raises_an_alarm(bench):
    running(bench, A_TO_B)
    bench.log_in("1", "A-B:1")
    assert bench.alarms == []
    bench.log_in("1", "C:1")
    assert bench.alarms == [(OUTSIDE, "C:1")]


def test_b6_only_vehicles_that_share_a_line_section_are_strays(bench):
    for train, section in (("1", "A:1"), ("2", "A:1"), ("3", "B-C:1"), ("4", "B-C:1")):
        bench.log_in(train, section)
    assert bench.book.strays() == {"B-C:1"}


@pytest.mark.parametrize(
    ("start", "routes", "section", "way", "explained"),
    [
        ("A:1", [A_TO_B], "A-B:1", ODD, True),
        ("A:1", [A_TO_B], "B-C:1", ODD, False),
        ("A-B:1", [], "A-B:1", ODD, True),
        ("A-B:1", [], "A-B:1", EVEN, False),
    ],
)
def test_b6_only_a_train_there_and_running_that_way_explains_a_crossing(bench, start, routes, section, way, explained):
    running(bench, *routes, start=start)
    bench.centre.crossing_triggered(bench.now_s, section, way)
    assert (section not in bench.book.suspected) == explained


# Staffed stations


def test_b9_a_train_sent_the_other_way_stands_for_the_staffed_stations_clearance(bench):
    unit = running(bench, ("C L1>E",), start="C:1")
    bench.centre.station_has("1", "C-E:1")
    bench.centre.station_has("unknown", "C-E:1")
    unit.report(bench.now_s, Place(place("E:@C").code, "any track"))
    bench.wait()
    assert bench.picture.clearances == {"C-E:1": "1"} and not bench.picture.occupied
    bench.grant(bench.log_in("2", "E:@C", EVEN), "E >C", "C S>1")
    bench.shown.clear()
    assert bench.picture.clearances == {"C-E:1": "1"}
    bench.report(bench.units["2"], "C-E:1", EVEN)
    assert bench.picture.clearances == {"C-E:1": None} and routes_shown(bench) == []


def test_b9_a_staffed_station_between_two_lines_is_reached_by_the_one_that_was_reserved():
    area = parse_area(text() + station("F", 20) + boundary("G", 24) + line("E", "F") + line("F", "G"))
    bench = Bench(area)
    unit = bench.log_in("1", "F:1", EVEN)
    bench.grant(unit, "F S1>E")
    bench.say(unit, Clearance(Place(place("E:@F", EVEN, area).code), True))
    assert (bench.picture.vehicles["1"].place, bench.alarms) == ("E:@F", [])


def test_b9_nothing_else_stands_for_it(bench):
    unit = running(bench, ("C L1>E",), start="C:1")
    bench.report(unit, "E:@C")
    bench.centre.station_has("1", "C-E:1")
    bench.log_in("2", "C:2")
    bench.log_in("2", "C-E:1")  # from our side, with no authority
    bench.grant(bench.units["2"], "C S>1", calling_on=True)
    assert bench.picture.clearances == {"C-E:1": "1"}


def test_b9_a_vehicle_that_turns_up_in_a_staffed_station_leaves_no_clearance_on_a_track(bench):
    bench.log_in("1", "C:1")
    bench.log_in("1", "E:@C")
    bench.shown.clear()
    bench.log_in("1", "W:@A")
    assert (bench.picture.clearances, list(bench.picture.occupied), bench.seen(NumberMoved)) == ({}, [], [])


# Answers, and giving back


def test_b5_an_answer_is_for_one_authority_and_delivery_changes_no_route(bench):
    unit = bench.log_in("1", "B:1")
    bench.reserve("1", "B L1>C", "C L>2")
    assert [state for _, state, _ in routes_shown(bench)] == ["locked", "locked"]
    unit.accept(bench.now_s)
    bench.wait()
    assert bench.states == ["accepted", "delivered"]


def test_b5_the_unit_takes_no_authority_that_begins_elsewhere(bench):
    unit = bench.log_in("1", "B:1")
    bench.reserve("1", "B L1>C", "C L>2")
    unit.refuse(bench.now_s)
    assert unit.accept(bench.now_s) is Snag.NOT_JOINED


@pytest.mark.parametrize(
    ("authorities", "reported", "first", "kept"),
    [
        ([A_TO_B], None, "A L1>B", []),
        ([A_TO_B], "A-B:1", "B L>1", [("A:1", "A-B:1", 0)]),  # it may still run to the border
        ([A_TO_B[:1], A_TO_B[1:]], "A-B:1", "B L>1", [("A:1", "A-B:1", 0)]),
        ([(*A_TO_B, "B L1>C")], "B:1", "B L1>C", []),
        ([A_TO_B, ("B L1>C",), ("C L>1",)], None, "B L1>C", [("A:1", "B:1", 2)]),
    ],
)
def test_b5_the_centre_and_the_unit_keep_the_same_of_what_is_shortened(bench, authorities, reported, first, kept):
    unit = running(bench, *authorities)
    if reported:
        bench.report(unit, reported)
    unit.sense(Senses(speed_ms=10))
    assert unit.give_up(bench.now_s, place(unit.place), AREA.routes[first]) is None
    bench.wait()
    assert extents(unit.held) == extents(bench.book.named("1").authorities) == kept
    assert bench.states == ["accepted"] * len(kept)
    assert set(bench.picture.routes) == {leg.id for leg in unit.legs}


def test_b5_a_train_that_stands_on_the_line_keeps_nothing_of_an_authority_that_began_there(bench):
    unit = running(bench, ("B L>1",), start="A-B:1")
    unit.give_up(bench.now_s, place("A-B:1"), unit.legs[0])
    bench.wait()
    assert unit.mode is Mode.STANDBY and bench.states == []


def test_b5_shortening_frees_neither_what_is_still_on_its_way_nor_what_was_never_held(bench):
    unit = running(bench, A_TO_B)
    assert unit.give_up(bench.now_s, place("A:1"), AREA.routes["B L1>C"]) is Snag.NOT_IN_AUTHORITY
    bench.say(unit, GiveUp(place("A:1"), 1, AREA.routes["B L1>C"]))
    bench.do(SetRoute("B L1>C", "1"), then_s=0)
    unit.give_up(bench.now_s, place("A:1"), AREA.routes["B L>1"])
    bench.wait()
    assert set(bench.picture.routes) == {"A L1>B", "B L1>C"}


def test_b13_each_part_that_is_given_up_by_voice_is_shown_under_a_number_of_its_own(bench):
    unit = running(bench, A_TO_B, by_voice=True)
    for first in reversed(unit.legs):
        unit.give_up(bench.now_s, place("A:1"), first)
        bench.wait()
    shown = {number: each.routes for number, each in bench.picture.authorities.items()}
    assert shown == {1: ("A L1>B",), 2: ("B L>1",)} and bench.states == ["given up"] * 2


def test_b13_an_authority_with_no_route_left_needs_no_documented_act(bench):
    unit = running(bench, A_TO_B[:1], by_voice=True)
    bench.report(unit, "A-B:1")
    bench.log_in("1", "A-B:1", by_voice=True)
    assert bench.seen(AuthorityShown)[-1].state == "cancelled" and bench.reserve("1", "B L>1") == []


# The unit


def test_b12_with_the_keys_out_the_driver_can_neither_log_in_nor_give_up(bench):
    unit = running(bench, ("A Se4>1",), start="A:4")
    unit.take_keys()
    assert unit.log_in(bench.now_s, 1, "1", place("A:4")) is unit.give_up(bench.now_s, place("A:4")) is Snag.KEYS_OUT


def test_b13_the_driver_ends_an_authority_only_at_a_stand_unless_the_unit_is_isolated(bench):
    unit = running(bench, A_TO_B)
    unit.sense(Senses(speed_ms=10))
    assert unit.give_up(bench.now_s, place("A:1")) is Snag.MOVING
    unit.isolated = True
    assert unit.give_up(bench.now_s, place("A:1")) is None


def test_b7_braking_on_approach_begins_where_the_train_can_just_stop_within_its_authority(bench):
    unit = running(bench, A_TO_B[:1])
    assert unit.sense(Senses(10, ahead=("A-B:1", 61))) is None  # 10 m to react, and 50 m to brake
    assert unit.sense(Senses(10, ahead=("A-B:1", 60))) is Trip.APPROACH
    assert unit.sense(Senses(10, ahead=("C:1", 0))) is None and unit.slack_m() == inf


def test_b8_under_an_order_by_voice_the_driver_answers_and_reports_by_voice(bench):
    unit = bench.log_in("1", "A:1")
    bench.link.cuts.add((None, False))
    bench.reserve("1", *A_TO_B, calling_on=True)
    bench.wait()
    assert bench.states == ["delivered"]
    unit.accept(bench.now_s)
    bench.wait(60)
    bench.report(unit, "A-B:1")
    bench.wait(200)
    assert (bench.picture.vehicles["1"].place, bench.picture.vehicles["1"].login) == ("A-B:1", Login.CONFIRMED)
    assert unit.session.idle


def test_b8_an_order_by_voice_is_refused_by_voice(bench):
    unit = bench.log_in("1", "A:1")
    bench.link.cuts.add((None, False))
    bench.reserve("1", *A_TO_B, calling_on=True)
    bench.wait()
    unit.refuse(bench.now_s)
    bench.wait()
    assert bench.picture.locked_by == {}
