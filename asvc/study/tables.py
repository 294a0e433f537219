"""The findings as rows of text, for the terminal and the report alike. The first row is the heading."""

from collections.abc import Sequence

from asvc.study.findings import PUNCTUAL_S, Failure, Findings

Rows = Sequence[tuple[str, ...]]

_PUNCTUAL = f"Within {PUNCTUAL_S // 60} min"
_MOST_NAMED = 5  # of a day's unfinished trains


def conditions(findings: Findings) -> str:
    """Say which days were run, and how much delay their trains brought."""
    seeds = findings.seeds
    days = f"1 day (seed {seeds[0]})"
    if len(seeds) > 1:
        days = f"{len(seeds)} days (seeds {seeds[0]} to {seeds[-1]})"
    first_case = findings.cases[0]
    entry_min = first_case.entry_delay_s.mean / 60
    return f"{days} of {first_case.trains} trains, which bring {entry_min:.0f} min of delay a day into the area"


def cases(findings: Findings) -> Rows:
    """Each case's means for a day."""
    heading = ("", "Added delay, min", f"{_PUNCTUAL}, %", "Prompts", "Level IV")
    rows = [
        (
            case.name,
            case.added_delay_s.text(60),
            case.punctual_percent.text(),
            case.prompts.text(),
            case.handed_over.text(),
        )
        for case in findings.cases
    ]
    return [heading, *rows]


def differences(findings: Findings) -> Rows:
    """How much each case differs from the one that it is set against."""
    heading = ("", "Added delay, min", f"{_PUNCTUAL}, points", "")
    rows = [
        (
            f"{difference.case} against {difference.against}",
            difference.added_delay_s.text(60, sign="+"),
            difference.punctual_percent.text(sign="+"),
            difference.verdict,
        )
        for difference in findings.differences
    ]
    return [heading, *rows]


def failures(findings: Findings) -> list[str]:
    """A line for each day that broke a safety rule or left trains unfinished."""
    return [
        f"{case.name}, seed {failure.seed}: {_what_failed(failure)}"
        for case in findings.cases
        for failure in case.failures
    ]


def _what_failed(failure: Failure) -> str:
    parts = []
    if failure.safety_violations:
        parts.append(f"{failure.safety_violations} safety violations")
    if failure.unfinished:
        named = ", ".join(failure.unfinished[:_MOST_NAMED])
        if len(failure.unfinished) > _MOST_NAMED:
            named += ", …"
        parts.append(f"{len(failure.unfinished)} unfinished ({named})")
    return " and ".join(parts)
