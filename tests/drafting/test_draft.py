from dataclasses import replace

import pytest

from asvc.bundled import bundled
from asvc.design.check import check_area
from asvc.drafting.corridor import find_station
from asvc.drafting.draft import draft_area
from asvc.drafting.register import load_register
from asvc.files import InputError
from asvc.traffic.day import lay_out
from gtn_adapter.load import load_timetable
from gtn_adapter.model import Timetable
from tests.support import HEADER, WEDNESDAY, bundled_day, run, timetable_of

DOWN = "1,W,,6:00 ,A,6:05,6:07,1 ,B,6:12,6:13,1 ,E,6:18 "


def drafted(rows, start="W", end="E", header=HEADER, official=False, positions=None, **options):
    """Drafts the area, which must be sound and run its day on time."""
    paths = tuple(replace(path, complete=official) for path in timetable_of(rows, header).paths)
    timetable = Timetable(paths, positions=positions or {})
    draft = draft_area(lambda wanted: timetable, start, end, **options)
    assert [finding for finding in check_area(draft.area) if finding.error] == []
    traffic = lay_out(draft.area, timetable.runs_on(WEDNESDAY))
    summary = run(draft.area, traffic).summary
    assert (traffic.warnings, summary["on_time"]) == ((), summary["trains"])
    return draft


def kinds(draft):
    return {station.id: station.kind.value for station in draft.area.stations.values()}


def lines(draft):
    return {line.start + line.end: line for line in draft.area.lines.values()}


def track_counts(draft):
    return [len(line.tracks) for line in draft.area.lines.values()]


def guesses(draft):
    return " ".join(line.strip("# ") for line in draft.text.splitlines() if line.startswith("#"))


def test_the_bundled_line_is_found_again_from_its_timetable():
    timetable = load_timetable(bundled("timetable")["liberec-tanvald"])
    draft, (area, _) = draft_area(lambda wanted: timetable, "liberec", "TANVALD"), bundled_day()

    served = {call.name for path in timetable.paths for call in path.calls}

    def shape(area):
        names = {key: station.name for key, station in area.stations.items()}
        return {
            (names[line.start], names[line.end], len(line.tracks), *(h.name for h in line.halts if h.name in served))
            for line in area.lines.values()
        }

    assert shape(draft.area) == shape(area)
    traffic = lay_out(draft.area, timetable.runs_on(WEDNESDAY))
    summary = run(draft.area, traffic).summary
    assert (summary["on_time"], summary["levels"]["I"]) == (summary["trains"], summary["routes"])


def test_stations_junctions_and_halts_are_told_from_pseudo_points():
    rows = "1,W,,6:00 ,km_2,,6:02 ,H,6:03,6:03 ,A,6:06,6:07,1 ,Odb.J,,6:10 ,odb.vl.5,,6:11 ,E,6:13"
    draft = drafted(rows, official=True)
    assert kinds(draft) == {"W": "boundary", "A": "station", "Odb.J": "junction", "E": "boundary"}
    assert [halt.id for line in draft.area.lines.values() for halt in line.halts] == ["H"]


def test_trains_that_cross_on_one_track_get_the_loop_that_must_exist():
    draft = drafted(DOWN + "2,E,,5:54 ,B,5:59,6:00,1 ,A,6:06,6:07,1 ,W,6:12")
    assert [list(draft.area.stations[key].tracks) for key in "AB"] == [["1", "2"], ["1"]]
    assert track_counts(draft) == [1, 1, 1]
    assert "Guess: Track 2 added, as trains 1 and 2 need tracks here at once." in guesses(draft)


def test_the_whole_period_counts_but_trains_of_different_days_do_not_meet():
    header = "train,station,arrival,departure,track,days\n"
    rows = "1,W,,6:00,,1-5 ,A,6:05,6:07,1 ,E,6:12 2,E,,6:09,,6 ,A,6:14,6:15,7 ,W,6:20"
    draft = drafted(rows, header=header)
    assert (sorted(draft.area.stations["A"].tracks), track_counts(draft)) == (["1", "7"], [1, 1])


