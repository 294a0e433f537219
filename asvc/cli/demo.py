"""asvc demo"""

import datetime
from contextlib import suppress
from math import inf
from typing import Annotated

import typer

from asvc.area.load import load_area
from asvc.bundled import bundled
from asvc.cli.common import FAILURE, open_traffic
from asvc.files import InputError
from asvc.service.day import Day
from asvc.service.record import Line
from asvc.service.scenario import load_scenario
from asvc.service.terminal import HELP, TerminalOperator, tell
from gtn_adapter.clock import format_clock, parse_clock

_LINE = "liberec-tanvald"
_WEEKDAY = datetime.date(2026, 3, 11)
_START_S = 6 * 3600


def demo(
    speed: Annotated[int, typer.Option(metavar="N", min=1, max=10**6, help="Times as fast as real time.")] = 30,
    until: Annotated[str | None, typer.Option(metavar="HH:MM", help="Stop at this railway time.")] = None,
) -> None:
    """Run a bundled line live, with you as the operator."""
    import asyncio

    from rich.console import Console

    from asvc.service.live import read_lines, run_live

    try:
        until_s = parse_clock(until) if until else inf
    except ValueError as error:
        raise InputError("--until", str(error)) from None
    console = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
    area = load_area(bundled("area")[_LINE])
    traffic = open_traffic(area, str(bundled("timetable")[_LINE]), _WEEKDAY)

    def say(text: str, style: str) -> None:
        console.print(text, style=style)

    def narrate(line: Line) -> None:
        if line["t"] >= _START_S and (text := tell(area, line)):
            say(f"{format_clock(line['t'])} {text}", "dim" if line["event"] == "allocated" else "")

    async def serve() -> None:
        await run_live(day, person, read_lines(0), say, speed, until_s)

    person = TerminalOperator(area, say)
    scenario = load_scenario(bundled("scenario")["demo"], area, traffic)
    day = Day(area, traffic, operator=person, scenario=scenario, write=narrate)
    say(f"{area.name}, from {format_clock(_START_S)} at {speed} times real time. You are the operator.", "bold")
    say(f"{HELP}\nThe clock slows to real time while something waits for you.\n", "")
    day.run_until(_START_S)
    with suppress(KeyboardInterrupt):
        asyncio.run(serve())
    record = day.record
    say(f"Stopped at {format_clock(day.now_s)}: {len(record.late_s)} trains finished, {record.routes} routes.", "bold")
    if record.violations:
        raise typer.Exit(FAILURE)


def register(app: typer.Typer) -> None:
    app.command()(demo)
