"""asvc area"""

import typer

from asvc.cli.common import area_commands


def register(app: typer.Typer) -> None:
    app.add_typer(area_commands, name="area")
