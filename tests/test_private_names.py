"""No package uses another's private names. A package is a folder of `asvc`, with all below it, or an adapter."""

import ast
from pathlib import Path

import asvc

ROOT = Path(asvc.__file__).parent.parent
_OF_NAMED_TUPLES = {"_replace", "_asdict", "_fields", "_make"}
_OF_LIBRARIES = {"_exit", "_Element"}  # os and lxml
_OURS = ("asvc", "gtn_adapter", "jop_adapter")


def is_private(name):
    return name.startswith("_") and not name.endswith("__") and name not in _OF_NAMED_TUPLES | _OF_LIBRARIES


def package_of(module):
    parts = module.split(".")
    return ".".join(parts[:2]) if parts[0] == "asvc" else parts[0]


def trespasses(sources):
    """`sources` gives each module's text. An attribute is foreign if nothing in the using package defines its name."""
    defined, used, found = set(), [], []
    for module, text in sources.items():
        package = package_of(module)
        for node in ast.walk(ast.parse(text)):
            kind = type(node)
            if kind is ast.Name:
                if type(node.ctx) is ast.Store:
                    defined.add((package, node.id))
            elif kind is ast.Attribute and is_private(node.attr):
                if type(node.ctx) is ast.Store and getattr(node.value, "id", "") == "self":
                    defined.add((package, node.attr))
                used.append((module, node.lineno, node.attr))
            elif kind in (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef):
                defined.add((package, node.name))
            elif kind is ast.ImportFrom and (node.module or "").startswith(_OURS):
                names = [*node.module.split("."), *(alias.name for alias in node.names)]
                if package_of(node.module) != package:
                    found += ((module, node.lineno, name) for name in names if is_private(name))
    found += ((module, line, name) for module, line, name in used if (package_of(module), name) not in defined)
    return [f"{module}:{line} {name}" for module, line, name in found]


def test_no_private_name_is_used_across_packages():
    paths = sorted(path for top in _OURS for path in (ROOT / top).rglob("*.py"))
    sources = {".".join(path.relative_to(ROOT).with_suffix("").parts): path.read_text("utf-8") for path in paths}
    assert len(sources) > 200
    assert trespasses(sources) == []


def test_an_import_an_attribute_and_an_inherited_attribute_are_each_found():
    sources = {
        "asvc.a.one": "_X = 1\nclass A:\n    def __init__(self):\n        self._y = self._z = 1",
        "asvc.a.two": "from asvc.a.one import _X, A\nA()._y",
        "asvc.b.one": "from asvc.a.one import _X, A\nA()._y\nclass B(A):\n    def f(self):\n        return self._z",
    }
    assert trespasses(sources) == ["asvc.b.one:1 _X", "asvc.b.one:2 _y", "asvc.b.one:5 _z"]
