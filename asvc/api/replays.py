"""asvc.replay: logged days fed through today's code."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from math import inf
from pathlib import Path

from asvc.api import arguments
from asvc.api.arguments import FileName
from asvc.api.errors import timetable_errors_as_input_errors
from asvc.api.summaries import ChangedTrain, ReplayedDaySummary, ReplaySummary, as_plain_data
from asvc.files import InputError
from asvc.journal.reader import logged_days
from asvc.journal.replay import replay as replay_shift
from asvc.journal.store import Store

_SQLITE_HEADER = b"SQLite format 3\0"
_JOURNAL_SUFFIXES = (".db", ".sqlite", ".sqlite3", ".journal")


@dataclass(frozen=True)
class Replay:
    """How logged days compare with today's code. `summary` is what `asvc replay --json` prints."""

    summary: ReplaySummary

    @property
    def ok(self) -> bool:
        """Whether every decision is the same; or with `resimulate`, whether every train that finished still does."""
        return all(day["ok"] for day in self.summary["days"])


@dataclass(frozen=True)
class ReplayedDay:
    """One day's part of the summary, and what else the command says of it."""

    summary: ReplayedDaySummary
    area_name: str
    compared_trains: int = 0  # of a day simulated again: those that finished both times


def replay(journal: FileName, *, name: str | None = None, resimulate: bool = False) -> Replay:
    """Feed the days of a journal, or of a folder of journals, through today's code.

    The keywords are the options of `asvc replay`, and bad input raises `InputError`.
    """
    return Replay({"days": [day.summary for day in replay_each_day(journal, name, resimulate)]})


def replay_each_day(journal: FileName, name: str | None, resimulate: bool) -> Iterator[ReplayedDay]:
    """As `replay`, but give each day as soon as it is done."""
    journal = arguments.as_file_name("journal", journal)
    resimulate = arguments.as_flag("--resimulate", resimulate)
    if name is not None:
        name = arguments.as_text("--name", name)
    for place in _journals_at(journal):
        with Store(place) as store, timetable_errors_as_input_errors():
            if not store.shifts(name):
                raise nothing_logged(store, name, "no day")
            if resimulate:
                yield from _compare_delays(store, name)
            else:
                yield from _compare_decisions(store, name)


def nothing_logged(store: Store, name: str | None, what: str) -> InputError:
    """The error for a journal that lacks the area `name`, or else that holds `what`, such as "no day"."""
    areas = sorted({shift.area for shift in store.shifts()})
    if name and name not in areas:
        return InputError(store.name, f"holds no area {name!r}; known: {', '.join(areas) or 'none'}")
    return InputError(store.name, f"holds {what}")


def _journals_at(place: str) -> list[str]:
    """A file or a URL is one journal, and a folder is searched for them."""
    try:
        if "://" in place or not Path(place).is_dir():
            return [place]
        found = [str(path) for path in sorted(Path(place).rglob("*")) if path.is_file() and _is_journal(path)]
    except OSError as error:
        raise InputError(str(error.filename or place), f"cannot be read: {error.strerror}") from None
    if not found:
        raise InputError(place, "holds no journal")
    return found


def _is_journal(path: Path) -> bool:
    """Any SQLite file; and any file named like one, so that a damaged journal is not passed over."""
    with path.open("rb") as file:
        return path.suffix.lower() in _JOURNAL_SUFFIXES or file.read(len(_SQLITE_HEADER)) == _SQLITE_HEADER


def _compare_decisions(store: Store, name: str | None) -> Iterator[ReplayedDay]:
    for shift in store.shifts(name):
        replayed = replay_shift(store, shift)
        summary = ReplayedDaySummary(
            journal=store.name,
            area=shift.area,
            date=replayed.date,
            ok=not replayed.differences,
            decisions=replayed.decisions,
            differences=as_plain_data([asdict(difference) for difference in replayed.differences]),
        )
        yield ReplayedDay(summary, replayed.area.name)


def _compare_delays(store: Store, name: str | None) -> Iterator[ReplayedDay]:
    """Simulate each day again, and compare the trains that finished on the logged day. Early counts as on time."""
    from asvc.daemon.resimulate import resimulate

    for day in logged_days(store, name):
        trains = [
            ChangedTrain(train=train.train, logged_s=train.logged_s, today_s=train.today_s)
            for train in resimulate(day)
            if train.logged_s is not None
        ]
        logged_delays_s = [max(0, train["logged_s"]) for train in trains if train["today_s"] is not None]
        today_delays_s = [max(0, train["today_s"]) for train in trains if train["today_s"] is not None]
        changed = [train for train in trains if _change_s(train) >= 1]
        summary = ReplayedDaySummary(
            journal=store.name,
            area=day.name,
            date=str(day.date),
            ok=len(today_delays_s) == len(trains),
            logged_exit_delay_s=round(sum(logged_delays_s)),
            today_exit_delay_s=round(sum(today_delays_s)),
            changed=sorted(changed, key=_change_s, reverse=True),
        )
        yield ReplayedDay(summary, day.area.name, len(today_delays_s))


def _change_s(train: ChangedTrain) -> float:
    """How far its exit delay has moved. A train that no longer finishes has changed the most."""
    if train["today_s"] is None:
        return inf
    return abs(max(0, train["today_s"]) - max(0, train["logged_s"]))
