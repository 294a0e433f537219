"""Times an asvc command as a whole process, start-up included. POSIX only.

python benchmarks/whole_process.py --seconds 3 --megabytes 200 -- simulate AREA TIMETABLE --date 2026-03-11
"""

import argparse
import resource
import statistics
import subprocess
import sys
import time


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--seconds", type=float, default=float("inf"), help="fail if the slowest run takes longer")
    parser.add_argument("--megabytes", type=float, default=float("inf"), help="fail if any run takes more memory")
    parser.add_argument("arguments", nargs="+")
    options = parser.parse_args()
    times_s = []
    for _ in range(options.runs):
        started = time.perf_counter()
        subprocess.run([sys.executable, "-m", "asvc", *options.arguments], check=True, stdout=subprocess.DEVNULL)
        times_s.append(time.perf_counter() - started)
    peak_mb = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(f"median {statistics.median(times_s):.2f} s, slowest {max(times_s):.2f} s, peak {peak_mb:.0f} MB")
    return 0 if max(times_s) <= options.seconds and peak_mb <= options.megabytes else 1


if __name__ == "__main__":
    sys.exit(main())
