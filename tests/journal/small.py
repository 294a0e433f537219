"""A small line as files, for journals and daemons.

W ──── A ──── B ──── E, 5 km apart; two tracks and a siding in each station.
"""

import datetime

from asvc.area.load import parse_area
from asvc.daemon.recording import recording
from asvc.journal.store import Store
from asvc.traffic.day import lay_out
from tests.support import HEADER, TWO_TRACKS, WEDNESDAY, boundary, event, line, prepare, station, timetable_of

_KEYS = TWO_TRACKS + '\nsidings = [{name = "4"}]'
AREA = "".join(
    [
        'name = "Small"\n',
        *(boundary("W", 0), station("A", 5, _KEYS), station("B", 10, _KEYS), boundary("E", 15)),
        *(line("W", "A"), line("A", "B"), line("B", "E")),
    ]
)


def train(number, start, way="WABE", track=1):
    """Rows for a train that leaves at `start` and takes 6 minutes to each station, standing one of them."""
    hour, minute = map(int, start.split(":"))

    def clock(minutes):
        return "{}:{:02}".format(*divmod(hour * 60 + minute + minutes, 60))

    rows = [f"{number},{way[0]},,{clock(0)},,Os,"]
    rows += [f"{number},{at},{clock(7 * n - 1)},{clock(7 * n)},{track},Os," for n, at in enumerate(way[1:-1], 1)]
    return " ".join([*rows, f"{number},{way[-1]},{clock(7 * len(way) - 8)},,,Os,"]) + " "


MEET = train(101, "6:00") + train(102, "6:07", "EBAW", track=2)


def labels(at_station):
    """On both tracks, so that every train must be asked about."""
    return "".join(event("label-track", at="5:00", station=at_station, track=track) for track in "12")


def write_files(folder, rows=MEET):
    (folder / "small.toml").write_text(AREA)
    write_timetable(folder, rows)
    return folder / "small.toml", folder / "small.csv"


def write_timetable(folder, rows):
    (folder / "small.csv").write_text(HEADER + "\n".join(rows.split()))


def log_day(place, rows=MEET, scenario="", operator="accept", area_text=AREA, date: datetime.date = WEDNESDAY):
    area, runs = parse_area(area_text), timetable_of(rows).runs_on(date)
    result = prepare(area, lay_out(area, runs), scenario, operator)
    name = operator if isinstance(operator, str) else "accept"
    with (
        Store(str(place), write=True) as store,
        recording(result.day, store, "small", date, area_text, runs, scenario, name),
    ):
        result.day.run_until()
    return result
