"""Reads an area file."""

from pathlib import Path

from asvc.area.build import build_area
from asvc.area.model import Area
from asvc.area.schema import FORMAT, AreaSpec
from asvc.files import parse_toml, read_text


def load_area(path: Path) -> Area:
    return parse_area(read_text(path), str(path))


def parse_area(text: str, source: str = "area") -> Area:
    return build_area(parse_toml(text, source, AreaSpec, FORMAT), source)
