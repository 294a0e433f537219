"""The in-process link: four queues between the centre, the setter and the operator."""

from collections.abc import Iterable
from typing import TypeVar

from jop_adapter.messages import Command, Indication, Role
from jop_adapter.prompts import Notice, Reply

T = TypeVar("T")


class Queue(list[T]):
    def put(self, messages: Iterable[T]) -> None:
        self.extend(messages)

    def take(self) -> list[T]:
        """Everything that waits, oldest first."""
        taken = self[:]
        self.clear()
        return taken


class LocalLink:
    """The link, not the sender, says who sent a command, so the setter cannot pass for an operator."""

    def __init__(self) -> None:
        self.to_centre: Queue[tuple[Role, Command]] = Queue()
        self.to_setter: Queue[Indication | Reply] = Queue()
        self.to_operator: Queue[Indication | Notice] = Queue()

    def from_centre(self, indications: list[Indication]) -> None:
        self.to_setter += indications
        self.to_operator += indications

    def from_setter(self, messages: Iterable[Command | Notice]) -> None:
        for message in messages:
            if isinstance(message, Command):
                self.to_centre.append((Role.SETTER, message))
            else:
                self.to_operator.append(message)

    def from_operator(self, messages: Iterable[Command | Reply]) -> None:
        for message in messages:
            if isinstance(message, Command):
                self.to_centre.append((Role.OPERATOR, message))
            else:
                self.to_setter.append(message)
