"""Carries a plan that was made a while ago over to the state of now."""

from collections.abc import Callable
from dataclasses import replace

from asvc.ordering.insertion import Courtesy, insert
from asvc.ordering.model import Event, T
from asvc.ordering.plan import Plan
from asvc.ordering.ways import Ways


def carry_over(
    now: Plan[T], wanted: Plan[T], earliest_s: Callable[[Event[T]], float], courtesy: Courtesy
) -> Plan[T] | None:
    """What is fixed in `now`, and from there the ways and the order of `wanted`. None if the two do not fit together.

    Operations are matched by their tags. A train that is new in `now` keeps its way, and is fitted in last.
    """
    plan, ahead, new = now.copy(), list[Event[T]](), []
    for train in now.paths:
        plan.remove(train, keep_fixed=True)
        fixed, path = plan.paths.get(train), wanted.paths.get(train)
        if path is None and not fixed:
            new.append(train)
            continue
        tags = [event.operation.tag for event in path or ()]
        if path is None or (fixed and fixed[-1].operation.tag not in tags):
            return None
        ahead += path[tags.index(fixed[-1].operation.tag) + 1 :] if fixed else path
    for event in sorted(ahead, key=lambda event: event.time_s):
        plan.append(event.train, event.operation).earliest_s = earliest_s(event)
    if plan.deadlock():
        return None
    plan.retime()
    for train in new:
        path = now.paths[train]
        chain = [replace(e.operation, successors=[at + 1], earliest_s=e.earliest_s) for at, e in enumerate(path)]
        chain[-1].successors = []
        if insert(plan, train, Ways(chain), courtesy) is None:
            return None
    return plan
