"""The manual's Python examples are run, and must print what the manual says that they do."""

import re
from pathlib import Path

from asvc.bundled import bundled

DOCS = Path(__file__).parents[2] / "docs"


def blocks_of(page):
    """Each fenced block's language and text."""
    return re.findall(r"```(\w*)\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)


def check_examples(blocks, capsys):
    """They share their variables, and each is followed by its output."""
    variables = {}
    examples = [index for index, (language, _) in enumerate(blocks) if language == "python"]
    assert examples
    for index in examples:
        exec(blocks[index][1], variables)
        assert blocks[index + 1] == ("text", capsys.readouterr().out)


def test_the_examples_of_the_python_page(capsys):
    check_examples(blocks_of("python.md"), capsys)


def test_the_planners_tutorial_but_for_its_long_studies(command, capsys):
    blocks = blocks_of("tutorial-planner.md")
    typed, mended_row = (text for language, text in blocks if language == "csv")
    scenario, doubled = (text for language, text in blocks if language == "toml")
    first_check, *sessions = (text for language, text in blocks if text.startswith(("$ asvc timetable", "$ asvc sim")))

    def check_session(session):
        line, _, output = session.partition("\n")
        assert command(*line.split()[2:])[1] == output

    Path("morning.csv").write_text(typed, encoding="utf-8")
    check_session(first_check)
    Path("morning.csv").write_text(typed.replace(mended_row.replace(",3", ",1"), mended_row), encoding="utf-8")
    Path("late.toml").write_text(scenario, encoding="utf-8")
    for session in sessions:
        check_session(session)
    area = bundled("area")["liberec-tanvald"].read_text(encoding="utf-8")
    Path("double.toml").write_text(area.replace(doubled.removesuffix("tracks = 2\n"), doubled), encoding="utf-8")
    check_examples(blocks, capsys)
