"""The scripted operator who minds an embedded daemon's prompts while no person is there."""

from collections.abc import Iterable
from math import inf

from asvc.daemon.client import OperatorClient
from asvc.daemon.daemon import Daemon
from asvc.daemon.tasks import first_of
from asvc.journal.entries import SCRIPT
from asvc.operators.scripted import ScriptedOperator
from jop_adapter.messages import Indication
from jop_adapter.prompts import Notice


class StandIn:
    """It acts over the wire like any operator. It is a companion of a lockstep clock, which tells it when to."""

    def __init__(self, daemon: Daemon) -> None:
        self._daemon = daemon
        self._client = OperatorClient(daemon.port(), daemon.config.area_name, SCRIPT)
        self._operator: ScriptedOperator | None = None

    @property
    def is_on_duty(self) -> bool:
        return self._operator is not None

    def take_over(self, open_notices: Iterable[Notice]) -> None:
        """Go on duty, with the prompts and tasks that a person has left open."""
        centre = self._daemon.centre
        assert centre is not None
        self._operator = ScriptedOperator(True, centre.simulated.is_really_free, centre.simulated.sightings)
        self._act_on([*centre.present(), *open_notices])

    def stand_down(self) -> None:
        self._operator = None

    def next_deadline_s(self) -> float:
        if not self._client.is_up_to_date:
            return -inf
        if self._operator is None:
            return inf
        return self._operator.next_deadline_s()

    def wake(self) -> None:
        if self._client.is_up_to_date:
            self._act_on([])

    async def run(self) -> None:
        """Until cancelled."""
        await first_of(self._client.run(), self._watch())

    async def _watch(self) -> None:
        async for update in self._client.updates():
            self._act_on([*update.indications, *update.notices])

    def _act_on(self, messages: list[Indication | Notice]) -> None:
        if self._operator and self._daemon.centre:
            for act in self._operator.handle(self._daemon.centre.now_s, messages):
                self._client.send(act)
