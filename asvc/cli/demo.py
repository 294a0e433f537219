"""asvc demo"""

import datetime
from math import inf
from typing import Annotated

import typer

from asvc.area.load import load_area
from asvc.bundled import bundled
from asvc.cli.common import FAILURE, open_traffic
from asvc.cli.console import Host, Port, Users, announce
from asvc.files import InputError
from asvc.scenario.file import load_scenario
from asvc.service.day import Day
from asvc.service.record import TraceEvent
from gtn_adapter.clock import format_clock, parse_clock

_LINE = "liberec-tanvald"
_WEEKDAY = datetime.date(2026, 3, 11)
_START_S = 6 * 3600


def demo(
    speed: Annotated[int, typer.Option(metavar="N", min=1, max=10**6, help="Times as fast as real time.")] = 30,
    until: Annotated[str | None, typer.Option(metavar="HH:MM", help="Stop at this railway time.")] = None,
    host: Host = None,
    port: Port = None,
    users: Users = None,
) -> None:
    """Run a bundled line live, with you as the operator, in a browser or at the terminal."""
    import signal

    from rich.console import Console as Terminal

    from asvc.console.main import open_door
    from asvc.console.server import Console
    from asvc.console.simulated import SimulatedSource
    from asvc.daemon.config import load_config
    from asvc.daemon.daemon import first_of
    from asvc.daemon.main import until_signalled
    from asvc.operators.terminal import HELP, TerminalOperator, tell
    from asvc.service.live import Crew, Live, read_lines

    try:
        until_s = parse_clock(until) if until else inf
    except ValueError as error:
        raise InputError("--until", str(error)) from None
    door = open_door(host, port, users, load_config(None, {}))
    terminal = Terminal(markup=False, highlight=False, emoji=False, soft_wrap=True)
    area = load_area(bundled("area")[_LINE])
    traffic = open_traffic(area, str(bundled("timetable")[_LINE]), _WEEKDAY)

    def say(text: str, style: str) -> None:
        terminal.print(text, style=style)

    def narrate(line: TraceEvent) -> None:
        # Whoever has the console open needs no commentary, and may want the address again.
        if line["t"] >= _START_S and not live.is_watched() and (text := tell(area, line)):
            say(f"{format_clock(line['t'])} {text}", "dim" if line["event"] == "allocated" else "")

    async def serve() -> None:
        await first_of(live.run(), live.listen(read_lines(0)), console.run())

    crew = Crew(TerminalOperator(area, say))
    scenario = load_scenario(bundled("scenario")["demo"], area, traffic)
    day = Day(area, traffic, operator=crew, scenario=scenario, write=narrate)
    live = Live(day, crew, say, speed, until_s)
    console = Console(SimulatedSource(live, _WEEKDAY), door)
    live.is_watched = lambda: console.feed.readers > 0
    say(f"{area.name}, from {format_clock(_START_S)} at {speed} times real time. You can answer here too:", "bold")
    say(f"{HELP}\nThe clock slows to real time when you are asked something.\n", "")
    day.run_until(_START_S - 1)
    day.step(_START_S - 1)
    announce(door.address)
    signal.signal(signal.SIGTTIN, signal.SIG_IGN)  # in the background, reading the terminal would stop the process
    until_signalled(serve)
    record = day.record
    say(f"Stopped at {format_clock(day.now_s)}: {len(record.late_s)} trains finished, {record.routes} routes.", "bold")
    if record.violations:
        raise typer.Exit(FAILURE)


def register(app: typer.Typer) -> None:
    app.command()(demo)
