"""Exports moments of delayed days, and compares the live plan with CP-SAT's proven optimum for each.

    python benchmarks/moments.py AREA TIMETABLE --date 2026-03-11 --delays 6 --moments 50

Each seed gives five moments, at random between 06:00 and 20:00. Where CP-SAT has no proof in the time given, the moment
is listed and the next one takes its place. Fails if the working plan's mean gap is over 5%.
"""

import argparse
import datetime
import gc
import json
import os
import random
import statistics
import sys
from itertools import count

from displib_check import check

from asvc.cli.common import open_area, open_traffic
from asvc.displib.files import problem_text, solution_text
from asvc.displib.solve import solve_live
from asvc.ordering.exact import solve
from asvc.ordering.windows import Neighbourhood
from asvc.scenario.delays import draw_delays
from asvc.service.day import Day
from asvc.setting.optimiser.moment import moment_of

MOST_GAP = 0.05


def moments(area, traffic, delays):
    for seed in count():
        day = Day(area, traffic, delays_s=draw_delays(traffic.journeys, delays, seed))
        for at_s in sorted(random.Random(seed).sample(range(6 * 3600, 20 * 3600), 5)):
            day.run_until(at_s)
            yield f"seed {seed} at {at_s} s", moment_of(day.setter.search_space())


def main(argv=None):
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("area")
    parser.add_argument("timetable")
    parser.add_argument("--date", type=datetime.date.fromisoformat, required=True)
    parser.add_argument("--delays", type=float, default=6)
    parser.add_argument("--moments", type=int, default=50)
    parser.add_argument("--seconds", type=float, default=30, help="for each proof")
    options = parser.parse_args(argv)
    gc.set_threshold(20_000)  # as the command does
    area = open_area(options.area)
    gaps, unproven = [], []
    for name, moment in moments(area, open_traffic(area, options.timetable, options.date), options.delays):
        problem, plans = moment.problem, [moment.working_plan, solve_live(moment.problem)]
        everything = Neighbourhood(frozenset(range(len(problem))))
        verdict = solve(problem, min(plans, key=lambda plan: plan.cost), everything, options.seconds, 0, os.cpu_count())
        text = json.loads(problem_text(problem))
        *costs, least = (check(text, json.loads(solution_text(plan))) for plan in (*plans, verdict.solution))
        found = [cost / least - 1 if least else float(cost > 0) for cost in costs]
        if verdict.complete:
            gaps.append(found)
        else:
            unproven.append(f"{name}, {found[0]:.1%} over the best found")
        if len(gaps) == options.moments:
            break
    print(f"| {area.name}, {len(gaps)} moments | Mean gap | Median | Worst | Optimal |\n" + "|---" * 5 + "|")
    for label, found in zip(("The working plan", "`solve --live`"), zip(*gaps, strict=True), strict=True):
        shares = " | ".join(f"{figure(found):.1%}" for figure in (statistics.mean, statistics.median, max))
        print(f"| {label} | {shares} | {found.count(0)} |")
    print(f"\nWith no proof in {options.seconds:g} s: {'; '.join(unproven) or 'none'}")
    return 0 if statistics.mean(found[0] for found in gaps) <= MOST_GAP else 1


if __name__ == "__main__":
    sys.exit(main())
