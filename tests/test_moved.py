"""Every module of the last release still imports under its name."""

import importlib
from pathlib import Path

from asvc.moved import MOVED

RELEASED = Path(__file__).with_name("released_modules.txt").read_text(encoding="utf-8").split()
DISSOLVED = {"asvc.setting.context"}  # nothing takes its place


def test_every_released_module_imports():
    imported = [importlib.import_module(name) for name in RELEASED if name not in DISSOLVED]
    assert len(imported) > 200


def test_an_old_name_gives_the_very_module_that_has_taken_its_place():
    for old, new in MOVED.items():
        assert importlib.import_module(old) is importlib.import_module(new)
        assert importlib.import_module(old).__name__ == new
