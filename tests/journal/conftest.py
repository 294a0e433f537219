import sys

import pytest

from asvc.cli import main


@pytest.fixture
def asvc(monkeypatch, capsys, tmp_path):
    """The command, in this process: its exit status, output and errors."""

    def call(*arguments):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", ["asvc", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return (stop.value.code, *capsys.readouterr())

    return call
