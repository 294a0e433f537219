"""Measures what ten times the stations, and ten times the days, cost in time and memory: whole processes.

    python benchmarks/scaling.py

The line is the one of sumo.py, with 100 trains a day over its whole length. The days are run as one unbroken spell,
all laid out beforehand. Fails if a train does not finish, or if either costs more than twelve times as much.
"""

import argparse
import datetime
import json
import statistics
import sys
import tempfile
from pathlib import Path

import single_line as line

from asvc.cli import starting_up

FACTOR, MOST = 10, 12


def run_days(area_path, timetable_path, days):
    """What `asvc simulate --json` does, over several dates."""
    with starting_up():
        from asvc.cli.common import open_area, open_timetable
        from asvc.service.day import Day
        from asvc.service.summary import summarise
        from asvc.traffic.day import lay_out
        from gtn_adapter.clock import TimeAxis

    area, first = open_area(area_path), datetime.date.fromisoformat(line.DATE)
    timetable, axis = open_timetable(timetable_path, area), TimeAxis(first, area.time_zone)
    runs = [run for count in range(days) for run in timetable.runs_on(first + datetime.timedelta(count), axis)]
    day = Day(area, lay_out(area, runs))
    day.run_until()
    print(json.dumps(summarise(day)))


def main(argv=None):
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--stations", type=int, default=8)
    parser.add_argument("--child", nargs=3, help=argparse.SUPPRESS)
    options = parser.parse_args(argv)
    if options.child:
        return run_days(*options.child[:2], int(options.child[2]))
    cases = {(options.stations, 1): [], (options.stations * FACTOR, 1): [], (options.stations, FACTOR): []}
    line.compile_asvc()
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(options.runs):
            for (stations, days), runs in cases.items():
                files = line.write(Path(folder), stations)
                runs.append(line.measure([sys.executable, __file__, "--child", *files, str(days)]))
    print("| Stations | Days | Trains finished | Median time | CPU time | Memory |")
    print("|---|---|---|---|---|---|")
    base, passed = None, True
    for (stations, days), runs in cases.items():
        summary = json.loads(runs[-1].output)
        costs = [statistics.median(getattr(run, key) for run in runs) for key in ("wall_s", "cpu_s", "peak_mb")]
        base = base or costs
        cells = [
            unit.format(cost) + ("" if costs is base else f" (×{cost / one:.1f})")
            for unit, cost, one in zip(("{:.2f} s", "{:.2f} s", "{:.0f} MB"), costs, base, strict=True)
        ]
        print(f"| {stations} | {days} | {summary['completed']} of {line.TRAINS * days} | {' | '.join(cells)} |")
        passed &= summary["completed"] == line.TRAINS * days and not summary["safety_violations"]
        passed &= all(cost <= MOST * one for cost, one in zip(costs, base, strict=True))
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
