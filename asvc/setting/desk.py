"""The setter's dealings with the operator: open prompts (levels II and III) and trains handed over (level IV)."""

from dataclasses import dataclass

from asvc.setting.rules import highest
from asvc.setting.train import Train
from jop_adapter.messages import Caution, Command, SetRoute
from jop_adapter.prompts import (
    Answer,
    Cause,
    Decided,
    Level,
    Notice,
    PromptClosed,
    ReplyRefused,
    TaskClosed,
    TaskShown,
    Words,
)


@dataclass(frozen=True, slots=True)
class Proposal:
    """An answer holds for exactly this; if any part changes, the operator is asked again."""

    run: str
    train: str
    station: str
    command: Command | None
    causes: tuple[Cause, ...]
    cautions: tuple[Caution, ...] = ()

    @property
    def level(self) -> Level:
        return highest(self.causes).level


@dataclass(slots=True)
class Prompt:
    id: str
    proposal: Proposal
    confirmed: bool = False
    answer: bool | None = None


class Desk:
    def __init__(self, outbox: list[Command | Notice]) -> None:
        self._outbox = outbox
        self.prompts: dict[str, Prompt] = {}  # by working
        self.tasks: dict[str, TaskShown] = {}
        self._count = 0

    def decide(self, proposal: Proposal, level: Level, prompt: str | None = None, costs_s: float | None = None) -> None:
        command = proposal.command if isinstance(proposal.command, SetRoute) and level is not Level.IV else None
        rule = highest(proposal.causes).rule
        where = (proposal.run, proposal.train, proposal.station)
        self._outbox.append(Decided(*where, level, rule, proposal.causes, command, prompt, proposal.cautions, costs_s))

    def ask(self, train: Train, proposal: Proposal, costs_from_s: float) -> bool | None:
        """The operator's answer to this very proposal, or None while it is open."""
        prompt = self.prompts.get(train.id)
        if prompt and prompt.proposal == proposal:
            if prompt.answer is not None:
                del self.prompts[train.id]
            return prompt.answer
        self.withdraw(train)
        self._count += 1
        prompt = self.prompts[train.id] = Prompt(f"P{self._count}", proposal)
        self.decide(proposal, proposal.level, prompt.id, costs_from_s)
        return None

    def withdraw(self, train: Train) -> None:
        prompt = self.prompts.pop(train.id, None)
        if prompt and prompt.answer is None:
            self._outbox.append(PromptClosed(prompt.id, "withdrawn"))

    def confirmed(self, command: Command, cautions: tuple[Caution, ...]) -> None:
        for prompt in self.prompts.values():
            if prompt.proposal.command == command and set(prompt.proposal.cautions) <= set(cautions):
                prompt.confirmed = True

    def answered(self, answer: Answer) -> None:
        prompt = next((asked for asked in self.prompts.values() if asked.id == answer.prompt), None)
        if prompt is None or prompt.answer is not None:
            self._outbox.append(
                ReplyRefused(
                    answer, Words(f"prompt {answer.prompt} is not open", f"prompt {answer.prompt} is not open")
                )
            )
        elif answer.accept and prompt.proposal.cautions and not prompt.confirmed:
            self._outbox.append(
                ReplyRefused(
                    answer,
                    Words(
                        f"prompt {answer.prompt} must be confirmed at JOP first",
                        f"prompt {answer.prompt} must be confirmed at JOP first",
                    ),
                )
            )
        else:
            prompt.answer = answer.accept
            self._outbox.append(PromptClosed(prompt.id, "accept" if answer.accept else "reject"))

    def hand_over(self, train: Train, proposal: Proposal, obstacles: tuple[Cause, ...] = ()) -> None:
        """Level IV, once; after that, only what has changed. `proposal.command` is what could be done by hand."""
        self.withdraw(train)
        if train.id not in self.tasks:
            self.decide(proposal, Level.IV)
        earlier = self.tasks.get(train.id)
        run = earlier.run if earlier else proposal.run
        task = TaskShown(run, proposal.train, proposal.station, obstacles, proposal.command)
        if task != earlier:
            self.tasks[train.id] = task
            self._outbox.append(task)

    def take_back(self, train: Train) -> None:
        if task := self.tasks.pop(train.id, None):
            self._outbox.append(TaskClosed(task.run))
