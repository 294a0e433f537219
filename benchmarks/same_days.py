"""Shows that a change to the code changes no behaviour: record days before it, and compare them afterwards.

    python -m benchmarks.same_days record FOLDER --official CZPTT
    python -m benchmarks.same_days compare FOLDER --official CZPTT

CZPTT is a folder with the official timetable of each bundled area, named like liberec-tanvald.zip. Each trace must
be the same byte for byte, and the journal that was recorded must replay with no difference. Some hundreds of the fault
sweep's small days are compared too. --only keeps the days whose name has one of the given words in it.
"""

import argparse
import hashlib
import json
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

DATE = "2026-03-11"
SWEPT_LAYOUTS = range(1000, 1020)
SWEPT_DAYS = 15
ROUGH = "--delays 4 --faults 8 --meddling 8"
# For each area: the options of its days on the bundled timetable, and of those on the official one.
DAYS = {
    "liberec-tanvald": (
        [
            "--scenario demo",
            "--scenario ghost-train --delays 3",
            "--scenario missed-connection",
            "--scenario ski-special --delays 2",
            f"{ROUGH} --seed 1",
            f"{ROUGH} --seed 2 --operator reject",
            f"{ROUGH} --seed 3 --policy first-come --drivers bare",
            f"{ROUGH} --seed 4 --policy timetable",
            "--delays 2 --faults 25 --meddling 25 --seed 5",
            "--delays 5 --faults 3 --seed 6 --operator absent",
        ],
        ["", "--delays 10 --seed 1", "--delays 6 --seed 2 --policy first-come", f"{ROUGH} --seed 3 --policy timetable"],
    ),
    "cicenice-volary": (
        [
            "--scenario radio-trouble",
            "--scenario hazard-overrun",
            "--scenario hazard-falsely-free",
            "--scenario hazard-wrong-location --no-satellite",
            f"{ROUGH} --seed 1",
            f"{ROUGH} --seed 2 --operator reject",
            f"{ROUGH} --seed 3 --policy first-come --drivers bare",
            "--delays 9 --faults 20 --meddling 20 --seed 4 --policy timetable",
        ],
        ["", "--delays 15 --seed 1", f"{ROUGH} --seed 2"],
    ),
    "kolin-cesky-brod": (
        [
            "--scenario single-line-working",
            f"{ROUGH} --seed 7",
            f"{ROUGH} --seed 1 --policy first-come --drivers bare",
            f"{ROUGH} --seed 2 --policy timetable --operator reject",
        ],
        ["", "--delays 3 --seed 1", f"{ROUGH} --seed 2 --policy first-come"],
    ),
}


def days(official):
    """Each day's name, and the arguments of asvc simulate."""
    for area, (on_bundled, on_official) in DAYS.items():
        for number, options in enumerate(on_bundled, 1):
            yield f"{area}-bundled-{number}", [area, area, *options.split()]
        for number, options in enumerate(on_official if official else (), 1):
            yield f"{area}-official-{number}", [area, str(official / f"{area}.zip"), *options.split()]


def asvc(*arguments):
    return subprocess.run([sys.executable, "-m", "asvc", *map(str, arguments)], capture_output=True, text=True)


def record(folder, day):
    name, arguments = day
    journal = folder / f"{name}.db"
    journal.unlink(missing_ok=True)
    done = asvc("simulate", *arguments, "--date", DATE, "--trace", folder / f"{name}.jsonl", "--journal", journal)
    return name, done.stderr if done.returncode > 1 or "Traceback" in done.stderr else ""


def compare(folder, replay, day):
    name, arguments = day
    with tempfile.TemporaryDirectory() as scratch:
        trace = Path(scratch, "day.jsonl")
        done = asvc("simulate", *arguments, "--date", DATE, "--trace", trace)
        if not trace.exists() or "Traceback" in done.stderr:
            return name, done.stderr
        if trace.read_bytes() != (folder / f"{name}.jsonl").read_bytes():
            return name, first_difference(folder / f"{name}.jsonl", trace)
    if replay and (replayed := asvc("replay", folder / f"{name}.db")).returncode:
        return name, replayed.stdout + replayed.stderr
    return name, ""


def first_difference(recorded, today):
    pairs = zip(recorded.read_text().splitlines(), today.read_text().splitlines(), strict=False)
    return next((f"was {was}\n  now {now}" for was, now in pairs if was != now), "one trace ends sooner")


def swept_digests():
    from benchmarks.sweep.days import sweep

    return {
        f"{outcome.seed}/{outcome.index}": hashlib.sha256(json.dumps(outcome.trace).encode()).hexdigest()
        for seed in SWEPT_LAYOUTS
        for outcome in sweep(seed, SWEPT_DAYS)
    }


def swept(options):
    path = options.folder / "swept.json"
    digests = swept_digests()
    if options.verb == "record":
        path.write_text(json.dumps(digests))
    differing = [day for day, digest in json.loads(path.read_text()).items() if digests.get(day) != digest]
    return f"swept ({len(digests)} days)", f"these differ: {' '.join(differing)}" if differing else ""


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("verb", choices=("record", "compare"))
    parser.add_argument("folder", type=Path)
    parser.add_argument("--official", type=Path, metavar="CZPTT")
    parser.add_argument("--only", nargs="+", default=[""], metavar="WORD")
    parser.add_argument("--no-replay", action="store_true")
    parser.add_argument("--workers", type=int, default=1)
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    work = partial(compare, options.folder, not options.no_replay)
    if options.verb == "record":
        work = partial(record, options.folder)
    with ThreadPoolExecutor(options.workers) as pool:
        jobs = [pool.submit(work, day) for day in days(options.official) if any(w in day[0] for w in options.only)]
        if any(word in "swept" for word in options.only):
            jobs.append(pool.submit(swept, options))
        failed = 0
        for job in jobs:
            name, trouble = job.result()
            failed += bool(trouble)
            print(f"{name}: {trouble or 'ok'}", flush=True)
    print(f"{len(jobs) - failed} passed, {failed} failed")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
