"""The findings as rows of text, for the terminal and the report alike. The first row is the heading."""

from collections.abc import Sequence

from asvc.study.findings import PUNCTUAL_S, Findings

Rows = Sequence[tuple[str, ...]]

_PUNCTUAL = f"Within {PUNCTUAL_S // 60} min"
_MOST_NAMED = 5


def conditions(findings: Findings) -> str:
    seeds, entry_min = findings.seeds, findings.cases[0].entry_delay_s.mean / 60
    days = f"{len(seeds)} days (seeds {seeds[0]} to {seeds[-1]})" if seeds[1:] else f"1 day (seed {seeds[0]})"
    return f"{days} of {findings.cases[0].trains} trains, which bring {entry_min:.0f} min of delay a day into the area"


def cases(findings: Findings) -> Rows:
    return [("", "Added delay, min", f"{_PUNCTUAL}, %", "Prompts", "Level IV")] + [
        (
            case.name,
            case.added_delay_s.text(60),
            case.punctual_percent.text(),
            case.prompts.text(),
            case.handed_over.text(),
        )
        for case in findings.cases
    ]


def differences(findings: Findings) -> Rows:
    return [("", "Added delay, min", f"{_PUNCTUAL}, points", "")] + [
        (
            f"{found.case} against {found.against}",
            found.added_delay_s.text(60, sign="+"),
            found.punctual_percent.text(sign="+"),
            found.verdict,
        )
        for found in findings.differences
    ]


def failures(findings: Findings) -> list[str]:
    lines = []
    for case in findings.cases:
        for failure in case.failures:
            trains = failure.unfinished
            named = ", ".join(trains[:_MOST_NAMED]) + (", …" if trains[_MOST_NAMED:] else "")
            parts = [f"{failure.safety_violations} safety violations"] if failure.safety_violations else []
            parts += [f"{len(trains)} unfinished ({named})"] if trains else []
            lines.append(f"{case.name}, seed {failure.seed}: {' and '.join(parts)}")
    return lines
