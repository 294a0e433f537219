"""Drafts lines from across the national timetable, and runs each one's real day with no hand edit.

    python benchmarks/lines.py national.zip --points SR70.csv --date 2026-03-11 --audit audit_day.py

The lines are drawn at random, so another seed tries other lines. Exits with 1 unless every area passes its check, every
run finishes safely, the audit finds nothing on at least 30 lines, and the median line has 95% of its runs on time and
95% of its decisions at level I.
"""

import argparse
import json
import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from dataclasses import dataclass, replace
from datetime import date
from itertools import dropwhile, pairwise, takewhile
from pathlib import Path
from statistics import median

from asvc.area.model import StationKind
from asvc.design.check import check_area
from asvc.drafting.draft import draft_area
from asvc.drafting.register import load_register
from asvc.files import InputError
from asvc.service.day import Day
from asvc.service.summary import summarise
from asvc.traffic.day import lay_out
from gtn_adapter.load import load_timetable
from gtn_adapter.model import Stop, TimetableError

TARGET = 0.95
INNER_STATIONS = (2, 8)
FEWEST_RUNS = 10
FEWEST_AUDITED = 30


@dataclass
class Outcome:
    on_time: float = 0
    level_one: float = 0
    sound: bool = False
    agreed: bool = False
    row: str = ""


def choose_lines(runs, count, seed):
    """Stretches of the day's runs, no two sharing an inner station. A station is a stop with a track."""
    chance = random.Random(seed)
    use = Counter(call.station for run in runs for call in run.calls if not call.abroad)
    taken, lines = set(), []
    for run in chance.sample(runs, len(runs)):
        at_home = takewhile(lambda call: not call.abroad, dropwhile(lambda call: call.abroad, run.calls))
        stations = [call for call in at_home if call.track]
        stops = [index for index, call in enumerate(stations) if call.stop is Stop.PUBLIC]
        spans = [(a, b) for a in stops for b in stops if INNER_STATIONS[0] < b - a <= INNER_STATIONS[1] + 1]
        if spans:
            first, last = chance.choice(spans)
            codes = [call.station for call in stations[first : last + 1]]
            inner = codes[1:-1]
            if len(set(codes)) == len(codes) and taken.isdisjoint(inner) and min(map(use.get, inner)) >= FEWEST_RUNS:
                taken.update(inner)
                lines.append((codes[0], codes[-1]))
        if len(lines) == count:
            break
    return lines


def try_line(timetable, register, ends, options, folder):
    started = time.process_time()
    draft = draft_area(lambda wanted: timetable, *ends, register=register)
    drafting_s, area = time.process_time() - started, draft.area
    stem = folder / "-".join(ends)
    stem.with_suffix(".toml").write_text(draft.text, encoding="utf-8")
    near = [path for path in timetable.paths if any(call.station in area.stations for call in path.calls)]
    traffic = lay_out(area, replace(timetable, paths=tuple(near)).runs_on(options.date))
    with stem.with_suffix(".jsonl").open("w", encoding="utf-8") as trace:
        day = Day(area, traffic, write=lambda line: print(json.dumps(line), file=trace))
        day.run_until()
    summary, spent_s = summarise(day), time.process_time() - started

    between = {(line.start, line.end): len(line.tracks) for line in area.lines.values()}
    tracks = sorted({between[hop] for hop in pairwise(draft.corridor)})
    faults = [f"area check: {finding}" for finding in check_area(area) if finding.error]
    faults += [f"{summary[key]} {key}" for key in ("safety_violations", "deadlocks") if summary[key]]
    faults += [f"{len(summary['unfinished'])} unfinished"] * bool(summary["unfinished"])
    findings, verdict = [], ""
    if options.audit:
        command = [sys.executable, options.audit, stem.with_suffix(".jsonl"), options.timetable]
        command += ["--date", str(options.date), "--stations", ",".join(draft.corridor)]
        audit = subprocess.run(command + ["--single-track"] * (tracks == [1]), capture_output=True, text=True)
        *findings, verdict = (audit.stdout + audit.stderr).splitlines()
        findings = (findings or [verdict]) if audit.returncode else []
    kinds = Counter(station.kind for station in area.stations.values())
    ending = sum(run.visits[-1].station.kind is StationKind.STATION for run in traffic.journeys)
    on_time, level_one = (
        summary["on_time"] / summary["trains"],
        summary["levels"]["I"] / sum(summary["levels"].values()),
    )
    row = (
        f"{area.name[:48]:<48} {'/'.join(map(str, tracks)):>7} {len(area.stations) - kinds[StationKind.BOUNDARY]:>6} "
        f"{kinds[StationKind.BOUNDARY] - 2:>8} {summary['trains']:>5} {ending:>6} {on_time:>7.1%} {level_one:>7.1%} "
        f"{drafting_s:>5.1f} {spent_s - drafting_s:>5.1f}  {verdict}"
    )
    return Outcome(
        on_time, level_one, not faults, bool(verdict) and not findings, "\n    ".join([row, *faults, *findings])
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("timetable", type=Path, help="the national CZPTT archive")
    parser.add_argument("--date", type=date.fromisoformat, required=True)
    parser.add_argument("--points", type=Path, help="the SR70 register")
    parser.add_argument("--audit", type=Path, help="a script that checks a trace against the timetable")
    parser.add_argument("--lines", type=int, default=40)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--keep", type=Path, help="a folder for the areas and traces")
    options = parser.parse_args()

    timetable = load_timetable(options.timetable)
    register = load_register(options.points) if options.points else None
    print(f"{'Line':<48}  Tracks Places Branches  Runs Ending On time Level I Draft   Day  (CPU s)")
    outcomes = []
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for ends in choose_lines(timetable.runs_on(options.date), options.lines, options.seed):
            try:
                outcomes.append(try_line(timetable, register, ends, options, folder))
            except (InputError, TimetableError) as error:
                outcomes.append(Outcome(row=f"{' – '.join(ends)}: {error}"))
            print(outcomes[-1].row, flush=True)
    on_time, level_one = [found.on_time for found in outcomes], [found.level_one for found in outcomes]
    sound, agreed = sum(found.sound for found in outcomes), sum(found.agreed for found in outcomes)
    print(f"{sound} of {len(outcomes)} lines pass the area check and finish safely")
    print(f"The audit finds nothing on {agreed}" if options.audit else "Not audited")
    print(f"On time: median {median(on_time):.1%}, worst {min(on_time):.1%}")
    print(f"Level I: median {median(level_one):.1%}, worst {min(level_one):.1%}")
    doubted = options.audit and agreed < min(FEWEST_AUDITED, options.lines)
    return int(sound < options.lines or doubted or min(median(on_time), median(level_one)) < TARGET)


if __name__ == "__main__":
    sys.exit(main())
