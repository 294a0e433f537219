"""Runs the Radioblok property test on many more seeds than `make test` does.

python benchmarks/radio_storms.py --seeds 2000
"""

import argparse
import sys
from collections import Counter
from pathlib import Path

from rich.progress import track

sys.path.insert(0, str(Path(__file__).parent.parent))

from tests.radioblock.storm import Storm


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=2000)
    parser.add_argument("--steps", type=int, default=400)
    options, counts = parser.parse_args(), Counter(failed=0)
    for seed in track(range(options.seeds), "Storms", transient=True):
        try:
            counts.update(Storm(seed).blow(options.steps).calm())
        except AssertionError as error:
            print(f"seed {seed}: {error}")
            counts["failed"] += 1
    print(f"{options.seeds} storms: " + ", ".join(f"{count:,} {name}" for name, count in counts.items()))
    return 1 if counts["failed"] else 0


if __name__ == "__main__":
    sys.exit(main())
