"""The acts that a scenario is made of. A day hands each to whoever it is for, when its time comes."""

from dataclasses import dataclass

from asvc.simulator.events import Request
from jop_adapter.messages import Command
from jop_adapter.prompts import Reply


@dataclass(frozen=True, slots=True)
class Locally:
    """A command from the staff on the spot."""

    command: Command


@dataclass(frozen=True, slots=True)
class Outage:
    """Indications stop reaching the setter, or start again."""

    present: bool


# A Command goes to JOP, a Reply to the setter, and a Request to the simulator.
Act = Command | Reply | Request | Locally | Outage