def test_a_meet_on_the_open_line_makes_it_double_and_so_do_directional_tracks_beside_it():
    draft = drafted(DOWN + "2,E,,6:02 ,B,6:07,6:08,2 ,A,6:13,6:14,2 ,W,6:19")
    assert track_counts(draft) == [2, 2, 2]


def test_overtaking_on_the_line_needs_a_third_track_only_when_a_train_comes_the_other_way():
    rows = "1,W,,6:00 ,A,6:05,6:06,3 ,E,6:16 3,W,,6:04 ,A,,6:08,1 ,E,6:14 5,W,,7:00 ,A,7:05,7:06,1 ,E,7:16 "
    assert track_counts(drafted(rows + "2,E,,7:05 ,A,7:15,7:16,2 ,W,7:21"))[1] == 2
    assert track_counts(drafted(rows + "2,E,,6:05 ,A,6:15,6:16,2 ,W,6:21"))[1] == 3


def test_a_train_that_follows_another_onto_the_line_gets_blocks():
    draft = drafted("1,W,,6:00 ,A,6:12,6:13,1 ,E,6:16 3,W,,6:06 ,A,6:18,6:19,1 ,E,6:22")
    assert [len(line.tracks[0].blocks) for line in draft.area.lines.values()] == [3, 1]


@pytest.mark.parametrize(
    ("branch", "expected"),
    [("3,W,,7:00 ,A,7:05,7:06,1 ,X,7:11,7:12,1 ,Y,7:20", "AX"), ("3,X,,7:00,1 ,A,7:05,7:06,1 ,B,7:11", "XA")],
)
def test_a_branch_ends_at_its_first_station_and_leaves_so_that_through_trains_do_not_reverse(branch, expected):
    draft = drafted(DOWN + branch)
    assert (expected in lines(draft), kinds(draft)["X"], "Y" in kinds(draft)) == (True, "boundary", False)


@pytest.mark.parametrize(("east", "expected"), [(14.04, "XA"), (14.11, "AX")])
def test_a_shuttles_branch_leaves_by_the_map_and_its_station_gets_a_siding(east, expected):
    positions = {"W": (50, 14), "A": (50, 14.07), "B": (50, 14.14), "E": (50, 14.21), "X": (50.03, east)}
    draft = drafted(DOWN + "3,X,,7:00,1 ,A,7:05,,2", positions=positions)
    assert expected in lines(draft)
    assert [len(draft.area.stations[key].sidings) for key in "AB"] == [1, 0]
    assert draft.area.stations["B"].km - draft.area.stations["A"].km == pytest.approx(5.4, abs=0.05)


def test_a_line_that_parts_beyond_a_halt_makes_a_junction():
    rows = "1,W,,6:00 ,A,6:05,6:06,1 ,H,6:09,6:09 ,P,,6:11 ,E,6:15 3,A,,7:06,1 ,H,7:09,7:09 ,P,,7:11 ,X,7:15,,1"
    draft = drafted(rows, official=True)
    assert (kinds(draft)["P"], sorted(lines(draft))) == ("junction", ["AP", "PE", "PX", "WA"])


@pytest.mark.parametrize("other", ["3,W,,7:00 ,H,7:03", "3,W,,7:00 ,H,7:03,7:10 ,W,7:13"])
def test_a_halt_where_a_train_ends_or_turns_becomes_a_station(other):
    draft = drafted(f"1,W,,6:00 ,H,6:03,6:03 ,A,6:06,6:07,1 ,E,6:12 {other}")
    assert kinds(draft)["H"] == "station" and "though the timetable names no track here: train 3" in guesses(draft)


def test_with_no_tracks_named_the_stations_are_where_trains_cross():
    rows = "1,W,,6:00 ,G,6:03,6:03 ,A,6:06,6:07 ,H,6:10,6:10 ,I,6:12,6:12 ,E,6:15 "
    draft = drafted(rows + "2,E,,5:57 ,I,6:00,6:00 ,H,6:02,6:02 ,A,6:06,6:07 ,G,6:10,6:10 ,W,6:13")
    assert (list(kinds(draft)), len(draft.area.stations["A"].tracks), track_counts(draft)) == (
        ["W", "A", "E"],
        2,
        [1, 1],
    )


