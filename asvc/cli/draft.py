"""asvc area draft"""

import sys
from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from asvc.area.model import Area, StationKind
from asvc.cli.common import TimetableName, area_commands, telling_the_user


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
    from asvc.api import drafts

    with telling_the_user():
        drafted = drafts.draft(timetable, start, end, via=via, points=points, output=output)
    if output is None:
        sys.stdout.buffer.write(drafted.text.encode())
        return
    backup = f"; what was there is now {drafted.backup}" if drafted.backup else ""
    print(f"Wrote {drafted.name} to {output}{backup}")
    print(f"  {_contents(drafted.model)}, guesses to review: {drafted.guesses}")


def _contents(area: Area) -> str:
    kinds = Counter(station.kind for station in area.stations.values())
    counts = {
        "stations": kinds[StationKind.STATION],
        "junctions": kinds[StationKind.JUNCTION],
        "halts": len({halt.id for line in area.lines.values() for halt in line.halts}),
        "branches": kinds[StationKind.BOUNDARY] - 2,  # the other two are the ends of the line
    }
    return ", ".join(f"{name}: {count}" for name, count in counts.items())
