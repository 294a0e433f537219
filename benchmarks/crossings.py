"""What conventional logic gets wrong at a level crossing, and what the guarantee and obstacle detection cost the road.

    python benchmarks/crossings.py kolin-cesky-brod TIMETABLE P352.447 --date 2026-03-11 --delays 3 --seeds 5

Prints a Markdown table. It fails if a design with the guarantee breaks it, or any day is unsafe or unfinished.
"""

import argparse
import datetime
import sys
from collections import Counter

from asvc.cli.common import open_area, open_traffic
from asvc.scenario.delays import draw_delays
from asvc.service.day import Day
from asvc.study.designs import run, with_design

DESIGNS = {
    "Conventional": "conventional,none",
    "Extra section": "section,none",
    "Timer": "timer,none",
    "Extra section, detection by cab code": "section,cab",
    "Extra section, detection by signal": "section,signal",
}
COUNTS = ("warnings", "short_openings", "lost_pre_warnings")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for name in ("area", "timetable", "crossing"):
        parser.add_argument(name)
    parser.add_argument("--date", type=datetime.date.fromisoformat, required=True)
    parser.add_argument("--delays", type=float, default=0)
    parser.add_argument("--seeds", type=int, default=1, help="from seed 0; the table gives the mean of a day")
    options = parser.parse_args()
    built = open_area(options.area)
    traffic, seeds, failed, first_s = open_traffic(built, options.timetable, options.date), options.seeds, False, None
    print("| Design | Warnings | Openings under 7 s | Lost pre-warnings | Closed, min | Extra, min | Longest, s |")
    print("|---|---|---|---|---|---|---|")
    for name, design in DESIGNS.items():
        area, total, longest_s = with_design(built, f"crossing={options.crossing},{design}", "design"), Counter(), 0
        for seed in range(seeds):
            summary = run(Day(area, traffic, delays_s=draw_delays(traffic.journeys, options.delays, seed)))
            road = summary["crossings"][options.crossing]
            total.update({key: road[key] for key in (*COUNTS, "closed_s")})
            longest_s = max(longest_s, road["longest_closure_s"])
            broken = road["logic"] != "conventional" and road["short_openings"] + road["lost_pre_warnings"]
            failed |= bool(broken or summary["safety_violations"] or summary["unfinished"])
        first_s = first_s or total["closed_s"]
        extra_s = total["closed_s"] - first_s
        cells = [name, *(f"{total[key] / seeds:.4g}" for key in COUNTS), f"{total['closed_s'] / seeds / 60:.1f}"]
        cells += [f"{extra_s / seeds / 60:+.1f} ({extra_s / first_s:+.1%})" if extra_s else "", str(longest_s)]
        print("|", " | ".join(cells), "|", flush=True)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
