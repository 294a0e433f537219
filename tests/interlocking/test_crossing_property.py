"""Two trains at any spacing over each kind of crossing: X2, X3 and X4 always hold, except with conventional logic.

There is no setter, so nothing but the signals keeps the trains apart.
"""

from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from asvc.centre.centre import Centre
from asvc.service.record import Record
from asvc.traffic.day import lay_out
from jop_adapter.messages import AcceptTrain, Role, SetRoute
from tests.support import WEDNESDAY, at, timetable_of
from tests.support_crossings import EASTWARDS, FOLLOWING, WESTWARDS, breaches, crossing_area

KINDS = [("lights", "together"), ("half", "together"), ("half", "in-turn"), ("full", "together"), ("full", "in-turn")]
WAYS = {1: FOLLOWING, 2: WESTWARDS}
# The road is at the end of its block and one kind of train is slow, so that another can close up behind it.
LINE = {"km": 4.56, "top": "[stock.Mn]\nspeed_kmh = 50\n"}


@cache
def courses_of(tracks, categories):
    rows = "".join(rows.replace(",R,", f",{c},") for rows, c in zip((EASTWARDS, WAYS[tracks]), categories, strict=True))
    courses = lay_out(crossing_area(tracks=tracks, **LINE), timetable_of(rows).runs_on(WEDNESDAY)).courses
    return sorted(courses, key=lambda timed: timed.course.working.journeys[0].train)


def two_trains(tracks, spacing_s, categories=("R", "R"), **design):
    """Both run flat out. On two tracks the second may come first."""
    area, courses, trace = crossing_area(tracks=tracks, **LINE, **design), courses_of(tracks, categories), []
    first, second = (timed.course for timed in courses)
    starts_s = {first: at("6:12"), second: at("6:12") + spacing_s - 100 * (tracks == 2)}
    delays_s = {course.working.id: start_s - course.waypoints[0].departure_s for course, start_s in starts_s.items()}
    centre, record = Centre(area, courses, delays_s, at("6:00")), Record(area, {}, trace.append)
    due = [(at("6:00"), SetRoute(step.route.id)) for step in (second.steps if tracks == 2 else ()) if step.route]
    due += (
        (start_s - 1, AcceptTrain(course.working.id, course.steps[0].berth)) for course, start_s in starts_s.items()
    )
    due.sort(key=lambda act: act[0])
    while (now_s := min(centre.next_deadline_s(), due[0][0] if due else at("7:00"))) < at("7:00"):
        commands = [(Role.OPERATOR, due.pop(0)[1])] if due and due[0][0] == now_s else []
        record.exchange(now_s, [], *centre.handle(now_s, commands))
    assert record.violations == []
    assert sorted(line["train"] for line in trace if line["event"] == "crossing_reached") == ["1", "2"]
    return breaches(trace, area.crossings["P"]), record.roads.figures(now_s)["P"]


@pytest.mark.parametrize("tracks", WAYS)
@pytest.mark.parametrize(("kind", "rising"), KINDS)
@settings(max_examples=20, deadline=None, derandomize=True, database=None)
@given(
    spacing_s=st.integers(120, 3000).map(lambda tenths: tenths / 10),  # any closer, and the signals space them
    categories=st.tuples(*[st.sampled_from(["R", "Pn", "Mn"])] * 2),
    logic=st.sampled_from(["section", "timer"]),
    detection=st.sampled_from(["none", "cab"]),
)
def test_never_a_short_opening_a_lost_pre_warning_or_a_short_warning(
    tracks, kind, rising, spacing_s, categories, logic, detection
):
    found, _ = two_trains(tracks, spacing_s, categories, kind=kind, rising=rising, logic=logic, detection=detection)
    assert found == set()


@pytest.mark.parametrize("tracks", WAYS)
@pytest.mark.parametrize("kind", ["lights", "half", "full"])
def test_conventional_logic_fails_the_same_property_where_the_new_keeps_it(tracks, kind):
    wanted = {"short opening"} if kind == "lights" else {"short opening", "no pre-warning"}
    for spacing_s in range(12, 300, 5):
        found, counted = two_trains(tracks, spacing_s, ("Mn", "R"), kind=kind, logic="conventional")
        assert counted["short_openings"] >= ("short opening" in found)
        assert counted["lost_pre_warnings"] == ("no pre-warning" in found)
        for logic in ("section", "timer") if found else ():
            assert two_trains(tracks, spacing_s, ("Mn", "R"), kind=kind, logic=logic)[0] == set()
        if not (wanted := wanted - found):
            return
    pytest.fail(f"conventional logic never gave: {wanted}")
