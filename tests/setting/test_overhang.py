"""Trains that are longer than the line between two stations, and the flanks that they hold."""

from tests.support import area_of, boundary, line, loop_area, run, station

# The points Y lead to the middle track from both sides, so each main route wants them turned towards the other.
#
#   1 ── P ─────────── line 1
#   0 ── Y <
#   2 ── Q ─────────── line 2
SECTIONS = """sections = [
    {name = "1", kind = "track", length_m = 300}, {name = "0", kind = "track", length_m = 300},
    {name = "2", kind = "track", length_m = 300},
    {name = "P", kind = "points"}, {name = "Q", kind = "points"}, {name = "Y", kind = "points"},
    {name = "Z1", kind = "plain"}, {name = "Z2", kind = "plain"},
]
"""
A = 'chains = ["@W/1 > Z1 > 1 > P+ > @B/1", "@W/2 > Z2 > 2 > Q+ > @B/2", "0 > Y+ > P-", "Y- > Q-"]'
B = 'chains = ["@A/1 > P+ > 1 > Z1 > @E/1", "@A/2 > Q+ > 2 > Z2 > @E/2", "P- > Y+ > 0", "Q- > Y-"]'


def test_two_overhanging_trains_do_not_lock_each_other_in_by_their_flank_protection():
    stations = boundary("W", 0), station("A", 5, SECTIONS + A), station("B", 5.47, SECTIONS + B), boundary("E", 10.47)
    area = area_of(*stations, *(line(*ends, "tracks = 2") for ends in ("WA", "AB", "BE")))
    rows = "1,W,,6:00,,Ex ,A,,6:05,1 ,B,,6:05:30,1 ,E,6:10 2,E,,6:00,,Ex ,B,,6:05,2 ,A,,6:05:30,2 ,W,6:10"
    assert run(area, rows).summary["completed"] == 2


def test_the_main_routes_either_side_of_a_middle_track_can_be_set_together():
    tracks = ", ".join(f'{{name = "{name}", length_m = 300}}' for name in "102")
    routes = loop_area(f"tracks = [{tracks}]", "tracks = 2").routes_between
    [eastbound, *_], [westbound, *_] = routes["W-A/1:1", "A:1"], routes["A:2", "W-A/2:1"]
    assert eastbound.flank_points and not eastbound.conflicts_with(westbound)
