"""Makes a bad timetable an `InputError` like all other bad input. `gtn_adapter` cannot, as it knows nothing of ASVC."""

from collections.abc import Iterator
from contextlib import contextmanager

from asvc.files import InputError
from gtn_adapter.model import TimetableError


class TimetableInputError(InputError, TimetableError):
    """Code that catches either of its bases catches it."""

    def __init__(self, place: str, cause: str) -> None:
        TimetableError.__init__(self, place, cause)


@contextmanager
def timetable_errors_as_input_errors() -> Iterator[None]:
    try:
        yield
    except TimetableError as error:
        raise TimetableInputError(error.place, error.cause) from None
