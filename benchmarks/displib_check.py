"""Checks a DISPLIB solution against its problem, from the two files alone and with none of ASVC's code.

python benchmarks/displib_check.py PROBLEM.json SOLUTION.json
"""

import json
import sys
from pathlib import Path


class Infeasible(Exception):
    pass


def require(condition, cause):
    if not condition:
        raise Infeasible(cause)


def check(problem, solution):
    """The solution's cost. Raises Infeasible with the first rule that it breaks."""
    trains, running, started = problem["trains"], {}, {}
    holders, blocked_until = {}, {}
    now = 0
    for event in solution["events"]:
        time, train, index = event["time"], event["train"], event["operation"]
        operation = trains[train][index]
        require(isinstance(time, int) and time >= now, f"{event} is out of time order")
        now = time
        require(operation.get("start_lb", 0) <= time <= operation.get("start_ub", time), f"{event} breaks a bound")
        if train in running:
            previous = trains[train][running[train]]
            require(index in previous["successors"], f"{event} does not follow on")
            require(time >= started[train, running[train]] + previous.get("min_duration", 0), f"{event} is too soon")
            for use in previous.get("resources", ()):
                holders.pop(use["resource"], None)
                until = blocked_until.setdefault(use["resource"], {})
                until[train] = max(until.get(train, 0), time + use.get("release_time", 0))
        else:
            require(index == 0, f"{event} is not its train's entry")
        for use in operation.get("resources", ()):
            name = use["resource"]
            require(holders.setdefault(name, train) == train, f"{event} takes {name}, which is held")
            others = (until for other, until in blocked_until.get(name, {}).items() if other != train)
            require(time >= max(others, default=0), f"{event} takes {name} before its release")
        running[train], started[train, index] = index, time
    for train, operations in enumerate(trains):
        require(running.get(train) == len(operations) - 1, f"train {train} does not reach its exit")
    cost = 0
    for term in problem["objective"]:
        time, threshold = started.get((term["train"], term["operation"]), -1), term.get("threshold", 0)
        if time >= threshold:
            cost += term.get("coeff", 0) * (time - threshold) + term.get("increment", 0)
    require(cost == solution["objective_value"], f"it costs {cost}, not {solution['objective_value']}")
    return cost


def check_files(problem, solution):
    return check(*(json.loads(Path(path).read_bytes()) for path in (problem, solution)))


if __name__ == "__main__":
    try:
        print(f"feasible, cost {check_files(*sys.argv[1:3])}")
    except Infeasible as error:
        sys.exit(f"infeasible: {error}")
