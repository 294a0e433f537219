"""The findings as one HTML page, which needs no script and no other file."""

from collections.abc import Iterator
from html import escape

from asvc.study import plots, tables
from asvc.study.findings import Findings
from asvc.wording.rules import RULES

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#7b3294", "#b8860b", "#444444")  # told apart by the colour-blind too
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; max-width: 900px; margin: 2em auto; padding: 0 1em; color: #1a1a1a;
  background: #fff }
h1 { font-size: 1.6em; margin: 0 } h2 { font-size: 1.2em; margin: 1.8em 0 .2em; break-after: avoid }
p { margin: .3em 0 .8em } .failed { border-left: 4px solid #b00020; padding: .1em 1em; background: #fdf0f1 }
.wide { overflow-x: auto } table { border-collapse: collapse; width: 100%; margin: .8em 0 }
th, td { padding: .25em .6em; border-bottom: 1px solid #ddd; text-align: right; font-variant-numeric: tabular-nums }
th:first-child, td:first-child, .words td, .words th { text-align: left }
.words td:first-child { white-space: nowrap }
svg { width: 100%; break-inside: avoid } text { font-size: 13px; dominant-baseline: middle; fill: #1a1a1a }
.faint, .on-line { fill: #555 } .on-station { font-weight: 600 } .grid { stroke: #e4e4e4 } .zero { stroke: #555 }
g { fill: currentColor } .line { fill: none; stroke: currentColor; stroke-width: 2 } .day, .pale { opacity: .38 }
.key span { margin-right: 1.2em; white-space: nowrap }
"""


def as_html(title: str, findings: Findings) -> str:
    colours = "".join(f".s{index} {{ color: {colour} }} " for index, colour in enumerate(_COLOURS))
    head = (
        '<!doctype html>\n<html lang="en"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>Study: {escape(title)}</title><style>{_STYLE}{colours}</style>"
    )
    sections = (_overview, _where, _punctuality, _prompts)
    body = (part for section in sections for part in section(findings))
    return "\n".join((head, f"<h1>{escape(title)}</h1>", *body, "</html>\n"))


def _table(rows: tables.Rows, style: str = "") -> str:
    def row(tag: str, cells: tuple[str, ...]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(row("td", cells) for cells in rows[1:])
    return f'<div class="wide"><table class="{style}">{row("th", rows[0])}{body}</table></div>'


def _key(findings: Findings) -> str:
    names = (f'<span><b class="s{n}">■</b> {escape(case.name)}</span>' for n, case in enumerate(findings.cases))
    return f'<p class="key">{" ".join(names)}</p>'


def _overview(findings: Findings) -> Iterator[str]:
    yield f"<p>{tables.conditions(findings)}. Every case has the same entry delays.</p>"
    if failures := tables.failures(findings):
        items = "".join(f"<li>{escape(line)}</li>" for line in failures)
        yield '<div class="failed"><p><b>Some days failed.</b> An unfinished train has no exit delay, '
        yield f"so their delays are understated.</p><ul>{items}</ul></div>"
    yield "<h2>Added delay</h2><p>Exit delay less entry delay, of all the trains of a day. Below zero, the timetable "
    yield f"absorbs delay. Figures are means for a day, ± their {findings.confidence:.0%} confidence interval.</p>"
    yield _table(tables.cases(findings))
    rows = [(case.name, case.added_delay_s) for case in findings.cases]
    yield plots.intervals(rows, 60, "Added delay in minutes: each day, and the mean with its interval")
    if findings.differences:
        yield "<h2>Differences</h2><p>Taken seed by seed, so they can be clear where the intervals above overlap.</p>"
        yield _table(tables.differences(findings))


def _where(findings: Findings) -> Iterator[str]:
    groups: dict[tuple[str, str], list[plots.Bar]] = {}
    order: list[tuple[str, str]] = []
    for series, case in enumerate(findings.cases):
        after = 0
        for place in case.places:  # those of a second layout go in beside their neighbours
            key = (place.name, f"on-{place.kind}")
            if key not in groups:
                order.insert(after, key)
            after = order.index(key) + 1
            lost_min, regained_min = place.lost_s / 60, place.regained_s / 60
            tip = f"{case.name}: {lost_min:.1f} min lost, {regained_min:.1f} min regained"
            groups.setdefault(key, []).append(plots.Bar(series, -regained_min, lost_min, tip))
    yield "<h2>Where delay arises</h2><p>Waiting to leave counts for the station, or the neighbour that holds the "
    yield "train. Waiting at an entry signal counts for the line before it.</p>"
    yield _key(findings)
    yield plots.bars([(*key, groups[key]) for key in order], "Minutes a day: regained to the left, lost to the right")
    worst = [
        (case.name, ", ".join(f"{train} (+{added_s / 60:.1f})" for train, added_s in case.worst_trains_s.items()))
        for case in findings.cases
        if case.worst_trains_s
    ]
    if worst:
        yield _table([("", "The trains that lose most, in minutes a day"), *worst], "words")


def _punctuality(findings: Findings) -> Iterator[str]:
    yield "<h2>Punctuality</h2><p>The share of trains that finish with at most this delay.</p>"
    yield _key(findings)
    yield plots.curves([case.percent_within_min for case in findings.cases], "Exit delay in minutes")


def _prompts(findings: Findings) -> Iterator[str]:
    yield "<h2>Prompts</h2>"
    groups: dict[str, list[plots.Bar]] = {}
    for series, case in enumerate(findings.cases):
        for rule, count in case.prompts_by_rule.items():
            groups.setdefault(rule, []).append(plots.Bar(series, 0, count, f"{case.name}: {count:.1f} a day"))
    if not groups:
        yield "<p>The operator was asked nothing.</p>"
        return
    rules = sorted(groups, key=lambda rule: -sum(bar.high for bar in groups[rule]))
    yield "<p>What the operator is asked, by rule. The scripted operator accepts each after 10 s.</p>"
    yield _key(findings)
    yield plots.bars([(rule, "", groups[rule]) for rule in rules], "Prompts a day")
    yield _table([("Rule", ""), *((rule, RULES.get(rule, "").replace("`", "")) for rule in rules)], "words")
