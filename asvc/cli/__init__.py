"""The `asvc` command. Heavy packages are imported inside the commands that need them."""

import sys

import typer

from asvc.cli import demo, simulate, timetable
from asvc.cli.common import BAD_INPUT
from asvc.files import InputError
from gtn_adapter.model import TimetableError

app = typer.Typer(
    help="Automatic route setting for Czech railways. Not certified to control real trains.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.command()(demo.demo)
app.command()(simulate.simulate)
app.add_typer(timetable.app, name="timetable")


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a terminal with no ř is no reason to fail
    try:
        app(prog_name="asvc")
    except (InputError, TimetableError) as error:
        print(f"asvc: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)
