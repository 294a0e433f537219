"""R22. Trains that are bound for a level crossing when it becomes unusable, perhaps with no signal to stop them."""

from dataclasses import dataclass

from asvc.area.model import Area
from asvc.setting.dispatch import decisions as do
from asvc.setting.state.obstacles import Obstacles
from asvc.setting.state.prompts import OpenPrompts, Until, proposal_for
from asvc.setting.state.train import INSIDE, Train
from asvc.wording.rules import Situation
from jop_adapter.messages import OrderCaution


@dataclass(eq=False)
class Cautioning:
    area: Area
    obstacles: Obstacles
    prompts: OpenPrompts

    def decide(self, train: Train) -> do.Decision | None:
        """The train is the operator's until its driver has been ordered to slow down at each failed crossing."""
        if self.obstacles.crossings or train.request.cautioned:
            decision = self._at_unusable_crossings(train)
            if decision:
                return decision
        if self.prompts.tasks and self.prompts.lasts_until(train, Until.DRIVER_ORDERED):
            return do.GoOn().after(do.CloseTask())
        return None

    def _at_unusable_crossings(self, train: Train) -> do.HandOver | None:
        unusable = self.obstacles.crossings
        stage = train.position.entered
        ahead = [name for name in self._crossings_ahead(train) if name in unusable]
        train.request.cautioned.intersection_update(ahead)  # an order holds for one passage and one failure
        failed = [name for name in ahead if unusable[name] == Situation.CROSSING_FAILED.at(name)]
        unwarned = [name for name in failed if name not in train.request.cautioned]
        if unwarned:
            causes = tuple(unusable[name] for name in unwarned)
            order = proposal_for(train, stage, OrderCaution(train.number, unwarned[0]), causes)
            return do.HandOver(order, causes, until=Until.DRIVER_ORDERED)
        # No order cures an obstacle or open barriers. Within a route the signal drops; on the line nothing does.
        blocks = [step.berth for step in train.way(self.area) if step.route is None and step.stage > stage]
        on_line = self._crossings_on(blocks)
        barred = [unusable[name] for name in ahead if name in on_line and name not in failed]
        return do.stopped_by(train, stage, *barred) if barred else None

    def _crossings_ahead(self, train: Train) -> list[str]:
        """As far as it can go with no further route. JOP does not show where in its section it is, so that counts."""
        position = train.position
        if position.phase is not INSIDE:
            return []
        sections: list[str] = []
        for step in train.way(self.area):
            if step.route and step.stage > position.settled:
                sections += step.route.sections
            has_stopped = step.stage == position.settled and not self.area.sections[step.berth].line_track
            if not has_stopped or position.ahead:
                sections.append(step.berth)
        return self._crossings_on(sections)

    def _crossings_on(self, sections: list[str]) -> list[str]:
        found = (crossing.id for name in sections for crossing in self.area.crossings_on.get(name, ()))
        return list(dict.fromkeys(found))
