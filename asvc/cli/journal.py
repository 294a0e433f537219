"""asvc replay and asvc report"""

import json
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from asvc.cli.common import FAILURE, AsJson
from asvc.cli.crossing import COMPARE, Compare
from asvc.files import InputError
from gtn_adapter.clock import format_clock

if TYPE_CHECKING:
    from asvc.journal.reader import LoggedDay
    from asvc.journal.roads import Figures
    from asvc.journal.store import Store

Name = Annotated[str | None, typer.Option(metavar="ID", help="Only this area, of a journal that several share.")]
_SQLITE = b"SQLite format 3\0"
_SUFFIXES = (".db", ".sqlite", ".sqlite3", ".journal")
_SHOWN_TRAINS = 10


def _journals(place: str) -> list[str]:
    """In a folder, each SQLite file; and each file named like one, so that a damaged journal is not passed over."""

    def is_journal(path: Path) -> bool:
        with path.open("rb") as file:
            return path.suffix.lower() in _SUFFIXES or file.read(len(_SQLITE)) == _SQLITE

    try:
        if "://" in place or not Path(place).is_dir():
            return [place]
        found = [str(path) for path in sorted(Path(place).rglob("*")) if path.is_file() and is_journal(path)]
    except OSError as error:
        raise InputError(str(error.filename or place), f"cannot be read: {error.strerror}") from None
    if not found:
        raise InputError(place, "holds no journal")
    return found


def _nothing(store: "Store", name: str | None, what: str = "no day") -> InputError:
    areas = sorted({shift.area for shift in store.shifts()})
    if name and name not in areas:
        return InputError(store.name, f"holds no area {name!r}; known: {', '.join(areas) or 'none'}")
    return InputError(store.name, f"holds {what}")


def _replayed(store: "Store", name: str | None) -> Iterator[tuple[dict[str, Any], str]]:
    from asvc.journal.replay import replay as replay_shift

    for shift in store.shifts(name):
        done = replay_shift(store, shift)
        head = f"{store.name}: {done.area.name}, from {done.date}"
        lines = [f"{head}: differs" if done.differences else f"{head}: all {done.decisions} decisions are the same"]
        for difference in done.differences:
            lines.append(f"  At {format_clock(difference.time_s)}")
            lines += (f"    logged: {text}" for text in difference.logged or ["nothing"])
            lines += (f"    today:  {text}" for text in difference.today or ["nothing"])
        found = {"decisions": done.decisions, "differences": [asdict(difference) for difference in done.differences]}
        yield {"area": shift.area, "date": done.date, "ok": not done.differences, **found}, "\n".join(lines)


def _resimulated(store: "Store", name: str | None) -> Iterator[tuple[dict[str, Any], str]]:
    from asvc.daemon.resimulate import resimulate
    from asvc.journal.reader import logged_days

    def minutes(delay_s: float | None) -> str:
        return "unfinished" if delay_s is None else f"{max(0, delay_s) / 60:.1f} min"

    for day in logged_days(store, name):
        trains = [train for train in resimulate(day) if train.logged_s is not None]
        both = [(max(0, t.logged_s or 0), max(0, t.today_s)) for t in trains if t.today_s is not None]
        logged_s, today_s = (round(sum(pair[side] for pair in both)) for side in (0, 1))
        changes = {
            t: abs(max(0, t.today_s) - max(0, t.logged_s or 0)) if t.today_s is not None else 1e9 for t in trains
        }
        changed = sorted((train for train in trains if changes[train] >= 1), key=lambda train: -changes[train])
        lines = [
            f"{store.name}: {day.area.name}, {day.date}: exit delay of {len(both)} trains"
            f" {minutes(logged_s)} as logged, {minutes(today_s)} today; {len(changed)} changed",
            *(f"  {t.train:>6}  {minutes(t.logged_s)} -> {minutes(t.today_s)}" for t in changed[:_SHOWN_TRAINS]),
        ]
        found = {"logged_exit_delay_s": logged_s, "today_exit_delay_s": today_s, "changed": list(map(asdict, changed))}
        yield {"area": day.name, "date": str(day.date), "ok": len(both) == len(trains), **found}, "\n".join(lines)


def replay(
    journal: Annotated[str, typer.Argument(metavar="JOURNAL", help="A journal file, a folder of them, or a URL.")],
    name: Name = None,
    resimulate: Annotated[
        bool, typer.Option("--resimulate", help="Run each day again with the same disturbances and answers.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Feed logged days through today's code, and compare the decisions or the delays."""
    from asvc.journal.store import Store

    results = []
    for place in _journals(journal):
        with Store(place) as store:
            if not store.shifts(name):
                raise _nothing(store, name)
            for result, text in (_resimulated if resimulate else _replayed)(store, name):
                results.append({"journal": store.name, **result})
                if not as_json:
                    print(text, flush=True)
    if as_json:
        print(json.dumps({"days": results}))
    if not all(result["ok"] for result in results):
        raise typer.Exit(FAILURE)


def report(
    journal: Annotated[str, typer.Argument(metavar="JOURNAL", envvar="ASVC_JOURNAL", help="A journal file or URL.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FOLDER", help="Where to write.")] = Path("report"),
    date: Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="Only this day.")] = None,
    name: Name = None,
    designs: Compare = None,
) -> None:
    """Write the traffic records of a journal: CSV files, and a page with the graph as run."""
    import datetime

    from asvc.journal.entries import name_of
    from asvc.journal.reader import logged_days
    from asvc.journal.records import records_of
    from asvc.journal.report import write_report
    from asvc.journal.store import Store

    try:
        wanted = datetime.date.fromisoformat(date) if date else None
    except ValueError:
        raise InputError("--date", f"{date!r} is not a date; write it like 2026-03-11") from None
    with Store(journal) as store:
        days = {(day.name, day.date): day for day in logged_days(store, name, wanted)}  # of two, the later
        if not days:
            raise _nothing(store, name, f"nothing for {wanted}" if wanted else "no day")
        for day in days.values():
            folder = output if len(days) == 1 else output / name_of(Path(f"{day.name}.toml")) / str(day.date)
            records = records_of(day)
            records.roads |= _roads_again(day, designs) if designs else {}
            print(*write_report(records, folder), sep="\n")


def _roads_again(day: "LoggedDay", designs: list[str]) -> dict[str, "Figures"]:
    """The design that was built is run again too, as a live day differs from its simulation by more than its design."""
    from asvc.daemon.resimulate import day_again
    from asvc.study.designs import AS_BUILT, run, with_design

    areas = {AS_BUILT: day.area} | {design: with_design(day.area, design, COMPARE) for design in designs}
    return {design: run(day_again(day, area))["crossings"] for design, area in areas.items()}


def register(app: typer.Typer) -> None:
    app.command()(replay)
    app.command()(report)
