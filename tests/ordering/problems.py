"""Small DISPLIB problems, as the files have them."""

import json
from itertools import pairwise

from hypothesis import strategies as st

from asvc.displib.files import read_problem, solution_text
from benchmarks.displib_check import check


def train(start, *places, duration=10, release=0, inside=False):
    """Each place is a string of alternatives, one letter for each resource. One `inside` starts on its first."""
    layers = [] if inside else [[{"min_duration": 0}]]
    for place in places:
        uses = ([{"resource": name, "release_time": release}] for name in place)
        layers.append([{"min_duration": duration, "start_lb": start, "resources": use} for use in uses])
    layers.append([{"min_duration": 0, "successors": []}])
    layers[0] = [layers[0][0] | {"start_lb": 0, "start_ub": 0}]
    first = 0
    for layer, following in pairwise(layers):
        first += len(layer)
        for operation in layer:
            operation["successors"] = list(range(first, first + len(following)))
    return [operation for layer in layers for operation in layer]


def problem(*trains, coeffs=None, **term):
    """Each train costs its time of exit."""
    objective = [
        {"type": "op_delay", "train": number, "operation": len(operations) - 1, "coeff": coeff} | term
        for number, (operations, coeff) in enumerate(zip(trains, coeffs or [1] * len(trains), strict=True))
    ]
    return {"trains": list(trains), "objective": objective}


def loaded(folder, written):
    (folder / "problem.json").write_text(json.dumps(written))
    return read_problem(folder / "problem.json")


def checked(written, solution):
    return check(written, json.loads(solution_text(solution)))


LINE = ["a", "12", "b", "34", "c"]


@st.composite
def single_lines(draw):
    trains, taken = [], set()
    for _ in range(draw(st.integers(2, 4))):
        places = LINE[draw(st.integers(0, 1)) : draw(st.integers(3, 5))][:: draw(st.sampled_from((1, -1)))]
        inside = places[0][0] not in taken and draw(st.booleans())
        taken |= {places[0][0]} if inside else set()
        times = {"duration": draw(st.sampled_from((0, 5, 12))), "release": draw(st.sampled_from((0, 0, 4)))}
        trains.append(train(draw(st.integers(0, 25)), *places, inside=inside, **times))
    term = {"threshold": draw(st.integers(0, 50)), "increment": draw(st.sampled_from((0, 7)))}
    return problem(*trains, coeffs=[draw(st.integers(0, 3)) for _ in trains], **term)
