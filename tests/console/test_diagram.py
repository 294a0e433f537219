from collections import Counter
from itertools import pairwise

import pytest

from asvc.area.load import load_area
from asvc.area.model import Direction, SectionKind, StationKind
from asvc.bundled import bundled
from asvc.console.diagram import chains, pieces
from asvc.console.station import ROW, clashes, place
from tests.console.areas import AWKWARD, tracks
from tests.support import loop_area


@pytest.fixture(scope="module", params=[*bundled("area"), *AWKWARD])
def area(request):
    return AWKWARD[request.param]() if request.param in AWKWARD else load_area(bundled("area")[request.param])


def inner_stations(area):
    return [key for key, station in area.stations.items() if station.kind is not StationKind.BOUNDARY]


def test_every_element_is_drawn_once(area):
    drawn = Counter((shape["shape"], shape["id"]) for piece in pieces(area) for shape in piece.shapes)
    wanted = {
        "section": [key for key, section in area.sections.items() if section.kind is not SectionKind.OUTSIDE],
        "signal": area.signals,
        "consent": area.line_tracks,
        "crossing": area.crossings,
        "overlay": area.overlays,
        "zone": area.zones,
        "station": inner_stations(area),
    }
    found = {key: count for key, count in drawn.items() if key[0] in wanted}
    assert found == {(shape, key): 1 for shape, keys in wanted.items() for key in keys}


def test_each_line_lies_in_one_chain(area):
    covered = sorted(ends for chain in chains(area) for ends in pairwise(chain))
    assert covered == sorted((line.start, line.end) for line in area.lines.values())


def test_joined_sections_meet_by_the_right_leg_and_no_tracks_cross(area):
    for station in inner_stations(area):
        placed = place(area, station)
        assert clashes(placed) == 0, station
        for key, arms in placed.arms.items():
            ahead = area.sections[key].ahead[Direction.ODD]
            for leg, other in zip("+-" if len(ahead) == 2 else [""], ahead, strict=False):
                if other in placed.arms:
                    [joint] = [arm[-1] for name, arm in arms if name == leg and arm[-1][0] > arm[0][0]]
                    assert joint in [arm[-1] for _, arm in placed.arms[other]]


def test_tracks_lie_level_in_the_order_of_the_file_and_a_ladder_steps_down_to_them():
    area = loop_area(tracks("1", "3", "5", "7"))
    centres = place(area, "A").centres
    assert [centres[f"A:{name}"] for name in "1357"] == [(centres["A:1"][0], row * ROW) for row in range(4)]
    assert [centres[f"A:V{number}"][1] for number in (1, 2, 3)] == [0, ROW, 2 * ROW]


def test_the_main_line_comes_first():
    area = load_area(bundled("area")["liberec-tanvald"])
    assert [[area.stations[key].code for key in chain] for chain in chains(area)] == [
        ["LBC", "VUL", "JNN", "SMR", "TAN"],
        ["SMR", "JDU"],
    ]
