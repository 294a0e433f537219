"""A category belongs to each location of a path, from the file to the journal."""

import json
import subprocess
import sys
from datetime import date

import pytest

from asvc.daemon.planning import digest
from asvc.drafting.survey import survey
from asvc.journal.entries import Plan
from asvc.traffic.day import lay_out
from asvc.traffic.stock import stock_of, usual_stock
from gtn_adapter.categories import category_leaving, consist_leaving
from gtn_adapter.export import write_typed
from gtn_adapter.load import load_timetable
from gtn_adapter.model import CATEGORIES, Call, Consist, Stop, TimetableError
from gtn_adapter.typed import read_typed
from jop_adapter.codec import Decoder, encode
from tests.gtn_adapter.test_updates import calendar, cancellation, identifier, parameter, point
from tests.support import loop_area

DAY = date(2026, 7, 1)
FROM_DEPOT = "Depot:C4 W:C1 A:C1 E:C1"


def message(way, core="A", hour=6, by_bus=(), instead_of=None):
    """`way` gives each location as station:TrafficType. The area of these tests is W, A and E."""
    locations = ""
    for index, word in enumerate(way.split()):
        station, code = word.split(":")
        traffic_type = f"<TrafficType>{code}</TrafficType>" if code else ""
        locations += (
            f"\n<CZPTTLocation><Location>{point(station).replace(' &amp; co', '')}</Location><TimingAtLocation>"
            f'<Timing TimingQualifierCode="ALA"><Time>{hour:02}:{index * 8:02}:00</Time></Timing>'
            f'<Timing TimingQualifierCode="ALD"><Time>{hour:02}:{index * 8 + 1:02}:00</Time></Timing>'
            f"</TimingAtLocation>{traffic_type}<OperationalTrainNumber>{hour}</OperationalTrainNumber>"
            f"{parameter('CZAlternativeTransport', int(station in by_bus))}</CZPTTLocation>"
        )
    related = identifier(instead_of, "RelatedPlannedTransportIdentifiers") if instead_of else ""
    return (
        f"<CZPTTCISMessage><Identifiers>{identifier(core)}{related}</Identifiers>"
        "<CZPTTCreation>2026-01-01T10:00:00</CZPTTCreation>"
        f"<CZPTTInformation>{locations}{calendar('1')}</CZPTTInformation></CZPTTCISMessage>"
    ).encode()


@pytest.fixture
def load(tmp_path):
    def load(*messages):
        for index, raw in enumerate(messages):
            (tmp_path / f"{index}.xml").write_bytes(raw)
        return load_timetable(tmp_path)

    return load


def along(run):
    return " ".join(category_leaving(call, run.consist) for call in run.calls)


@pytest.mark.parametrize(
    ("way", "own", "in_area"),
    [
        (FROM_DEPOT, "Ex", ["Ex"]),
        ("W:C1 A:C1 E:C4 Depot:C4", "Ex", ["Ex"]),
        ("W:C4 A:C4 E:C1 Far:C1", "Ex", ["Sv"]),  # it is an express only once it has left
        ("Far:C1 W:C4 A:C4", "Ex", ["Sv"]),
        ("W:C4 A:C2 E:C2", "R", ["R"]),
        ("W:11 A:C4 E:C4", "Os", ["Os"]),
        ("W:11 A:C3 E:C3", "Sp", ["Sp"]),
        ("Far:C3 W:11 A:11 E:C3 Beyond:C3", "Sp", ["Os"]),
        ("W:C4 A:C4 E:C1", "Sv", ["Sv"]),  # no hop leaves the last location
        ("W:C4 W:11 A:C4 E:C4", "Os", ["Os"]),
        ("W:C2 A:C2 E:C2 Beyond:C4 E:C4 A:C4", "R", ["R", "Sv"]),
        ("Depot:C4 Far:C3 W: A: E:", "Sp", ["Sp"]),
        ("W: A:C2 E:C2", "R", ["R"]),
        ("W: A: E:", "Os", ["Os"]),
        ("W:CA A:CA E:CA", "Mn", ["Mn"]),
    ],
)
def test_a_run_is_named_for_its_load_and_a_journey_for_what_it_is_in_the_area(load, way, own, in_area):
    area = loop_area()
    timetable = load(message(way))
    [run] = timetable.runs_on(DAY)
    journeys = lay_out(area, [run]).journeys
    assert (run.consist.category, timetable.warnings) == (own, ())
    assert [journey.category for journey in journeys] == in_area
    assert [journey.stock for journey in journeys] == [stock_of(area, Consist(category)) for category in in_area]


@pytest.mark.parametrize("category", CATEGORIES)
def test_every_category_can_name_a_stretch_and_keeps_the_stated_vehicles(category):
    call = Call("A", "A", "1", None, 0, category=category)
    assert consist_leaving([call], Consist("Os", 70, 90)) == Consist(category, 70, 90)


def test_an_unknown_code_gives_one_warning_with_its_place(load):
    timetable = load(message("W:C2 A:ZZ E:ZZ"), message("W:ZZ A:ZZ E:ZZ", core="B", hour=7))
    [warning] = timetable.warnings
    assert "0.xml, line 3: TrafficType 'ZZ' is not known" in warning
    assert warning.endswith("likewise 1 more")
    assert [along(run) for run in timetable.runs_on(DAY)] == ["R R R", "Os Os Os"]


