"""The commands that serve a console, as real processes."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager

from tests.console.rig import users_file
from tests.support import HEADER, boundary, event, line, station

ROWS = "1,W,,6:00 ,A,6:05,6:06,1 ,E,6:11 2,E,,9:00 ,A,9:05,9:06,2 ,W,9:11"


def daemon_files(folder):
    """Returns the arguments that run them. Train 1 needs a level II prompt answered."""
    places = (boundary("W", 0), station("A", 5), boundary("E", 10), line("W", "A"), line("A", "E"))
    (folder / "area.toml").write_text('name = "Test"\n' + "".join(places))
    (folder / "trains.csv").write_text(HEADER + "\n".join(ROWS.split()))
    (folder / "label.toml").write_text(event("label-track", at="5:55", station="A", track="1"))
    users_file(folder)
    return ["area.toml", "trains.csv", "--date", "2026-03-11", "--start", "5:50", "--scenario", "label.toml"]


@contextmanager
def started(folder, *arguments, serves=True, **environment):
    """With `serves`, once it has printed its address, which is then `.address`."""
    command = [sys.executable, "-m", "asvc", *map(str, arguments)]
    environment = os.environ | {"ASVC_STATE_DIR": str(folder / "state"), "PYTHONIOENCODING": "utf-8"} | environment
    with (folder / "log").open("a") as log:
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": log, "encoding": "utf-8"}
        process = subprocess.Popen(command, cwd=folder, env=environment, **pipes)
    with process:
        try:
            if serves:
                process.address = next((said.split()[-1] for said in process.stdout if "://" in said), None)
                assert process.address, (folder / "log").read_text()
            yield process
        finally:
            process.kill()


def until(condition, within_s=30):
    limit = time.monotonic() + within_s
    while not (value := condition()):
        assert time.monotonic() < limit, "it did not happen in time"
        time.sleep(0.05)
    return value
