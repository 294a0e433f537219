"""Runs `asvc solve` on each DISPLIB instance in a folder, with and without --live, and checks every solution.

    python benchmarks/displib.py FOLDER --seconds 60

The folder has best-known.csv, with the columns instance and best_known. Fails if a family's median gap is over 5%.
"""

import argparse
import csv
import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

from displib_check import check_files

MOST_GAP = 0.05


def solved(problem, *options):
    """The checked cost, whether it is proven, and the whole process's time."""
    with tempfile.TemporaryDirectory() as folder:
        solution, started = Path(folder, "solution.json"), time.perf_counter()
        command = [sys.executable, "-m", "asvc", "solve", problem, "-o", solution, "--json", *options]
        done = subprocess.run(command, check=False, capture_output=True, text=True)
        took_s = time.perf_counter() - started
        if done.returncode:
            raise SystemExit(f"{problem}: {done.stdout}{done.stderr}")
        said = json.loads(done.stdout)
        return check_files(problem, solution), said["proven"], took_s


def main(argv=None):
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seconds", default="60")
    parser.add_argument("--only", nargs="+", default=[""], help="instances whose name starts so")
    options = parser.parse_args(argv)
    with (options.folder / "best-known.csv").open(encoding="utf-8") as file:
        best = {row["instance"]: int(row["best_known"]) for row in csv.DictReader(file)}
    print("| Instance | Best known | `--live` | Gap | Time | Full | Gap | Time |\n" + "|---" * 8 + "|")
    gaps = defaultdict(list)
    for name in (name for name in best if name.startswith(tuple(options.only))):
        cells, problem = [name, best[name]], options.folder / f"{name}.json"
        for flags in (["--live"], ["--seconds", options.seconds]):
            cost, proven, took_s = solved(problem, *flags)
            gap = cost / best[name] - 1 if best[name] else float(cost > 0)
            cells += [f"{cost}{', proven' * proven}", f"{gap:.1%}", f"{took_s:.1f} s"]
        gaps[name.rpartition("_")[0]].append(gap)
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)
    medians = {family: statistics.median(found) for family, found in gaps.items()}
    print("\nMedian gaps: " + ", ".join(f"{family} {gap:.1%}" for family, gap in medians.items()))
    return 0 if max(medians.values()) <= MOST_GAP else 1


if __name__ == "__main__":
    sys.exit(main())
