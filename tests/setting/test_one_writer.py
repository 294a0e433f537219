"""Each part of a train is written by one room of the setter. This reads the source to see that it stays so."""

import ast
from dataclasses import fields
from pathlib import Path

import pytest

import asvc.setting
from asvc.setting.state.train import Place, Position, Request

ROOT = Path(asvc.setting.__file__).parent
OWNERS = {
    **{field.name: "tracking" for field in fields(Position)},
    **{field.name: "planning" for field in fields(Place)},
    **{field.name: "dispatch" for field in fields(Request)},
    **dict.fromkeys(("number", "timed", "course", "trains", "coming"), "tracking"),
    **dict.fromkeys(("plan", "waits", "met_s", "far", "replan_wanted", "rebuild_wanted"), "planning"),
    **dict.fromkeys(("holds", "manual_stations", "manual_runs"), "operator"),
    **dict.fromkeys(("at_s", "now_s", "by_key", "tasks"), "state"),
}
MUTATORS = {"add", "append", "clear", "discard", "extend", "insert", "intersection_update", "pop", "remove"}
MUTATORS |= {"setdefault", "sort", "update"}


def written_in(source):
    """The attributes of other objects that the source assigns, deletes, or changes in place."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute) and node.func.attr in MUTATORS:
            target = node.func.value
        elif isinstance(getattr(node, "ctx", None), ast.Store | ast.Del):
            target = node.value if isinstance(node, ast.Subscript) else node
        else:
            continue
        if isinstance(target, ast.Attribute) and (ast.unparse(target.value) != "self" or target.attr == "trains"):
            yield target.attr


@pytest.mark.parametrize(
    "statement",
    ["train.position.ahead = []", "a, position.ahead = 1, 2", "del position.ahead[0]", "position.ahead.append(step)"],
)
def test_each_way_of_writing_is_seen(statement):
    assert list(written_in(statement)) == ["ahead"]


def test_only_its_own_room_writes_a_piece_of_state():
    writes = {
        (name, path.relative_to(ROOT))
        for path in ROOT.rglob("*.py")
        for name in written_in(path.read_text(encoding="utf-8"))
        if name in OWNERS
    }
    assert {name for name, _ in writes} >= {"granted", "parked", "sent", "holds"}
    assert [(name, path) for name, path in writes if path.parts[0] != OWNERS[name]] == []
