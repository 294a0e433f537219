"""Runs many days on all cores, and fails if a train does not finish, safety is violated or the audit objects.

    python benchmarks/campaign.py liberec-tanvald TIMETABLE --date 2026-03-11 --seeds 200 --delays 15
    python benchmarks/campaign.py liberec-tanvald TIMETABLE --date 2025-12-14 --dates 364

--audit takes an outside checker's command line, in which {trace} and {date} are filled in for each day.
"""

import argparse
import datetime
import json
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path

from rich.progress import track

from asvc.cli.common import locate, open_area
from asvc.service.day import Day
from asvc.service.delays import draw_delays
from asvc.service.summary import summarise
from asvc.traffic.day import lay_out
from gtn_adapter.load import load_timetable


@cache
def inputs(area, timetable):
    return open_area(area), load_timetable(locate("timetable", timetable))


def run_day(options, case):
    date, seed = case
    area, timetable = inputs(options.area, options.timetable)
    traffic, lines = lay_out(area, timetable.runs_on(date)), []
    day = Day(area, traffic, delays_s=draw_delays(traffic.journeys, options.delays, seed), write=lines.append)
    day.run_until()
    summary = summarise(day)
    findings = [str(item) for item in (*summary["violations"], *summary["unfinished"][:3])]
    if options.audit:
        with tempfile.TemporaryDirectory() as folder:
            trace = Path(folder, "day.jsonl")
            trace.write_text("".join(json.dumps(line) + "\n" for line in lines), encoding="utf-8")
            command = [word.format(trace=trace, date=date) for word in shlex.split(options.audit)]
            audit = subprocess.run(command, capture_output=True, text=True, check=False)
        if audit.returncode:
            findings.append(audit.stdout + audit.stderr)
    if findings:
        again = (
            f"asvc simulate {options.area} {options.timetable} --date {date} --delays {options.delays} --seed {seed}"
        )
        print(again, *findings, sep="\n  ")
    return summary, bool(findings)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("area")
    parser.add_argument("timetable")
    parser.add_argument("--date", type=datetime.date.fromisoformat, required=True)
    parser.add_argument("--dates", type=int, default=1, help="this many days, starting at --date")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--delays", type=float, default=0)
    parser.add_argument("--audit")
    options = parser.parse_args()
    dates = [options.date + datetime.timedelta(days) for days in range(options.dates)]
    cases = [(date, seed) for date in dates for seed in range(options.seeds)]
    with ProcessPoolExecutor() as pool:
        results = list(track(pool.map(partial(run_day, options), cases), "Days", len(cases), transient=True))

    def total(key):
        return sum(summary[key] for summary, _ in results)

    failed, trains = sum(failed for _, failed in results), total("trains")
    prompts = sum(summary["levels"]["II"] + summary["levels"]["III"] for summary, _ in results)
    print(f"{len(results)} days, {failed} failed; {total('completed')} of {trains} runs finished")
    print(f"{total('safety_violations')} safety violations, {total('deadlocks')} deadlocks")
    print(f"mean delay: entry {total('entry_delay_s') / trains:.0f} s, exit {total('exit_delay_s') / trains:.0f} s")
    print(f"{100 * prompts / trains:.1f} prompts for 100 trains")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
