"""A line with a level crossing, and a reading of a day's trace that owes nothing to the safety monitor.

W ──────── P ──────── A ── E      100 km/h; P at km 4, A at km 8, E at km 10; blocks of 760 m
"""

import json
from functools import cache
from itertools import pairwise

from asvc.area.load import parse_area
from tests.support import boundary, line, station

EASTWARDS = "1,W,,6:00,,R, 1,E,6:07,,,R, "
WESTWARDS = "2,E,,5:59,,R, 2,W,6:06,,,R, "
FOLLOWING = "2,W,,6:00,,R, 2,E,6:07,,,R, "


def crossing_text(tracks=1, blocks=10, km=4, line_keys="", top="", **design):
    keys = "".join(f", {key} = {json.dumps(value)}" for key, value in design.items())
    near = f'tracks = {tracks}\nblocks = {blocks}\ncrossings = [{{name = "P", km = {km}{keys}}}]\n{line_keys}'
    parts = (
        boundary("W", 0),
        station("A", 8),
        boundary("E", 10),
        line("W", "A", near),
        line("A", "E", f"tracks = {tracks}"),
    )
    return 'name = "Test"\n' + top + "".join(parts).replace("speed_kmh = 80", "speed_kmh = 100")


@cache
def crossing_area(**keys):
    return parse_area(crossing_text(**keys))


def road_events(trace, crossing="P"):
    return [(line["event"], line["t"]) for line in trace if line.get("crossing") == crossing]


def breaches(trace, crossing):
    """The trace rounds to 0.1 s, so each comparison allows that much."""
    design, events, found = crossing.design, road_events(trace, crossing.id), set()
    road = [event for event in events if event[0] not in ("crossing_reached", "obstacle_met")]
    for (before, before_s), (after, after_s) in pairwise(road):
        if before == "warning_ended" and after_s - before_s < 7 - 0.1:
            found.add("short opening")
        if after == "barriers_falling" and (
            before != "warning_started" or after_s - before_s < design.pre_warning_s - 0.1
        ):
            found.add("no pre-warning")
    lit_s = float("inf")
    for event, time_s in events:
        lit_s = {"warning_started": time_s, "warning_ended": float("inf")}.get(event, lit_s)
        if event == "crossing_reached" and time_s - lit_s < design.approach_s - 1 - 0.1:
            found.add("short warning")
    return found
