"""Puts level crossings of random design at random places on a bundled line, and runs its day with faults and meddling.

    python benchmarks/crossing_layouts.py liberec-tanvald --seeds 100

It fails if the safety monitor finds anything or a train does not finish. `--keep FOLDER` saves the areas that do.
"""

import argparse
import datetime
import json
import re
import sys
import tomllib
from pathlib import Path
from random import Random

from asvc.area.load import parse_area
from asvc.cli.common import locate
from asvc.files import InputError, read_text
from asvc.scenario.chance import random_scenario
from asvc.scenario.delays import draw_delays
from asvc.scenario.file import parse_scenario
from asvc.service.day import Day
from asvc.service.summary import summarise
from asvc.simulator.events import Drivers
from asvc.traffic.day import lay_out
from gtn_adapter.load import load_timetable

DATE = datetime.date(2026, 3, 11)
CHOICES = {
    "kind": ["lights", "half", "full"],
    "rising": ["together", "in-turn"],
    "logic": ["section", "section", "timer", "conventional"],
    "detection": ["none", "signal", "cab"],
    "blockers_s": [0, 0, 6],
}


def with_crossings(text, random):
    """One for about every other station and line, in place of those that the area has."""
    spec, area = tomllib.loads(text), parse_area(text)
    head, *tables = re.split(r"(?=^\[\[(?:station|line)\]\])", re.sub(r"(?m)^crossings = .*\n", "", text), flags=re.M)
    places = []
    for station in area.stations.values():
        names = [s.name for s in area.sections.values() if s.station == station.id and s.kind != "outside"]
        places.append({"sections": random.sample(names, random.randint(1, 2))} if names else None)
    for keys, line in zip(spec["line"], area.lines.values(), strict=True):
        ends = keys.get("from_km", area.stations[line.start].km), keys.get("to_km", area.stations[line.end].km)
        places.append({"km": round(random.uniform(*ends), 3)})
    for number, place in enumerate(places):
        if place and random.random() < 0.6:
            keys = {"name": f"P{number}", **place, **{key: random.choice(of) for key, of in CHOICES.items()}}
            tables[number] += f"crossings = [{{ {', '.join(f'{k} = {json.dumps(v)}' for k, v in keys.items())} }}]\n"
    return "".join((head, *tables))


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("area")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--keep", type=Path)
    options = parser.parse_args()
    plain, runs = (
        read_text(locate("area", options.area)),
        load_timetable(locate("timetable", options.area)).runs_on(DATE),
    )
    failed = warnings = obstacles = 0
    for seed in range(options.first_seed, options.first_seed + options.seeds):
        random, area = Random(seed), None
        while area is None:
            try:
                area = parse_area(text := with_crossings(plain, random))
            except InputError:  # a kilometre that lies within a station
                continue
        traffic = lay_out(area, runs)
        scenario = parse_scenario(random_scenario(area, traffic, 20, 10, seed), "", area, traffic)
        delays_s = draw_delays(traffic.journeys, 3, seed)
        day = Day(area, traffic, scenario=scenario, delays_s=delays_s, drivers=Drivers.BARE)
        day.run_until()
        summary = summarise(day)
        warnings += sum(road["warnings"] for road in summary["crossings"].values())
        obstacles += len(summary["obstacles"])
        if findings := summary["violations"] + ([] if summary["locked_in"] else summary["unfinished"]):
            failed += 1
            print(f"--seed {seed} --delays 3 --faults 20 --meddling 10", *findings[:3], sep="\n  ", flush=True)
            if options.keep:
                (options.keep / f"{seed}.toml").write_text(text, encoding="utf-8")
    print(f"{options.seeds} days, {failed} failed; {warnings} warnings, {obstacles} trains met an obstacle")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
