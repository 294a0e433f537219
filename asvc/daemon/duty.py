"""What a daemon is charged with, and all else that stays the same from one spell in charge to the next."""

import datetime
from dataclasses import dataclass, field
from enum import Enum, auto

import structlog

from asvc.daemon.monitoring import Monitor
from asvc.daemon.planning import Timetables
from asvc.daemon.protocol import Channel
from asvc.setting.settings import Settings

log = structlog.get_logger()


class Alarm(Enum):
    """What an alarm is about. There is at most one of each."""

    STOPPED = auto()  # it stands until the journal has been written again
    COMMANDS = auto()
    TIMETABLE = auto()
    ARCHIVE = auto()


@dataclass(slots=True)
class Duty:
    name: str  # the area's, in topics and in the journal
    area_text: str
    settings: Settings
    timetables: Timetables
    days: int | None  # how many to run, if there is an end
    channel: Channel
    monitor: Monitor
    poisoned: set[tuple[str, str]] = field(default_factory=set)  # replies that made the setter fail, by sender and id
    _alarms: dict[Alarm, str] = field(default_factory=dict)

    @property
    def alarm_text(self) -> str:
        return "; ".join(self._alarms.values())

    def raise_alarm(self, subject: Alarm, text: str) -> bool:
        """False if this very alarm stands already."""
        if self._alarms.get(subject) == text:
            return False
        self._alarms[subject] = text
        log.error("alarm", cause=text)
        return True

    def clear_alarm(self, subject: Alarm) -> None:
        self._alarms.pop(subject, None)

    def is_last_day(self, first: datetime.date, day: datetime.date) -> bool:
        """Whether no day is to follow `day`, on a railway that began on `first`."""
        return self.days is not None and (day - first).days + 1 >= self.days
