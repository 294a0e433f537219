"""Takes each safety condition out in turn, and fails unless the exhaustive verifier then finds a violation.

    python benchmarks/mutations.py

The conditions are replaced from here, in this process. The product has no switch that turns one off.
"""

import sys
from dataclasses import replace
from unittest.mock import patch

from asvc.area.load import parse_area
from asvc.interlocking import conditions
from asvc.verification.explore import explore

AREA = """
name = "Two loops"
station = [
    { id = "W", name = "West", km = 0, kind = "boundary" },
    { id = "A", name = "A", km = 5, tracks = [{ name = "1", length_m = 300 }, { name = "2", length_m = 300 }], sidings = [{ name = "4" }] },
    { id = "B", name = "B", km = 10, tracks = [{ name = "1", length_m = 300 }] },
]
line = [{ from = "W", to = "A", speed_kmh = 80 }, { from = "A", to = "B", speed_kmh = 80, blocks = 2 }]
"""  # noqa: E501


def no_reasons(*_):
    return iter(())


# The condition, what stands in for it, and the first routes to explore from.
MUTATIONS = {
    "sections_free": (no_reasons, ["A L>1"]),
    "sections_unlocked": (no_reasons, ["A L>1"]),
    "points_unlocked": (no_reasons, ["A L>1"]),
    "points_vacant": (no_reasons, ["A L>1"]),
    "points_detected": (no_reasons, ["A L>1"]),
    "line_consented": (no_reasons, ["A L1>B"]),
    "line_empty": (no_reasons, ["A L1>B"]),
    "passed_in_turn": (lambda *_: True, ["A L>1"]),
    "cancelling_time_s": (lambda state, lock: state.timing.cancel_s, ["A L>1"]),
    "stops_the_timer": (lambda lock: False, ["A L>1"]),
    "train_vanished": (lambda *_: False, ["A L>1"]),
    "flank protection": (None, ["A S1>4"]),
}


def without(name):
    stand_in, firsts = MUTATIONS[name]
    area = parse_area(AREA)
    if stand_in is None:
        return explore(
            replace(area, routes={key: replace(route, flanks=()) for key, route in area.routes.items()}), firsts
        )
    with patch.object(conditions, name, stand_in):
        return explore(area, firsts)


def main():
    intact = explore(parse_area(AREA), sorted({route for _, firsts in MUTATIONS.values() for route in firsts}))
    print(f"{'intact':<20} {intact.violation or f'no violation in {intact.states} states'}")
    caught = 0
    for name in MUTATIONS:
        outcome = without(name)
        caught += outcome.violation is not None
        found = f"{outcome.violation.kind}, after {len(outcome.trace)} events" if outcome.violation else "NOT CAUGHT"
        print(f"{name:<20} {found}")
    print(f"{caught} of {len(MUTATIONS)} caught")
    return 0 if caught == len(MUTATIONS) and not intact.violation else 1


if __name__ == "__main__":
    sys.exit(main())
