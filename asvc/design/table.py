"""The locking table (závěrová tabulka), as rows of text, as CSV and as a page to print."""

import csv
import io
from collections.abc import Iterable
from html import escape

from asvc.area.model import Area, Direction, Position, Route, Station

COLUMNS = (
    "Route",
    "Kind",
    "Direction",
    "Variant points",
    "Points",
    "Flank points",
    "Flank signals",
    "Sections free",
    "Fouling free",
    "Consent",
    "Crossings",
    "Code sent and KO free",
    "Code off, odd",
    "Code off, even",
    "Conflicts",
)

RADIO_COLUMNS = ("Route", "Kind", "Direction", "Location code", "Points", "Reserves", "Crossings", "Conflicts")

Row = tuple[str, ...]
Tables = list[tuple[Station, list[Row]]]


def columns_of(area: Area) -> Row:
    return RADIO_COLUMNS if area.radioblock else COLUMNS


def locking_tables(area: Area, stations: Iterable[Station]) -> Tables:
    """Train routes come first, the odd before the even. Conflicts are given by the routes' numbers in the table."""
    tables = []
    for station in stations:
        routes = [route for route in area.routes.values() if route.station == station.id]
        routes.sort(key=lambda route: (route.shunting, route.direction is Direction.EVEN, route.id))
        if routes:
            tables.append((station, [_row(area, route, routes) for route in routes]))
    return tables


def _row(area: Area, route: Route, table: list[Route]) -> Row:
    prefix = area.stations[route.station].code

    def names(ids: Iterable[str]) -> str:
        return " ".join(name.removeprefix(f"{prefix}:") for name in ids)

    def settings(pairs: Iterable[tuple[str, Position]]) -> str:
        return names(points + position for points, position in pairs)

    def circuits(ids: Iterable[str]) -> str:
        return ", ".join(area.overlays[name].symbol for name in ids)

    signals = dict.fromkeys(area.signals[signal].name for flank in route.flanks for signal in flank.signals)
    has_block = route.line_track and area.line_tracks[route.line_track].has_block
    conflicts = [number for number, other in enumerate(table, 1) if other is not route and route.conflicts_with(other)]
    if area.radioblock:
        code = area.radioblock.location_of[route.target].codes[route.direction]  # which the driver reports at its end
        kind = "PC" if route.shunting else "PJ" if not route.whole_station else "OV" if route.line_track else "VV"
        reserved = names(dict.fromkeys((*route.path, *route.whole_station)))
        crossings = " ".join(crossing.name for key in route.path for crossing in area.crossings_on.get(key, ()))
        return (
            route.id,
            kind,
            route.direction,
            str(code),
            settings(route.points),
            reserved,
            crossings,
            _ranges(conflicts),
        )
    return (
        route.id,
        "PC" if route.shunting else "VC",
        route.direction,
        names(route.via),
        settings(route.points),
        settings(route.flank_points),
        " ".join(signals),
        names(route.sections if route.shunting else route.path),
        names(route.fouling),
        (route.line_track or "") if has_block else "",
        " ".join(area.crossings_ahead(route)),
        circuits(route.coded_circuits),
        *(circuits(route.code_off_circuits) if route.direction is direction else "" for direction in Direction),
        _ranges(conflicts),
    )


def _ranges(numbers: list[int]) -> str:
    starts = [number for number in numbers if number - 1 not in numbers]
    ends = [number for number in numbers if number + 1 not in numbers]
    return ", ".join(str(start) if start == end else f"{start}–{end}" for start, end in zip(starts, ends, strict=True))


def as_csv(tables: Tables, columns: Row = COLUMNS) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(("Station", "No.", *columns))
    for station, rows in tables:
        for number, row in enumerate(rows, 1):
            # A spreadsheet would run a name that begins like a formula.
            writer.writerow(
                "'" + cell if cell.startswith(tuple("=+-@")) else cell for cell in (station.name, str(number), *row)
            )
    return text.getvalue()


_STYLE = """
@page { size: A4 landscape; margin: 10mm }
body { font: 8pt/1.3 system-ui, sans-serif; margin: 1em; color: #000; background: #fff }
h1 { font-size: 14pt; margin: 0 } h2 { font-size: 11pt; margin: 1em 0 .3em }
section + section { break-before: page }
table { border-collapse: collapse; width: 100% }
th, td { border: .5pt solid #555; padding: 1.5pt 3pt; text-align: left; vertical-align: top }
th { background: #e6e6e6 } tr { break-inside: avoid } td:nth-child(2) { white-space: nowrap; font-weight: 600 }
"""


def as_html(area: Area, tables: Tables) -> str:
    def cells(tag: str, row: Iterable[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) + "</tr>\n"

    title = escape(f"Locking table: {area.name}")
    page = [f'<!doctype html>\n<html lang="en"><meta charset="utf-8"><title>{title}</title><style>{_STYLE}</style>']
    kinds = "PJ run, VV entry and OV departure working the points" if area.radioblock else "VC train route"
    page.append(f"<h1>{title}</h1>\n<p>{kinds}, PC shunting route. + straight, or derailer on; - diverging, or off.")
    page.append("The layout is an approximation." if area.approximate else "")
    page.append("Not for use on a real railway.</p>")
    for station, rows in tables:
        body = "".join(cells("td", (str(number), *row)) for number, row in enumerate(rows, 1))
        head = cells("th", ("No.", *columns_of(area)))
        page.append(f"<section><h2>{escape(station.name)}</h2><table><thead>{head}</thead>\n{body}</table></section>")
    return "\n".join(page) + "</html>\n"
