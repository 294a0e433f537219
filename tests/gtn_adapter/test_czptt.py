import zipfile
from datetime import date

import pytest

from gtn_adapter.load import load_timetable
from gtn_adapter.model import Stop, TimetableError


def location(code, arrival=None, departure=None, number="2608", track=None, activity=None, country="CZ"):
    timings = "".join(
        f'<Timing TimingQualifierCode="{kind}"><Time>{time[0]}.0000000+01:00</Time><Offset>{time[1]}</Offset></Timing>'
        for kind, time in (("ALA", arrival), ("ALD", departure))
        if time
    )
    subsidiary = (
        f'<LocationSubsidiaryCode LocationSubsidiaryTypeCode="1">{track}</LocationSubsidiaryCode>' if track else ""
    )
    activities = f"<TrainActivity><TrainActivityType>{activity}</TrainActivityType></TrainActivity>" if activity else ""
    return f"""<CZPTTLocation><Location><CountryCodeISO>{country}</CountryCodeISO>
<LocationPrimaryCode>{code}</LocationPrimaryCode><PrimaryLocationName>Místo {code}</PrimaryLocationName>
<LocationSubsidiaryIdentification>{subsidiary}</LocationSubsidiaryIdentification></Location>
<TimingAtLocation>{timings}</TimingAtLocation><TrafficType>C2</TrafficType>{activities}
<OperationalTrainNumber>{number}</OperationalTrainNumber></CZPTTLocation>
"""


NIGHT = (
    location("00001", departure=("23:50:00", -1), track="1a", activity="0001", country="PL")
    + location("00002", ("23:59:30", -1), ("00:01:00", 0), number="2609", activity="0002")
    + location("00003")
    + location("00004", ("00:10:00", 0), ("00:10:00", 0), number="2609")
    + location("00005", ("00:20:00", 0), number="2609", activity="0001")
)


def message(core="A", locations=NIGHT, bitmap="101"):
    return f"""<?xml version="1.0"?>
<CZPTTCISMessage><Identifiers><PlannedTransportIdentifiers><ObjectType>PA</ObjectType><Company>0054</Company>
<Core>{core}</Core><Variant>00</Variant><TimetableYear>2026</TimetableYear></PlannedTransportIdentifiers></Identifiers>
<CZPTTInformation>{locations}<PlannedCalendar><BitmapDays>{bitmap}</BitmapDays>
<ValidityPeriod><StartDateTime>2026-07-01T00:00:00</StartDateTime></ValidityPeriod></PlannedCalendar>
</CZPTTInformation></CZPTTCISMessage>"""


def load(tmp_path, text):
    (tmp_path / "path.xml").write_text(text, encoding="utf-8")
    return load_timetable(tmp_path / "path.xml")


def test_times_are_local_clock_times_with_day_offsets_even_in_summer(tmp_path):
    [run] = load(tmp_path, message()).runs_on(date(2026, 7, 1))
    times = [(call.arrival_s, call.departure_s) for call in run.calls]
    assert times == [(None, -600), (-30, 60), (None, None), (600, 600), (1200, None)]


def test_calls_keep_tracks_stops_numbers_and_country(tmp_path):
    [run] = load(tmp_path, message()).runs_on(date(2026, 7, 1))
    first, second, _, passing, _ = run.calls
    assert (first.station, first.name, first.track, first.abroad) == ("00001", "Místo 00001", "1a", True)
    assert (first.stop, second.stop, passing.stop) == (Stop.PUBLIC, Stop.OPERATIONAL, Stop.PASS)
    assert (run.number, second.number, run.consist.category) == ("2608", "2609", "R")


def test_the_calendar_counts_from_its_start_and_ends_with_its_bitmap(tmp_path):
    timetable = load(tmp_path, message())
    days = [date(2026, 6, 29), date(2026, 6, 30), *(date(2026, 7, day) for day in range(1, 5))]
    assert [len(timetable.runs_on(day)) for day in days] == [0, 0, 1, 0, 1, 0]


def test_a_folder_and_a_zip_give_the_same_runs(tmp_path):
    (tmp_path / "folder/deeper").mkdir(parents=True)
    files = {"b.xml": message("B"), "deeper/a.XML": message("A"), "readme.txt": "notes", "._b.xml": "junk"}
    with zipfile.ZipFile(tmp_path / "all.dat", "w") as archive:
        for name, text in files.items():
            (tmp_path / "folder" / name).write_text(text, encoding="utf-8")
            archive.writestr(name, text)
    for path in ("folder", "all.dat"):
        runs = load_timetable(tmp_path / path).runs_on(date(2026, 7, 1))
        assert [run.id for run in runs] == ["2026-07-01/0054_A_00_2026", "2026-07-01/0054_B_00_2026"]


@pytest.mark.parametrize(
    ("old", "new", "error"),
    [
        ("23:59:30", "25:59:30", r"path.xml, line 12: Time '25:59:30.*not a time of day"),
        ("<Offset>0<", "<Offset>x<", r"line 12: Offset 'x'"),
        (">101<", ">1x1<", r"line \d+: BitmapDays must be"),
        ("2026-07-01", "2026-13-01", r"line \d+: StartDateTime .* not a date"),
        ("</CZPTTInformation>", "", r"line \d+: not well-formed XML"),
        ("PlannedCalendar", "Calendar", r"line 4: CZPTTInformation has no PlannedCalendar"),
        ("CZPTTCISMessage", "Other", r"line 2: expected a CZPTTCISMessage or a CZCanceledPTTMessage"),
        ("<CZPTTCISMessage>", '<!DOCTYPE x [<!ENTITY e "x">]><CZPTTCISMessage>', "entities are not read"),
    ],
)
def test_a_broken_message_is_named_with_line_and_cause(tmp_path, old, new, error):
    with pytest.raises(TimetableError, match=error):
        load(tmp_path, message().replace(old, new))


def test_a_broken_member_of_an_archive_is_named_and_not_skipped(tmp_path):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.writestr("good.xml", message())
        archive.writestr("bad.xml", message("B")[:300])
    with pytest.raises(TimetableError, match=r"all.zip: bad.xml, line \d"):
        load_timetable(tmp_path / "all.zip")


def test_two_messages_for_one_path_are_one_if_alike_and_refused_if_neither_is_newer(tmp_path):
    for name in ("one.xml", "two.xml"):
        (tmp_path / name).write_text(message(), encoding="utf-8")
    assert len(load_timetable(tmp_path).paths) == 1
    (tmp_path / "two.xml").write_text(message(bitmap="111"), encoding="utf-8")
    with pytest.raises(TimetableError, match=r"two.xml: path 0054_A_00_2026 differs from .*one.xml"):
        load_timetable(tmp_path)
