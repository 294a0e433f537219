"""Keeps waits for other trains: notes when each is met, and sees that none makes a circle with the working plan."""

from asvc.ordering.model import Event
from asvc.ordering.plan import Plan
from asvc.setting.context import Context
from asvc.setting.moves import Move
from asvc.setting.restraints import Awaiting
from asvc.setting.train import Train
from asvc.wording.rules import Situation
from jop_adapter.prompts import Cause


def note_met(c: Context) -> None:
    """Waits follow the run. One goes when its train has gone on, or when either no longer calls at the station."""
    for wait in list(c.restraints.waits):
        train, other = c.forecast.running(wait.run), c.forecast.running(wait.other)
        stage = wait.stage(train) if train else None
        at = other.stage_at(wait.other, wait.station) if other else None
        if train is None or stage is None or stage <= train.granted or (other and at is None):
            c.restraints.waits.remove(wait)
        elif wait.met_s is None and (
            other is None or at is None or (other.entered > at if wait.to_leave else other.settled >= at)
        ):
            wait.met_s = c.now_s
        else:
            continue
        if train:
            train.wake_s = c.now_s
            c.forecast.refresh(c.now_s, c.planner.plan, train)


def _edge(c: Context, plan: Plan[Move], wait: Awaiting) -> tuple[Event[Move], Event[Move]] | None:
    train, first = c.forecast.running(wait.run), c.forecast.awaited(plan, wait)
    if train is None or first is None:
        return None
    stage = wait.stage(train)
    events = plan.paths.get(train.id, ())
    then = next((event for event in events if any(step.stage == stage for step in event.operation.tag.steps)), None)
    return (first, then) if then else None


def edges_in(c: Context, plan: Plan[Move]) -> list[tuple[Event[Move], Event[Move]]]:
    """For each wait, the event that is awaited and the one that waits."""
    return [edge for wait in c.restraints.waits if (edge := _edge(c, plan, wait))]


def circle_in(c: Context, plan: Plan[Move]) -> list[Train]:
    edges = edges_in(c, plan)
    return [c.trains[key] for key in plan.deadlock(edges)] if edges else []


def circle_after_making_way(c: Context) -> Cause | None:
    """If a train waits for one that is planned behind it, let that one past. What remains is a true circle."""
    circle = circle_in(c, c.planner.plan)
    for wait in reversed(c.restraints.waits):
        if circle and c.forecast.running(wait.run) in circle:
            wait.far = True
            c.planner.replan(c.now_s)
            wait.far = False
            for train in c.planner.planned():
                train.displaced = False
                c.forecast.refresh(c.now_s, c.planner.plan, train)
            c.planner.plan.retime()
            circle = circle_in(c, c.planner.plan)
    return Situation.WAIT_DROPPED.at(", ".join(train.number for train in circle)) if circle else None


def break_circles(c: Context) -> None:
    """After the order has changed. A connection is given up; a coupling cannot be, and goes to the operator."""
    while cause := circle_after_making_way(c):
        circle = circle_in(c, c.planner.plan)
        involved = [
            wait for wait in c.restraints.waits if c.forecast.running(wait.run) in circle and wait.met_s is None
        ]
        wait = min(reversed(involved), key=lambda wait: wait.physical)
        train = c.forecast.running(wait.run)
        assert train is not None
        if wait.physical:
            c.hand_over(train, c.proposal(train, wait.stage(train) or 0, None, (cause,)), (cause,))
            c.desk.tasks[train.id].events = (cause,)
            return
        c.hand_over_after(train, wait.stage(train) or 0, cause)
        c.restraints.waits.remove(wait)
        c.forecast.refresh(c.now_s, c.planner.plan, train)
        c.planner.plan.retime()
