import subprocess
import sys
from html.parser import HTMLParser

import jinja2
import pytest

from asvc.area.crossing_design import Design, Kind, Logic
from asvc.area.load import parse_area
from asvc.design.crossing_plot import plot
from asvc.design.crossing_variants import calculate
from asvc.design.table import as_html, locking_tables
from asvc.journal.reader import logged_days
from asvc.journal.records import records_of
from asvc.journal.report import write_report
from asvc.journal.store import Store
from asvc.rendering import render
from tests.journal.conftest import asvc  # noqa: F401
from tests.journal.small import AREA, MEET, log_day, write_timetable

NAME = """<script>"a" & 'b' &lt;"""
NAMED_AREA = AREA.replace('"Small"', f"'''{NAME}'''").replace('name = "B"', f"name = '''{NAME}'''")


class Page(HTMLParser):
    """Each text, with the tag that it follows."""

    def __init__(self, markup):
        super().__init__()
        self.tags, self.texts = [""], []
        self.feed(markup)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)

    def handle_data(self, text):
        self.texts.append((self.tags[-1], text))


def tags_with_the_name(markup, name=NAME):
    page = Page(markup)
    assert "script" not in page.tags
    return {tag for tag, text in page.texts if name in text}


def test_a_name_stays_text_in_the_locking_table():
    area = parse_area(NAMED_AREA)
    page = as_html(area, locking_tables(area, area.stations.values()))
    assert tags_with_the_name(page) == {"title", "h1", "h2"}


def test_a_name_stays_text_in_the_crossing_plot():
    designs = {logic: Design(Kind.HALF, logic=logic) for logic in (Logic.SECTION, Logic.TIMER)}
    result = calculate(Design(Kind.HALF), 100, [1.3], 50, 50, 6)
    assert tags_with_the_name(plot(NAME, result, designs)) == {"title", "text"}


def test_the_names_of_a_station_and_a_train_stay_text_in_the_traffic_records(tmp_path):
    log_day(tmp_path / "day.db", area_text=NAMED_AREA)
    with Store(str(tmp_path / "day.db")) as store:
        (day,) = logged_days(store)
        records = records_of(day)
    train = """</title><script>1 & "2" '3'"""
    records.trains[0].train = train
    write_report(records, tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert tags_with_the_name(page) == {"title", "h1", "text", "td"}
    assert tags_with_the_name(page, train) == {"title", "text", "td"}


def test_a_name_stays_text_in_the_study(asvc, tmp_path):  # noqa: F811
    (tmp_path / "named.toml").write_text(NAMED_AREA)
    write_timetable(tmp_path, MEET)
    options = ("--date", "2026-03-11", "--days", "1", "--jobs", "1", "--policy", "timetable", "--html", "study.html")
    assert asvc("study", "named.toml", "small.csv", *options)[0] == 0
    assert tags_with_the_name((tmp_path / "study.html").read_text(encoding="utf-8")) == {"title", "h1", "text"}


def test_a_value_that_a_template_is_not_given_is_an_error():
    with pytest.raises(jinja2.UndefinedError, match="title"):
        render("templates/page.html")


def test_jinja_is_not_imported_until_a_report_is_made():
    code = "import sys, asvc.design.table; sys.exit('jinja2' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