@pytest.mark.parametrize(
    ("messages", "left"),
    [
        ([message(FROM_DEPOT), cancellation(days="1", section="WE")], [("Sv", "Sv Sv")]),
        ([message(FROM_DEPOT), cancellation(days="1", section="AE")], [("Ex", "Sv Ex Ex")]),
        ([message(FROM_DEPOT, by_bus=["W"])], [("Sv", "Sv Sv"), ("Ex", "Ex Ex")]),
        ([message(FROM_DEPOT), message("Depot:C4 X:C2 E:C2", core="B", instead_of="A")], [("R", "Sv R R")]),
    ],
)
def test_what_is_left_of_a_path_has_the_category_of_that_stretch(load, messages, left):
    assert [(run.consist.category, along(run)) for run in load(*messages).runs_on(DAY)] == left


def test_a_train_that_came_from_its_depot_forms_the_next_of_its_category(load):
    runs = load(message("Depot:C4 W:11 A:11"), message("A:11 W:C4 Depot:C4", core="B", hour=7)).runs_on(DAY)
    [timed] = lay_out(loop_area(), runs).courses
    assert [journey.train for journey in timed.course.working.journeys] == ["6", "7"]
    assert timed.course.working.stock == stock_of(loop_area(), Consist("Os"))


@pytest.mark.parametrize(("way", "category"), [(FROM_DEPOT, "Ex"), ("Far:C1 W:C4 A:C4 E:C1 Beyond:C1", "Sv")])
def test_a_draft_is_made_for_the_stock_that_runs_on_its_line(load, way, category):
    timetable = load(message(way))
    [found] = survey(lambda wanted: timetable, "W", "E", ()).ways
    assert found.stock == usual_stock(Consist(category))


def test_show_names_an_express_from_the_depot_an_express(tmp_path):
    (tmp_path / "path.xml").write_bytes(message(FROM_DEPOT))

    def show(*options):
        command = [sys.executable, "-m", "asvc", "timetable", "show", tmp_path, "--date", str(DAY), *options]
        return subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout

    assert show().startswith("Ex ")
    [run] = json.loads(show("--json"))["runs"]
    assert run["category"] == "Ex"
    assert [call["category"] for call in run["calls"]] == ["Sv", "Ex", "Ex", "Ex"]
    assert show("--csv").splitlines()[2] == "6,Depot,,6:01:00,,operational,,Ex,,,Sv"


@pytest.mark.parametrize("way", [FROM_DEPOT, "Far:C1 W:C4 A:C4", "Depot:C4 W:11 A:C3 E:C4 Far:C4", "W:C2 A:C2"])
def test_an_exported_run_is_read_again_with_the_same_categories(load, way):
    [run] = load(message(way)).runs_on(DAY)
    [again] = read_typed(write_typed([run]), "again.csv")
    assert (again.consist, along(again)) == (run.consist, along(run))


def test_the_export_has_no_column_for_changes_if_there_is_none(load):
    assert "new_category" not in write_typed(load(message("W:C2 A:C2")).runs_on(DAY))


TYPED = """vlak,stanice,příjezd,odjezd,druh,nový druh
1,Depot,,5:40,Sv
,W,5:50,6:00,,ex
,A,6:05,6:06,,Sv
,E,6:12
"""


def test_a_typed_train_stops_for_passengers_where_it_takes_or_leaves_them():
    [path] = read_typed(TYPED, "typed.csv")
    assert (path.consist.category, along(path)) == ("Ex", "Sv Ex Sv Sv")
    assert [call.stop for call in path.calls] == [Stop.OPERATIONAL, Stop.PUBLIC, Stop.PUBLIC, Stop.OPERATIONAL]


def test_a_typed_change_to_no_category_is_refused():
    with pytest.raises(TimetableError, match=r"typed.csv, line 3.*'Exx' is not one of"):
        read_typed(TYPED.replace("ex", "Exx"), "typed.csv")


def test_a_journalled_plan_keeps_the_categories_of_its_calls(load):
    runs = tuple(load(message("Far:C1 W:C4 A:C4 E:C4")).runs_on(DAY))
    [timed] = Decoder(Plan)(encode(Plan(0, DAY, runs))).courses(loop_area())
    assert timed.course.working.journeys[0].category == "Sv"


def test_a_plan_whose_calls_have_no_category_goes_by_its_consist(load):
    stored = json.loads(encode(Plan(0, DAY, tuple(load(message(FROM_DEPOT)).runs_on(DAY)))))
    stored["runs"][0]["consist"]["category"] = "Sv"
    for call in stored["runs"][0]["calls"]:
        del call["category"]
    [timed] = Decoder(Plan)(json.dumps(stored)).courses(loop_area())
    assert timed.course.working.journeys[0].category == "Sv"


def test_a_reload_notices_a_change_of_category_alone(load):
    before = digest(load(message(FROM_DEPOT)).runs_on(DAY))
    assert digest(load(message("Depot:C4 W:C4 A:C1 E:C1")).runs_on(DAY)) != before


def test_a_run_of_one_category_is_stored_with_none_on_its_calls(load):
    """Its digest is then the one that a journal already holds, so no reload is set off."""
    [run] = load(message("W:C2 A:C2 E:C2")).runs_on(DAY)
    assert "category" not in encode(run.calls)