def test_a_typed_timetable_may_skip_stations_and_spell_them_loosely():
    rows = "1,W,,6:00 ,Háj,6:06,6:06 ,Čáslav,6:09,6:10,1 ,E,6:15 3,W,,7:00 ,G,7:02,7:02 ,caslav,7:09,7:10,1 ,E,7:15"
    draft = drafted(rows + " 5,W,,8:00 ,E,8:13")
    assert [halt.name for halt in lines(draft)["WČáslav"].halts] == ["G", "Háj"]


def test_via_chooses_between_two_lines():
    rows = DOWN + "3,W,,7:00 ,X,7:05,7:06,1 ,E,7:12"
    assert drafted(rows, official=True, via=["X"]).corridor == ("W", "X", "E")


def test_a_line_needs_no_through_train():
    assert drafted("1,W,,6:00 ,A,6:05,,1 2,E,,7:00 ,B,7:05,7:06,1 ,A,7:11,,1").corridor == ("W", "A", "B", "E")


def test_the_register_gives_kilometres_unless_the_map_contradicts_them(tmp_path):
    (tmp_path / "SR70.csv").write_text(
        "Evidenční číslo;Název;Název 3;Kvalifikátor;Km poloha;GPS N (DEG);GPS E (DEG)\n"
        "100019;Západ;ZAP;1;186,694;N50,00°;E14,0°\n"
        "100027;Střed;STR;1;20,5;N50,04°;E14,0°\n"
        "100035;Blízko;-;1;20,2;N50,0425°;E14,0°\n"
        "100043;Východ;VYC;1;15,25;N50,08°;E14,0°\n",
        encoding="cp1250",
    )
    rows = "1,10001,,6:00 ,10002,6:05,6:06,1 ,10003,6:07,6:08,1 ,10004,6:13"
    draft = drafted(rows, "10001", "10004", register=load_register(tmp_path / "SR70.csv"))
    assert [(at.code, at.km) for at in draft.area.stations.values()][1:] == [
        ("STR", 20.5),
        ("1002", 20.2),
        ("VYC", 15.25),
    ]
    assert "4.8 km long, by coordinates" in guesses(draft) and "Drawn out from 300 m" in guesses(draft)


def test_a_name_from_the_timetable_stays_text():
    timetable = timetable_of(DOWN)
    name = 'x"\nelectrified = true\n#\\'
    calls = tuple(replace(call, name=name) for call in timetable.paths[0].calls)
    named = Timetable((replace(timetable.paths[0], calls=calls, complete=True),))
    area = draft_area(lambda wanted: named, "W", "E").area
    assert (area.electrified, area.stations["W"].name) == (False, name.replace("\n", " "))


NAMES = {
    "1": "Praha hl. n.",
    "2": "Praha-Libeň",
    "3": "Frýdlant v Č.",
    "4": "Frýdlant v Čechách předměstí",
    "5": "Kolín",
    "6": "K.Hora",
}


@pytest.mark.parametrize(
    ("word", "station"),
    [("2", "2"), ("KOLIN", "5"), ("Praha hlavní nádraží", "1"), ("Frýdlant v Čechách", "3"), ("praha hl", "1")],
)
def test_a_station_is_found_as_people_write_it(word, station):
    assert find_station("--from", word, NAMES, {}) == station


@pytest.mark.parametrize(
    ("word", "error"),
    [
        ("Praha", r"'Praha' is ambiguous; did you mean 'Praha-Libeň' \(2\), 'Praha hl. n.' \(1\)\?"),
        ("Koiln", r"no station 'Koiln'; did you mean 'Kolín' \(5\)\?"),
        ("Libeň", r"did you mean 'Praha-Libeň'"),
    ],
)
def test_an_unknown_or_ambiguous_name_gets_suggestions(word, error):
    with pytest.raises(InputError, match=error):
        find_station("--from", word, NAMES, {"2": 9})


@pytest.mark.parametrize(
    ("ends", "error"), [("WA", "no station or halt lies between"), ("WW", "named twice"), ("WY", "no trains connect")]
)
def test_two_stations_with_no_line_between_them_are_refused(ends, error):
    with pytest.raises(InputError, match=error):
        drafted(DOWN + "3,X,,7:00 ,Y,7:10", *ends)
