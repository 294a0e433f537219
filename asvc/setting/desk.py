"""The setter's dealings with the operator: prompts (levels II and III), trains handed over (IV), and warnings."""

from dataclasses import dataclass, replace
from math import inf

from asvc.setting.train import Train
from asvc.wording.rules import Phrase, Situation, highest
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
    Variant,
    Warned,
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
        return highest(self.causes).level if len(self.causes) > 1 else self.causes[0].level


@dataclass(slots=True)
class Prompt:
    id: str
    proposal: Proposal
    costs_from_s: float
    variants: tuple[Variant, ...] = ()
    answer: bool | None = None


@dataclass(slots=True)
class Task:
    shown: TaskShown
    since_s: float
    for_one_step: bool = False  # with the automation off, it ends when the operator has taken the step
    for_an_order: bool = False  # it ends when the driver has the order, or no longer needs it
    events: tuple[Cause, ...] = ()  # causes that happened once, and so do not end


_ON_FOOT = (Situation.PATH_BLOCKED.rule, Situation.VARIANT_ACROSS.rule, Situation.CROSSING_ORDER.rule)


class Desk:
    def __init__(self, outbox: list[Command | Notice]) -> None:
        self._outbox = outbox
        self.prompts: dict[str, Prompt] = {}  # by working, or by whatever else they are about
        self.tasks: dict[str, Task] = {}
        self.confirmed: dict[Command, tuple[Caution, ...]] = {}
        self._warnings: dict[str, list[Cause]] = {}
        self._count = 0

    def decide(
        self, proposal: Proposal, level: Level, prompt: Prompt | None = None, variants: tuple[Variant, ...] = ()
    ) -> None:
        self._outbox.append(
            Decided(
                run=proposal.run,
                train=proposal.train,
                station=proposal.station,
                level=level,
                rule=highest(proposal.causes).rule,
                causes=proposal.causes,
                command=proposal.command if isinstance(proposal.command, SetRoute) and level is not Level.IV else None,
                prompt=prompt.id if prompt else None,
                cautions=proposal.cautions,
                costs_from_s=prompt.costs_from_s if prompt and prompt.costs_from_s < inf else None,
                variants=variants,
            )
        )

    def open(self, key: str, proposal: Proposal, costs_from_s: float, variants: tuple[Variant, ...] = ()) -> Prompt:
        self.withdraw(key)
        self._count += 1
        prompt = self.prompts[key] = Prompt(f"P{self._count}", proposal, costs_from_s, variants)
        self.decide(proposal, proposal.level, prompt, variants)
        return prompt

    def asked(self, key: str, proposal: Proposal) -> Prompt | None:
        """The prompt, open or answered, if it is about this very proposal."""
        prompt = self.prompts.get(key)
        return prompt if prompt and prompt.proposal == proposal else None

    def withdraw(self, key: str) -> None:
        prompt = self.prompts.pop(key, None)
        if prompt and prompt.answer is None:
            self._outbox.append(PromptClosed(prompt.id, "withdrawn"))

    def find(self, answer: Answer) -> tuple[str, Prompt] | None:
        """The open prompt that this answers. A late answer is refused."""
        for key, prompt in self.prompts.items():
            if prompt.id == answer.prompt and prompt.answer is None:
                return key, prompt
        self._outbox.append(ReplyRefused(answer, Phrase.NOT_OPEN.words(answer.prompt)))
        return None

    def close(self, prompt: Prompt, answer: Answer, proposal: Proposal) -> bool:
        """Take the answer, unless it accepts cautions that JOP has not had confirmed."""
        confirmed = self.confirmed.get(proposal.command, ()) if proposal.command else ()
        if answer.accept and not set(proposal.cautions) <= set(confirmed):
            self._outbox.append(ReplyRefused(answer, Phrase.UNCONFIRMED.words(answer.prompt)))
            return False
        if proposal != prompt.proposal:
            prompt.proposal = proposal
            self.decide(proposal, max(Level.II, proposal.level), prompt)
        prompt.answer = answer.accept
        self._outbox.append(PromptClosed(prompt.id, "accept" if answer.accept else "reject"))
        return True

    def hand_over(
        self,
        now_s: float,
        train: Train,
        proposal: Proposal,
        obstacles: tuple[Cause, ...] = (),
        variants: tuple[Variant, ...] = (),
    ) -> Task:
        """Level IV, once; after that, only what has changed. `proposal.command` is what could be done by hand."""
        self.withdraw(train.id)
        task = self.tasks.get(train.id)
        events = task.events if task else ()
        causes = tuple(dict.fromkeys(cause for cause in (*events, *proposal.causes) if cause.level > Level.I))
        on_foot = proposal.command and any(cause.rule in _ON_FOOT for cause in causes)
        shown = TaskShown(
            run=task.shown.run if task else proposal.run,
            train=proposal.train,
            station=proposal.station,
            obstacles=obstacles,
            command=proposal.command,
            causes=causes or (Situation.CAUSE_ENDED.at(),),
            variants=tuple(replace(variant, costs_s=0) for variant in variants if obstacles),
            proviso=Phrase.WALKWAY_CLEAR.words() if on_foot else None,
        )
        if task is None:
            self.decide(proposal, Level.IV, variants=variants)
            task = self.tasks[train.id] = Task(shown, now_s)
            self._outbox.append(shown)
        elif shown != task.shown:
            if obstacles != task.shown.obstacles or proposal.command not in (None, task.shown.command):
                task.since_s = now_s
            task.shown = shown
            self._outbox.append(shown)
        return task

    def take_back(self, train: Train) -> None:
        if task := self.tasks.pop(train.id, None):
            self._outbox.append(TaskClosed(task.shown.run))

    def warn(self, topic: str, causes: list[Cause]) -> None:
        """These are now all the warnings on the topic."""
        before, self._warnings[topic] = self._warnings.get(topic, []), causes
        if causes != before:
            self._outbox += [Warned(cause, open=False) for cause in before if cause not in causes]
            self._outbox += [Warned(cause) for cause in causes if cause not in before]
