"""The `asvc` command. Each module here adds its own with `register`, and imports heavy packages only when run."""

import atexit
import gc
import importlib
import os
import pkgutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import typer

_YOUNG_OBJECTS = 20_000  # between collections. A day makes few cycles, and Python's 700 costs it a tenth of its time


@contextmanager
def starting_up() -> Iterator[None]:
    """Keep the garbage collector off the imports made within. They stay for good, so it need never look at them."""
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")  # to find them, it would read every installed package
    gc.set_threshold(0)
    yield
    gc.freeze()
    gc.set_threshold(_YOUNG_OBJECTS)
    atexit.register(gc.freeze)  # nor need it take a finished day apart


@cache
@starting_up()
def _commands() -> "typer.Typer":
    import typer

    app = typer.Typer(
        help="Automatic route setting for Czech railways. Not certified to control real trains.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    for found in pkgutil.iter_modules(__path__):
        module = importlib.import_module(f"{__name__}.{found.name}")
        if hasattr(module, "register"):
            module.register(app)
    return app


def main() -> None:
    """Run the command in `sys.argv`. Bad input ends it with one line on standard error, and status 2."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a terminal with no ř is no reason to fail
    app = _commands()

    from asvc.cli.common import BAD_INPUT
    from asvc.files import InputError
    from gtn_adapter.model import TimetableError

    try:
        app(prog_name="asvc")
    except (InputError, TimetableError) as error:
        print(f"asvc: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)
