"""The `asvc` command. Each module here adds its own with `register`, and imports heavy packages only when run."""

import gc
import importlib
import pkgutil
import sys
from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import typer

_YOUNG_OBJECTS = 20_000  # between collections. A day makes few cycles, and Python's 700 costs it a tenth of its time


@cache
def _commands() -> "typer.Typer":
    import typer

    app = typer.Typer(
        help="Automatic route setting for Czech railways. Not certified to control real trains.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    for found in pkgutil.iter_modules(__path__):
        if register := getattr(importlib.import_module(f"{__name__}.{found.name}"), "register", None):
            register(app)
    gc.freeze()  # what was imported stays, so the collector need never look at it
    return app


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a terminal with no ř is no reason to fail
    gc.set_threshold(0)
    app = _commands()
    gc.set_threshold(_YOUNG_OBJECTS)

    from asvc.cli.common import BAD_INPUT
    from asvc.files import InputError
    from gtn_adapter.model import TimetableError

    try:
        app(prog_name="asvc")
    except (InputError, TimetableError) as error:
        print(f"asvc: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)
