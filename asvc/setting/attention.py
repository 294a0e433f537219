"""Which waiting trains are worth another look. Looking at all after each indication would grow with the square."""

from asvc.setting.context import Context
from asvc.setting.train import Train
from asvc.wording.rules import Waiting

_ON_AN_ELEMENT = (Waiting.TURN, Waiting.ROUTE, Waiting.SECTION, Waiting.CONSENT)


class Attention:
    """A train that waits for a section, a route or a line is concerned only by changes at the stations of that."""

    def __init__(self, context: Context) -> None:
        self._c = context
        self._stations: set[str] = set()
        self._everywhere = False
        self.pending = False  # something has changed since attention was last paid

    def changed(self, element: str | None = None) -> None:
        """With no element, anything may have."""
        self.pending = True
        if stations := self._c.area.stations_at.get(element or ""):
            self._stations |= stations
        else:
            self._everywhere = True

    def concerns(self, train: Train) -> bool:
        c, wait = self._c, train.wait
        if wait is None or c.area.radioblock:  # there, one reservation spans several stations
            return wait is not None
        if train.sent and wait.what is Waiting.JOP:
            return False  # the answer wakes it
        if self._everywhere or wait.what not in _ON_AN_ELEMENT:
            return True
        stations = c.area.stations_at.get(wait.element) if isinstance(wait.element, str) else None
        if stations is None or not stations.isdisjoint(self._stations):
            return True
        return train.id in c.desk.prompts or train.id in c.desk.tasks or bool(c.forecast.obstacles)

    def paid(self) -> None:
        """Every train concerned has been looked at."""
        self._stations.clear()
        self._everywhere = self.pending = False
