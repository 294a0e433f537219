"""asvc.draft: an area inferred from a timetable."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from asvc.api import arguments
from asvc.api.arguments import FileName
from asvc.api.errors import timetable_errors_as_input_errors
from asvc.api.listening import Warnings
from asvc.api.loading import LoadedArea, TimetableLike, locate, read_timetable, timetable_path
from asvc.api.outputs import refuse_to_overwrite
from asvc.drafting.draft import draft_area
from asvc.drafting.register import load_register
from asvc.drafting.survey import Load
from asvc.files import write_text
from gtn_adapter.load import Loader
from gtn_adapter.model import Timetable


@dataclass(frozen=True)
class Draft(LoadedArea):
    """A drafted area, which serves wherever a loaded one does. Each of its `guesses` is a comment in its `text`."""

    guesses: int
    warnings: list[str]
    backup: Path | None  # where the text that `output` held before is now


def draft(
    timetable: TimetableLike,
    from_: str,
    to: str,
    *,
    via: str | Iterable[str] | None = None,
    points: FileName | None = None,
    output: FileName | None = None,
) -> Draft:
    """Draft an area for the line between two stations, which stay outside it.

    The keywords are the options of `asvc area draft`, and bad input raises `InputError`.
    """
    start = arguments.as_text("--from", from_)
    end = arguments.as_text("--to", to)
    on_the_way = arguments.as_texts("--via", via)
    register_file = arguments.as_optional_path("--points", points)
    area_file = arguments.as_optional_path("--output", output)
    load = _loading(timetable)
    if area_file:
        refuse_to_overwrite(area_file, "the area", [timetable_path(timetable), register_file])

    with timetable_errors_as_input_errors():
        register = load_register(register_file) if register_file else None
        drafted = draft_area(load, start, end, on_the_way, register)
    warnings = Warnings()
    warnings.add(drafted.warnings)
    backup = write_text(area_file, drafted.text) if area_file else None
    return Draft(
        name=drafted.area.name,
        text=drafted.text,
        model=drafted.area,
        path=area_file,
        given_as=str(area_file or "draft"),
        guesses=drafted.guesses,
        warnings=warnings.gathered,
        backup=backup,
    )


def _loading(timetable: TimetableLike) -> Load:
    """Drafting asks for the timetable twice: first for a glance at it all, and then for the paths on the line."""
    if isinstance(timetable, Timetable):
        return lambda wanted: timetable
    return partial(read_timetable, Loader(locate("timetable", timetable)))
