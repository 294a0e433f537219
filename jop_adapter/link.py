"""The in-process link: four queues between the centre, the setter and the operator."""

from collections.abc import Iterable
from typing import Generic, TypeVar

from jop_adapter.messages import Command, Indication, Role
from jop_adapter.prompts import Notice, Reply

T = TypeVar("T")


class Queue(Generic[T]):
    def __init__(self) -> None:
        self._waiting: list[T] = []

    def __bool__(self) -> bool:
        return bool(self._waiting)

    def put(self, messages: Iterable[T]) -> None:
        self._waiting.extend(messages)

    def take(self) -> list[T]:
        """Everything that waits, oldest first."""
        taken, self._waiting = self._waiting, []
        return taken


class LocalLink:
    """The link, not the sender, says who sent a command, so the setter cannot pass for an operator."""

    def __init__(self) -> None:
        self.to_centre: Queue[tuple[Role, Command]] = Queue()
        self.to_setter: Queue[Indication | Reply] = Queue()
        self.to_operator: Queue[Indication | Notice] = Queue()

    def from_centre(self, indications: list[Indication]) -> None:
        self.to_setter.put(indications)
        self.to_operator.put(indications)

    def from_setter(self, messages: Iterable[Command | Notice]) -> None:
        for message in messages:
            if isinstance(message, Command):
                self.to_centre.put([(Role.SETTER, message)])
            else:
                self.to_operator.put([message])

    def from_operator(self, messages: Iterable[Command | Reply]) -> None:
        for message in messages:
            if isinstance(message, Command):
                self.to_centre.put([(Role.OPERATOR, message)])
            else:
                self.to_setter.put([message])
