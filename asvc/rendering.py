"""Fills the Jinja2 templates from which every HTML and SVG report is made.

Python prepares plain values, and a template holds the markup. Each package keeps its templates in its own `templates`
folder, and `asvc/templates` has what they share. Every value is escaped, so that a user's text stays text, and a name
that a template is not given is an error.
"""

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from jinja2 import Environment


def render(template: str, **values: object) -> str:
    """Fill a template, which is named by its path under `asvc`, such as `study/templates/report.html`."""
    return _environment().get_template(template).render(values)


@cache
def _environment() -> "Environment":
    import jinja2  # here, so that a command which writes no report does not wait for it

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["decimals"] = _decimals
    return environment


def _decimals(number: float, places: int) -> str:
    """Write a number with so many decimal places: `{{ 2.345 | decimals(1) }}` gives 2.3."""
    return f"{number:.{places}f}"
