"""The level crossings' part of what `asvc simulate` prints."""

from collections.abc import Iterator, Sequence

from asvc.api.summaries import CrossingFigures, DaySummary, Obstacle
from asvc.cli.columns import in_columns
from gtn_adapter.clock import format_clock

_HEADINGS = (
    "Crossing",
    "Design",
    "Warnings",
    "Closed, min",
    "Worst hour, min",
    "Longest, s",
    "Open under 7 s",
    "No pre-warning",
)


def describe_roads(summary: DaySummary) -> Iterator[str]:
    """Each crossing's day as built, and under each other design that was tried."""
    if not summary["crossings"]:
        return
    designs = summary.get("designs", [])
    other_designs = designs[1:]  # the first is the day as built
    rows: list[Sequence[object]] = [_HEADINGS]
    for name, built in summary["crossings"].items():
        rows.append((name, built["kind"], *_cells(built)))
        for design in other_designs:
            road = design["crossings"][name]
            change_min = (road["closed_s"] - built["closed_s"]) / 60
            rows.append(("", design["design"], *_cells(road, change=f"({change_min:+.1f}) ")))
    yield ""
    yield from in_columns(rows, text_columns=2)
    for design in other_designs:
        yield (
            f"  With {design['design']}: {design['completed']} trains finished, exit delay"
            f" {design['exit_delay_s'] / 60:.0f} min in all, {design['safety_violations']} violations"
        )
    if designs:
        for design in designs:
            yield from _obstacle_lines(design["obstacles"], under=f" ({design['design']})")
    else:
        yield from _obstacle_lines(summary["obstacles"])


def _cells(road: CrossingFigures, change: str = "") -> tuple[object, ...]:
    """`change` goes before the time for which the road was closed."""
    return (
        road["warnings"],
        f"{change}{road['closed_s'] / 60:.1f}",
        _worst_hour(road["closed_by_hour_s"]),
        road["longest_closure_s"],
        road["short_openings"],
        road["lost_pre_warnings"],
    )


def _worst_hour(closed_by_hour_s: dict[str, int]) -> str:
    if not closed_by_hour_s:
        return "–"
    hour = max(closed_by_hour_s, key=lambda hour: closed_by_hour_s[hour])
    return f"{closed_by_hour_s[hour] / 60:.1f} at {int(hour) % 24:02}:00"


def _obstacle_lines(obstacles: list[Obstacle], under: str = "") -> Iterator[str]:
    for met in obstacles:
        result = f"HIT it at {met['speed_kmh']} km/h" if met["hit"] else f"stopped {met['short_m']} m short"
        yield f"  Obstacle on {met['crossing']}{under}: {format_clock(met['t'])} train {met['train']} {result}"
