"""asvc area draft"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from asvc.area.model import StationKind
from asvc.cli.common import TimetableName, area_commands, locate, progress_bar, warn
from asvc.files import InputError, write_text
from gtn_adapter.load import Loader, Wanted
from gtn_adapter.model import Timetable


@area_commands.command()
def draft(
    timetable: TimetableName,
    start: Annotated[str, typer.Option("--from", metavar="STATION", help="The boundary station at one end.")],
    end: Annotated[str, typer.Option("--to", metavar="STATION", help="The boundary station at the other.")],
    via: Annotated[
        list[str] | None, typer.Option(metavar="STATION", help="A point on the way, where there are several lines.")
    ] = None,
    points: Annotated[Path | None, typer.Option(metavar="FILE", help="The SR70 register, for distances.")] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Where to write it; else it is printed.")
    ] = None,
) -> None:
    """Write an area for the line between two stations, which stay outside it."""
    from asvc.drafting.draft import draft_area
    from asvc.drafting.register import load_register

    loader = Loader(locate("timetable", timetable))
    if (
        output
        and output.exists()
        and any(path and path.exists() and output.samefile(path) for path in (loader.path, points))
    ):
        raise InputError(str(output), "the area would overwrite this input")

    def load(wanted: Wanted) -> Timetable:
        with progress_bar("Reading the timetable") as progress:
            return loader.load(wanted, progress)

    drafted = draft_area(load, start, end, via or (), load_register(points) if points else None)
    warn(drafted.warnings)
    if output is None:
        sys.stdout.buffer.write(drafted.text.encode())
        return
    kept = write_text(output, drafted.text)
    area = drafted.area
    kinds = [station.kind for station in area.stations.values()]
    counts = {
        "stations": kinds.count(StationKind.STATION),
        "junctions": kinds.count(StationKind.JUNCTION),
        "halts": len({halt.id for line in area.lines.values() for halt in line.halts}),
        "branches": kinds.count(StationKind.BOUNDARY) - 2,
        "guesses to review": drafted.guesses,
    }
    print(f"Wrote {area.name} to {output}" + (f"; what was there is now {kept}" if kept else ""))
    print("  " + ", ".join(f"{name}: {count}" for name, count in counts.items()))
