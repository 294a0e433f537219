"""The first-come policy: a free way goes to the train that is there first, unless that would lock trains in."""

from asvc.ordering.model import Event
from asvc.setting.context import Context
from asvc.setting.forecast import unhindered_s
from asvc.setting.moves import Move
from asvc.setting.train import Train
from asvc.setting.waits import circle_in
from asvc.traffic.course import Step

_TRY_AGAIN_S = 20.0


def take_turn(c: Context, train: Train, event: Event[Move], step: Step) -> bool:
    """The train's way is free, but others are planned ahead of it. True if it has been put first."""
    if event.fixed or train.chosen or train.id in c.desk.tasks:
        return False
    if train.reorder_s <= c.now_s:
        train.reorder_s, there_s = c.now_s + _TRY_AGAIN_S, unhindered_s(train, event, step)
        queues = (c.planner.plan.queues[section] for section in event.resources)
        ahead = [other for queue in queues for other in queue[: queue.index(event)] if other.train != train.id]
        if not any(_comes_before(c, other, there_s) for other in ahead):
            for trial in c.planner.with_train_first(c.now_s, train, event):
                if not circle_in(c, trial):  # with a connection or a coupling
                    c.planner.adopt(trial)
                    return True
    train.wake_s = min(train.wake_s, train.reorder_s)
    return False


def _comes_before(c: Context, event: Event[Move], there_s: float) -> bool:
    """Judged at the signal that lets it on to the section: for a block of a line, the exit signal before that."""
    train = c.trains[event.train]
    while event.previous and not any(step.route or not step.stage for step in event.operation.tag.steps):
        event = event.previous
    if event.fixed:
        return True
    step = event.operation.tag.steps[0]
    starts = (train.starts_into(stage) for stage in range(train.granted + 1, step.stage + 1))
    if any(run and run.id not in train.ready_s for run in starts):
        return False
    return unhindered_s(train, event, step) <= there_s
