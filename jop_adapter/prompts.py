"""What the setter tells the operator, and what the operator answers."""

from dataclasses import dataclass
from enum import IntEnum

from jop_adapter.messages import Caution, Command, SetRoute


class Level(IntEnum):
    I = 1  # noqa: E741
    II = 2
    III = 3
    IV = 4


@dataclass(frozen=True, slots=True)
class Cause:
    rule: str
    level: Level
    element: str
    text: str


class Notice:
    __slots__ = ()


@dataclass(frozen=True, slots=True)
class Decided(Notice):
    """`rule` is that of the highest cause. At levels II and III this opens the prompt `prompt`.

    To accept, the operator confirms `cautions` on `command` at JOP, if there are any, and then answers.
    """

    run: str
    train: str
    station: str
    level: Level
    rule: str
    causes: tuple[Cause, ...]
    command: SetRoute | None = None
    prompt: str | None = None
    cautions: tuple[Caution, ...] = ()
    costs_from_s: float | None = None  # when waiting for the answer starts to delay the train


@dataclass(frozen=True, slots=True)
class PromptClosed(Notice):
    prompt: str
    outcome: str  # accept, reject or withdrawn


@dataclass(frozen=True, slots=True)
class TaskShown(Notice):
    """A train in the operator's hands (level IV), shown again whenever its situation changes.

    `obstacles` are the causes that still bar it. `command` is its next step in the working plan, given only while
    it is the train's turn: taking that one by hand cannot lock other trains in.
    """

    run: str
    train: str
    station: str
    obstacles: tuple[Cause, ...]
    command: Command | None


@dataclass(frozen=True, slots=True)
class TaskClosed(Notice):
    run: str


@dataclass(frozen=True, slots=True)
class ReplyRefused(Notice):
    reply: "Reply"
    reason: str


class Reply:
    __slots__ = ()


@dataclass(frozen=True, slots=True)
class Answer(Reply):
    prompt: str
    accept: bool


@dataclass(frozen=True, slots=True)
class HandBack(Reply):
    run: str
