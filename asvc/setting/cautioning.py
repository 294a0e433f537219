"""R22. Trains that are bound for a level crossing when it becomes unusable, perhaps with no signal to stop them."""

from asvc.area.model import Area
from asvc.setting.context import Context
from asvc.setting.train import Train
from asvc.wording.rules import Situation
from jop_adapter.messages import CautionOrdered, OrderCaution


def mind_crossings(c: Context, train: Train) -> bool:
    """Hands the train over until its driver has been ordered to slow down at each failed crossing. True while it is."""
    if not (c.forecast.obstacles.crossings or train.cautioned):
        return False
    unusable = c.forecast.obstacles.crossings
    ahead = [name for name in _crossings_ahead(c.area, train) if name in unusable]
    train.cautioned.intersection_update(ahead)  # an order holds for one passage and one failure
    failed = [name for name in ahead if unusable[name] == Situation.CROSSING_FAILED.at(name)]
    if unwarned := [name for name in failed if name not in train.cautioned]:
        causes = tuple(unusable[name] for name in unwarned)
        is_new = train.id not in c.desk.tasks
        c.hand_over(train, c.proposal(train, train.entered, OrderCaution(train.number, unwarned[0]), causes), causes)
        c.desk.tasks[train.id].for_an_order |= is_new
        return True
    # An obstacle or open barriers are not cured by an order. Within a route the signal drops; on the line nothing does.
    blocks = [step.berth for step in train.way(c.area) if step.route is None and step.stage > train.entered >= 0]
    on_line = {crossing.id for block in blocks for crossing in c.area.crossings_on.get(block, ())}
    if causes := tuple(unusable[name] for name in ahead if name in on_line and name not in failed):
        c.hand_over(train, c.proposal(train, train.entered, None, causes), causes)
    return bool(causes)


def note_order(c: Context, ordered: CautionOrdered) -> None:
    for train in c.trains.values():
        if train.number == ordered.train and train.entered >= 0:
            train.cautioned.add(ordered.crossing)
            train.wake_s = c.now_s


def _crossings_ahead(area: Area, train: Train) -> list[str]:
    """As far as it can go with no further route. JOP does not show where in its own section it is, so that counts."""
    sections: list[str] = []
    for step in train.way(area) if train.entered >= 0 else ():
        if step.route and step.stage > train.settled:
            sections += step.route.sections
        has_stopped = step.stage == train.settled and not area.sections[step.berth].line_track
        if not has_stopped or train.ahead:
            sections.append(step.berth)
    return list(dict.fromkeys(crossing.id for name in sections for crossing in area.crossings_on.get(name, ())))
