"""A caller's function as the operator."""

from collections.abc import Callable
from dataclasses import dataclass

from asvc.files import InputError
from asvc.operators.workstation import Workstation
from asvc.service.day import Day
from jop_adapter.prompts import Decided


@dataclass(frozen=True, slots=True)
class Prompt:
    """A question to the operator. The values are written as in the trace's `decided` event."""

    id: str  # such as P1
    t: float  # when the answer is given, in seconds from the date's midnight
    train: str
    station: str  # its id
    station_name: str
    level: str  # II or III
    rule: str  # of the highest cause
    causes: tuple[str, ...]  # each as "rule: text"
    route: str | None  # None if the question is not about a route, as with a change of order


OperatorFunction = Callable[[Prompt], bool]


def let_function_answer(day: Day, function: OperatorFunction) -> None:
    """Leave the prompts of a day that has not begun to `function`. The day's operator must be the scripted `accept`.

    That operator still does all else: it waits before it answers, confirms documented acts, and works level IV.
    """
    day.operator.seat = _AskingWorkstation(day, function)


class _AskingWorkstation(Workstation):
    """Asks the function before it accepts a prompt, and rejects the prompt if the function says no."""

    def __init__(self, day: Day, function: OperatorFunction) -> None:
        super().__init__()
        self._day = day
        self._function = function

    def accept(self, prompt: str, sequence: str = "", route: str | None = None) -> None:
        answer = self._function(self._as_prompt(prompt, self.prompts[prompt]))
        if answer not in (True, False):  # a forgotten `return` must not pass for a rejection
            raise InputError("--operator", f"the function must return True or False, but gave {answer!r} for {prompt}")
        if answer:
            super().accept(prompt, sequence, route)
        else:
            self.reject(prompt)

    def _as_prompt(self, prompt: str, decided: Decided) -> Prompt:
        return Prompt(
            id=prompt,
            t=round(float(self._day.now_s), 1),
            train=decided.train,
            station=decided.station,
            station_name=self._day.area.stations[decided.station].name,
            level=decided.level.name,
            rule=decided.rule,
            causes=tuple(f"{cause.rule}: {cause.text}" for cause in decided.causes),
            route=decided.command.route if decided.command else None,
        )
