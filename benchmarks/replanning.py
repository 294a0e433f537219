"""Times each replanning of delayed days, and each call that the setter takes, which is what an indication may wait.

    python benchmarks/replanning.py AREA TIMETABLE --date 2026-03-11 --delays 3 --seeds 3

A replanning is all the work from noticing a change to the proposal. Fails if its 99th percentile is over 1 s.
"""

import argparse
import datetime
import gc
import statistics
import sys
import time

from asvc.cli.common import open_area, open_traffic
from asvc.scenario.delays import draw_delays
from asvc.service.day import Day


def timed(owner, name, note):
    method = getattr(owner, name)

    def call(*arguments):
        started = time.perf_counter()
        result = method(*arguments)
        note(time.perf_counter() - started)
        return result

    setattr(owner, name, call)


def run_day(day, replannings_s, calls_s):
    reorderer, spent_s = day.setter.reorderer, []

    def note(took_s):
        if spent_s or reorderer.timer.at_s < float("inf"):
            spent_s.append(took_s)
        if spent_s and reorderer.timer.at_s == float("inf"):
            replannings_s.append(sum(spent_s))
            spent_s.clear()

    for name in ("look", "go_on", "answered"):
        timed(reorderer, name, note)
    timed(day.setter, "handle", calls_s.append)
    day.run_until()


def main(argv=None):
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("area")
    parser.add_argument("timetable")
    parser.add_argument("--date", type=datetime.date.fromisoformat, required=True)
    parser.add_argument("--delays", type=float, default=3)
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args(argv)
    area = open_area(options.area)
    traffic, replannings_s, calls_s = open_traffic(area, options.timetable, options.date), [], []
    gc.freeze()  # as the command and the daemon do
    gc.set_threshold(20_000)
    for seed in range(options.seeds):
        run_day(
            Day(area, traffic, delays_s=draw_delays(traffic.journeys, options.delays, seed)), replannings_s, calls_s
        )
    print(f"| {area.name} | Count | Median | p99 | Worst |\n" + "|---" * 5 + "|")
    for label, times_s in (("A whole replanning", replannings_s), ("One call of the setter", calls_s)):
        figures_s = (statistics.median(times_s), statistics.quantiles(times_s, n=100)[-1], max(times_s))
        print(f"| {label} | {len(times_s)} | " + " | ".join(f"{1000 * each:.2f} ms" for each in figures_s) + " |")
    return 0 if statistics.quantiles(replannings_s, n=100)[-1] < 1 else 1


if __name__ == "__main__":
    sys.exit(main())
