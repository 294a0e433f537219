import sys

import pytest

from asvc.cli import main
from tests.support import HEADER, boundary, event, line, station

#   W ──────── A ──────── E      single track; the trains cross in A
LINE = 'name = "Line"\n' + boundary("W", 0) + station("A", 6) + boundary("E", 18) + line("W", "A")
TRAINS = "1,W,,6:00\n,A,6:06,6:07,1\n,E,6:17,\n2,E,,5:56\n,A,6:06,6:07,2\n,W,6:13,\n"


@pytest.fixture(autouse=True)
def folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "line.toml").write_text(LINE + line("A", "E"))
    (tmp_path / "double.toml").write_text(LINE + line("A", "E", "tracks = 2"))
    (tmp_path / "trains.csv").write_text(HEADER + TRAINS)
    (tmp_path / "label.toml").write_text(event("label-track", at="5:00", station="A", track="1", text="Staff"))
    return tmp_path


@pytest.fixture
def command(monkeypatch, capsys):
    """Runs the command, and gives its status, output and errors."""

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["asvc", *arguments])
        with pytest.raises(SystemExit) as stop:
            main()
        return (stop.value.code, *capsys.readouterr())

    return call
