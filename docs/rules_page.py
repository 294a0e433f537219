"""Prints docs/rules.md from the table in the code. `make generated` runs it."""

from asvc.wording.radio_rules import RADIO_RULES, Reserving
from asvc.wording.rules import RULES, Situation


def page():
    lines = [
        "# Decision rules",
        "",
        "Generated from the tables in `asvc/wording/` by `docs/rules_page.py`. [Route setting](route-setting.md)",
        "explains the levels. An obstacle at level IV drops to II when there is a variant. The B rules are for",
        "[Radioblok](radioblock.md) lines. A cause carries its situation's code on [the wire](wire.md#codes).",
        "",
        "| Rule | Level | Situation, and what the operator is told | Česky | Code |",
        "|---|---|---|---|---|",
    ]
    for rule, summary in (RULES | RADIO_RULES).items():
        lines.append(f"| **{rule}** | | **{summary}** | | |")
        for row in (row for row in (*Situation, *Reserving) if row.rule == rule):
            words = row.at("*X*", "*Y*").words
            lines.append(f"| | {row.level.name} | {words.en} | {words.cs} | `{row.code}` |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    print(page(), end="")
