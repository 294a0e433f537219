"""How a command hears of warnings and progress while the work goes on. A caller from Python hears nothing."""

from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar

from gtn_adapter.archive import Progress


class Listener:
    """Is told of the work as it is done. This one ignores it all."""

    def warn(self, warning: str) -> None:
        """Something deserves the user's attention, but the work goes on."""

    def progress(self, label: str) -> AbstractContextManager[Progress]:
        """A long step lasts for the `with` block. The function that it gives is called with the share that is done."""
        return nullcontext(lambda share: None)


_NOBODY = Listener()
_listener: ContextVar[Listener] = ContextVar("listener", default=_NOBODY)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Have `listener` told of the calls that are made within. This keeps it out of the public signatures."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def progress_of(label: str) -> AbstractContextManager[Progress]:
    return _listener.get().progress(label)


class Warnings:
    """Gathers one call's warnings for its result, and tells the listener of each at once."""

    def __init__(self) -> None:
        self.gathered: list[str] = []

    def add(self, warnings: Iterable[str]) -> None:
        for warning in warnings:
            self.gathered.append(warning)
            _listener.get().warn(warning)
