"""The JOP entry computer. It knows who sent each command, and holds what operators have confirmed."""

from asvc.interlocking.core import Order
from jop_adapter.messages import (
    DOCUMENTED_SEQUENCE,
    Caution,
    Command,
    Confirm,
    Confirmed,
    EnterNumber,
    EraseNumber,
    GrantConsent,
    Indication,
    Reason,
    Refused,
    RequestConsent,
    Role,
    SetRoute,
    Why,
)

CONFIRMATION_LAPSES_S = 120
_FOR_THE_SETTER = (SetRoute, RequestConsent, GrantConsent, EnterNumber, EraseNumber)


class EntryComputer:
    def __init__(self) -> None:
        self._confirmed: dict[Command, tuple[tuple[Caution, ...], float]] = {}

    def handle(self, now_s: float, sender: Role, command: Command) -> Order | Indication:
        """Pass the command on to the interlocking, or answer it here."""
        if sender is Role.SETTER and not isinstance(command, _FOR_THE_SETTER):
            return Refused(sender, command, (Reason(Why.OPERATOR_ONLY, type(command).__name__),))
        if self._confirmed:
            self._confirmed = {key: held for key, held in self._confirmed.items() if now_s <= held[1]}
        if isinstance(command, Confirm):
            documented = [caution for caution in command.cautions if caution.documented]
            if documented and command.sequence != DOCUMENTED_SEQUENCE:
                return Refused(sender, command, (Reason(Why.WRONG_SEQUENCE, documented[0].element),))
            self._confirmed[command.command] = (command.cautions, now_s + CONFIRMATION_LAPSES_S)
            return Confirmed(command.command, command.cautions)
        return Order(sender, command, self._confirmed.pop(command, ((), 0))[0])
