"""A person at a terminal as the operator: the day told in lines of text, and typed commands."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from asvc.area.model import Area
from asvc.operators.scripted import Operator
from gtn_adapter.clock import format_clock
from jop_adapter.messages import (
    DOCUMENTED_SEQUENCE,
    Caution,
    Command,
    Confirm,
    Indication,
    OrderCaution,
    Refused,
    SetRoute,
)
from jop_adapter.prompts import Decided, Level, Notice, PromptClosed, Reply, ReplyRefused, TaskShown, Variant, Warned

Say = Callable[[str, str], None]  # text, style

HELP = """\
  Enter          accept the oldest prompt (P3 accepts that one); a documented act then wants ASDF
  P3 2           accept variant 2 of that prompt
  no             reject the oldest prompt (no P3 rejects that one)
  set TRAIN      level IV: take the train's planned step by hand; call TRAIN uses a calling-on signal
  order TRAIN    level IV: order its driver to slow down at the failed crossing ahead
  back TRAIN     hand the train back to automation
  trains         who is waiting, and for what
  speed N        run N times as fast as real time
  help, quit"""


def tell(area: Area, line: dict[str, Any]) -> str | None:
    """A trace line in words, if it is one worth showing."""
    station = area.stations[line["station"]].name if line.get("station") else ""
    track = f", track {line['track']}" if line.get("track") else ""
    match line["event"]:
        case "allocated":
            return f"{line['train']:>6}  allocated {station}{track}"
        case "requested":
            return f"{line['train']:>6}  route {line['route']}" + (" by hand" if line["by"] == "operator" else "")
        case "arrived" | "departed":
            return f"{line['train']:>6}  {line['event']} {station}{track}"
        case "marked" | "unmarked":
            return f"        {line['mark']} {'on' if line['event'] == 'marked' else 'lifted from'} {line['section']}"
        case "violation":
            return f"        SAFETY VIOLATION at {line['element']}: {line['kind']}"
    return None


class TerminalOperator(Operator):
    def __init__(self, area: Area, say: Say) -> None:
        super().__init__()
        self._area, self._say = area, say
        self._confirming: tuple[str, str | None] | Refused | None = None  # a prompt and variant, or a command

    @property
    def wanted(self) -> bool:
        """Whether there is something that a person could do now."""
        return bool(self.seat.prompts) or any(task.command or not task.obstacles for task in self.seat.tasks.values())

    def handle(self, now_s: float, messages: Iterable[Indication | Notice]) -> list[Command | Reply]:
        seen = list(messages)
        refusals = self.seat.see(seen)
        for message in seen:
            if isinstance(message, Notice):
                self._show(message)
        for refused in refusals:
            if refused.reasons:
                self._say("JOP refuses: " + "; ".join(map(str, refused.reasons)), "red")
            elif not isinstance(refused.command, Confirm):
                self._start_confirming(refused, refused.cautions)
        return self.seat.take()

    def _show(self, notice: Notice) -> None:
        match notice:
            case Decided() if notice.level > Level.I:
                station = self._area.stations[notice.station].name
                route = f", route {notice.command.route}" if notice.command else ""
                head = f"{notice.prompt or '!'}  LEVEL {notice.level.name}  train {notice.train} at {station}{route}"
                self._say(
                    "\n".join([head, *(f"    {cause.rule}: {cause.text}" for cause in notice.causes)]), "bold yellow"
                )
                self._show_variants(notice.variants if notice.prompt else ())
                if notice.prompt:
                    from_s = notice.costs_from_s
                    costs = (
                        "It holds no train." if from_s is None else f"Waiting costs time from {format_clock(from_s)}."
                    )
                    self._say(f"    Enter accepts, 'no' rejects. {costs}", "yellow")
            case TaskShown():
                self._show_task(notice)
            case PromptClosed(prompt, outcome):
                self._say(f"{prompt}  {outcome if outcome == 'withdrawn' else outcome + 'ed'}", "")
            case Warned(cause, is_open):
                self._say(f"{'Warning' if is_open else 'Over'}: {cause.rule}: {cause.text}", "red" if is_open else "")
            case ReplyRefused():
                self._say(f"Refused: {notice.reason}", "red")

    def _show_variants(self, variants: tuple[Variant, ...]) -> None:
        for number, variant in enumerate(variants, 1):
            why_not = f": {variant.dropped.en}" if variant.dropped else ""
            self._say(f"    {number}  {variant.command.route}{why_not}", "dim")

    def _show_task(self, task: TaskShown) -> None:
        train, command = task.train, task.command
        barred = "; ".join(cause.text for cause in task.obstacles)
        if isinstance(command, OrderCaution):
            advice = f"{barred}. 'order {train}' tells its driver to slow down there"
        elif barred:
            advice = f"{barred}. Wait for that to pass"
            if command:
                verb = "call" if isinstance(command, SetRoute) and command.calling_on else "set"
                advice += f", or '{verb} {train}'"
        elif command:
            first = task.proviso.en if task.proviso else "nothing bars it"
            advice = f"{first}. 'set {train}' by hand, or 'back {train}'"
        else:
            advice = f"nothing bars it. 'back {train}'"
        self._say(f"    Train {train} is yours: {advice}.", "yellow")
        self._show_variants(task.variants)

    def _start_confirming(self, subject: tuple[str, str | None] | Refused, cautions: tuple[Caution, ...]) -> None:
        self._confirming = subject
        documented = any(caution.documented for caution in cautions)
        how = f"Documented act. Type {DOCUMENTED_SEQUENCE} and Enter" if documented else "Press Enter"
        self._say(
            "\n".join([*(f"    {caution}" for caution in cautions), f"    {how}; 'no' steps back."]), "bold yellow"
        )

    def typed(self, text: str) -> None:
        word, _, rest = text.strip().partition(" ")
        subject, self._confirming = self._confirming, None
        if subject is not None:
            if word.lower() == "no":
                self._say("Not confirmed.", "")
            elif isinstance(subject, Refused):
                self.seat.confirm(subject, text.strip())
            else:
                self.seat.accept(subject[0], text.strip(), subject[1])
        elif word.lower() in ("set", "call", "order", "back"):
            self._by_hand(word.lower(), rest.strip())
        elif word.lower() == "no":
            self._answer(rest.strip().upper(), accept=False)
        elif not word or (word[0] in "pP" and word[1:].isdigit()):
            self._answer(word.upper(), accept=True, variant=rest.strip())
        else:
            self._say(HELP if word.lower() == "help" else f"{word!r} is not a command.\n{HELP}", "")

    def _answer(self, prompt: str, accept: bool, variant: str = "") -> None:
        asked = self.seat.prompts.get(prompt or next(iter(self.seat.prompts), ""))
        chosen = {str(number): other for number, other in enumerate(asked.variants if asked else (), 1)}.get(variant)
        if asked is None or asked.prompt is None:
            self._say(f"Prompt {prompt} is not open." if prompt else "No prompt is open.", "")
        elif variant and chosen is None:
            self._say(f"Prompt {prompt} has no variant {variant}.", "")
        elif not accept:
            self.seat.reject(asked.prompt)
        elif (chosen or asked).level is Level.III:
            self._start_confirming((asked.prompt, chosen.command.route if chosen else None), (chosen or asked).cautions)
        else:
            self.seat.accept(asked.prompt, route=chosen.command.route if chosen else None)

    def _by_hand(self, verb: str, train: str) -> None:
        task = next((task for task in self.seat.tasks.values() if train in (task.train, "")), None)
        if task is None:
            self._say(f"Train {train} is not in your hands." if train else "No train is in your hands.", "")
        elif verb == "back":
            self.seat.hand_back(task.run)
        elif verb == "order" and not isinstance(task.command, OrderCaution):
            self._say(f"The driver of train {task.train} needs no order.", "")
        elif verb != "order" and isinstance(task.command, OrderCaution):
            self._say(f"Its driver needs the order first: 'order {task.train}'.", "")
        elif task.command is None and task.obstacles:
            self._say(f"No step is safe for train {task.train} now: {task.obstacles[0].text}.", "")
        elif task.command is None:
            self._say(f"It is not the turn of train {task.train}; a route for it now could lock trains in.", "")
        elif verb == "call" and isinstance(task.command, SetRoute):
            self.seat.send(replace(task.command, calling_on=True))
        else:
            self.seat.send(task.command)
