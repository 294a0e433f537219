"""Added delay under each policy, by `asvc study`, and beside it how much there was to gain.

    python benchmarks/recovery.py AREA TIMETABLE --date 2026-03-11 --delays 6 --seeds 100

Two yardsticks come from the planner's model, with every delay known from the start of the day. *Alone* gives each train
the railway to itself, which no policy can beat. *Hindsight* is the best plan for the day that a long search finds,
with half the margin between trains that the setter allows.
Fails unless the optimiser's added delay is 15% below the better baseline's.
"""

import argparse
import datetime
import gc
import json
import statistics
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from types import SimpleNamespace

from asvc.cli.common import open_area, open_traffic
from asvc.ordering.insertion import insert
from asvc.ordering.plan import Plan
from asvc.ordering.search import Search
from asvc.ordering.ways import Ways
from asvc.service.delays import draw_delays
from asvc.setting.forecast import due_s
from asvc.setting.moves import Graph, operations
from asvc.setting.revision import lateness_at_ends
from asvc.setting.settings import Settings
from asvc.setting.train import Train

LEAST_GAIN = 0.15


@cache
def inputs(area_name, timetable, date):
    area = open_area(area_name)
    return area, open_traffic(area, timetable, date)


def yardsticks(options, seed):
    """The day's added delay: alone, and with hindsight."""
    area, traffic = inputs(options.area, options.timetable, options.date)
    delays_s, trains, ways = draw_delays(traffic.journeys, options.delays, seed), {}, {}
    plan, alone = Plan(), []
    for timed in traffic.courses:
        working = timed.course.working
        train = trains[working.id] = Train(timed, timed.course, working.id, "")
        train.ready_s = {run.id: run.visits[0].departure_s + delays_s[run.id] for run in working.journeys}
        listed = operations(Graph(area, timed, Settings().headway_margin_s / 2, variants=True, to_save_time=True), None)
        for operation in listed:
            operation.earliest_s = due_s(train, operation.tag)
            operation.weight = float(bool(operation.weight and operation.tag.ends_run))  # just what is measured
        ways[train.id] = Ways(listed)
        alone.append(Plan())
        for into in (plan, alone[-1]):
            insert(into, train.id, ways[train.id])
    search = Search(plan, SimpleNamespace(ways=ways.get, allows=lambda plan: True), seed)
    search.run(options.steps)
    return [
        sum(late_s for each in plans for _, late_s, _ in lateness_at_ends(trains, each)) - sum(delays_s.values())
        for plans in (alone, [search.best()])
    ]


def main(argv=None):
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("area")
    parser.add_argument("timetable")
    parser.add_argument("--date", type=datetime.date.fromisoformat, required=True)
    parser.add_argument("--delays", type=float, required=True)
    parser.add_argument("--seeds", type=int, required=True)
    parser.add_argument("--steps", type=int, default=3000, help="of the search with hindsight")
    options = parser.parse_args(argv)
    gc.set_threshold(20_000)  # as the command does
    command = [sys.executable, "-m", "asvc", "study", options.area, options.timetable, "--json"]
    command += ["--date", str(options.date), "--delays", str(options.delays), "--days", str(options.seeds)]
    cases = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)["cases"]
    trains = cases[0]["trains"]
    days_s = {case["policy"]: case["added_delay_s"]["per_seed"] for case in cases}
    prompts = {case["policy"]: f"{100 * case['prompts']['mean'] / trains:.1f}" for case in cases}
    baseline = min(("timetable", "first-come"), key=lambda policy: sum(days_s[policy]))
    with ProcessPoolExecutor() as pool:
        alone_s, hindsight_s = zip(*pool.map(partial(yardsticks, options), range(options.seeds)), strict=True)
    days_s |= {"*Hindsight*": hindsight_s, "*Alone*": alone_s}
    area, _ = inputs(options.area, options.timetable, options.date)
    print(f"| {area.name} | Added delay, a train | Below {baseline} | Lost to other trains | Prompts for 100 |")
    print("|---" * 5 + "|")
    gains = {}
    for name, added_s in days_s.items():
        base_s = days_s[baseline]
        shares = [(other - own) / abs(statistics.mean(base_s)) for own, other in zip(added_s, base_s, strict=True)]
        gains[name], error = statistics.mean(shares), 2 * statistics.stdev(shares) / len(shares) ** 0.5
        mean_s, knock_on_s = statistics.mean(added_s), statistics.mean(added_s) - statistics.mean(alone_s)
        gain = "" if name == baseline else f"{100 * gains[name]:.1f} ± {error:.1%}"
        print(f"| {name} | {mean_s / trains:.1f} s | {gain} | {knock_on_s / trains:.1f} s | {prompts.get(name, '')} |")
    return 0 if gains["optimise"] >= LEAST_GAIN else 1


if __name__ == "__main__":
    sys.exit(main())
