"""One day: the centre, the setter and an operator, joined by the in-process link and stepped in railway time."""

from collections import deque
from collections.abc import Callable, Mapping
from math import inf

from asvc.area.model import Area
from asvc.centre.kinds import centre_for
from asvc.operators.scripted import Manner, Operator, ScriptedOperator
from asvc.scenario.acts import Act, Locally, Outage
from asvc.scenario.file import Scenario
from asvc.service.record import Line, Record
from asvc.setting.setter import Setter
from asvc.setting.settings import Policy, Settings
from asvc.simulator.events import DelayTrain, Drivers, Request
from asvc.traffic.day import Traffic
from jop_adapter.link import LocalLink
from jop_adapter.messages import DOCUMENTED_SEQUENCE, Confirm, Indication, LiftMark, LinkShown, Role, SetMark
from jop_adapter.prompts import AddTrain, Notice, Reply

STALLED_AFTER_S = 3 * 3600  # with nothing more to come, a day in which no train calls anywhere for this long is over
_MAX_EXCHANGES = 1000  # at one instant


def record_for(area: Area, trains: dict[str, str], write: Callable[[Line], None] | None) -> Record:
    if area.radioblock is None:
        return Record(area, trains, write)
    from asvc.service.radio_record import RadioRecord

    return RadioRecord(area, trains, write)


class Day:
    def __init__(
        self,
        area: Area,
        traffic: Traffic,
        *,
        operator: Manner | Operator = Manner.ACCEPT,
        scenario: Scenario | None = None,
        delays_s: Mapping[str, float] | None = None,
        write: Callable[[Line], None] | None = None,
        policy: Policy = Policy.OPTIMISE,
        drivers: Drivers = Drivers.CAREFUL,
    ) -> None:
        scenario, settings = scenario or Scenario(), Settings(policy)
        self.area, self.traffic = area, traffic
        self.delays_s = {
            run.id: (delays_s or {}).get(run.id, 0) + scenario.delays_s.get(run.id, 0) for run in traffic.journeys
        }
        self._acts = deque(scenario.acts)
        first_s = [timed.entered[0].planned_s - settings.horizon_s for timed in traffic.courses[:1]]
        self.now_s = min([*first_s, *(at_s for at_s, _ in scenario.acts if at_s > -inf)], default=0) // 60 * 60
        ends_s = [run.visits[-1].arrival_s + self.delays_s[run.id] for run in traffic.journeys]
        self._last_news_s = max([*ends_s, *(at_s for at_s, _ in scenario.acts)], default=0)
        self.centre = centre_for(area, traffic.courses, self.delays_s, self.now_s, drivers)
        self.setter = Setter(area, traffic.courses, settings)
        self.operator = operator if isinstance(operator, Operator) else self._scripted(operator)
        self.record = record_for(area, {run.id: run.train for run in traffic.journeys}, write)
        self._link = LocalLink()
        self._held: list[Indication] | None = None

    def _scripted(self, manner: Manner) -> Operator:
        return (
            Operator()
            if manner is Manner.ABSENT
            else ScriptedOperator(manner is Manner.ACCEPT, self.is_really_free, self.centre.railway.sightings)
        )

    def is_really_free(self, section: str) -> bool:
        return not self.centre.railway.trackside.vehicles[section]

    def inject(self, act: Act) -> None:
        """Have it happen at the next step, as if the scenario had it."""
        self._acts.appendleft((self.now_s, act))

    def next_deadline_s(self) -> float:
        """Infinite once the day is over."""
        if self.centre.wrecked:
            return inf
        if self.centre.railway.empty and not any(isinstance(act, AddTrain) for _, act in self._acts):
            return inf
        deadline_s = min(
            self.centre.next_deadline_s(),
            self.setter.next_deadline_s(),
            self.operator.next_deadline_s(),
            max(self.now_s, self._acts[0][0]) if self._acts else inf,
        )
        stalled = self._last_news_s + STALLED_AFTER_S <= deadline_s >= self.record.last_news_s + STALLED_AFTER_S
        return inf if stalled else deadline_s

    def run_until(self, until_s: float = inf) -> None:
        repeats = 0
        while (deadline_s := self.next_deadline_s()) <= until_s and deadline_s < inf:
            repeats = repeats + 1 if deadline_s <= self.now_s else 0
            if repeats > _MAX_EXCHANGES:
                raise RuntimeError(f"time stands still at {self.now_s} s")
            self.step(deadline_s)

    def step(self, now_s: float) -> None:
        """Do all that is due by `now_s`, and pass messages round until nobody has more to say."""
        self.now_s = now_s = self.now_s if self.now_s > now_s else now_s
        link, record = self._link, self.record
        faults = self._play_scenario(now_s) if self._acts else []
        if typed := self.operator.seat.take():
            link.from_operator(typed)
        for _ in range(_MAX_EXCHANGES):
            if link.to_centre or faults or self.centre.next_deadline_s() <= now_s:
                commands = link.to_centre.take() if link.to_centre else []
                indications, truths = self.centre.handle(now_s, commands, faults)
                faults = []
                if commands or indications or truths:
                    record.exchange(now_s, commands, indications, truths)
                    self._indicate(indications)
            due = bool(link.to_setter) or self.setter.next_deadline_s() <= now_s
            if due and (outputs := self.setter.handle(now_s, link.to_setter.take())):
                for output in outputs:
                    if isinstance(output, Notice):
                        record.notice(now_s, output)
                link.from_setter(outputs)
            due = bool(link.to_operator) or self.operator.next_deadline_s() <= now_s
            if due and (typed := self.operator.handle(now_s, link.to_operator.take())):
                link.from_operator(typed)
            if not (link.to_centre or link.to_setter):
                return
        raise RuntimeError(f"the centre, the setter and the operator did not come to rest at {now_s} s")

    def _indicate(self, indications: list[Indication]) -> None:
        """During an outage the setter gets them late."""
        if self._held is None:
            self._link.from_centre(indications)
        else:
            self._held += indications
            self._link.to_operator.put(indications)

    def _play_scenario(self, now_s: float) -> list[Request]:
        """What it does at JOP is done as by a second operator, so it happens with the first one absent."""
        faults, link = [], self._link
        while self._acts and self._acts[0][0] <= now_s:
            act = self._acts.popleft()[1]
            if isinstance(act, Outage):
                link.to_setter.put([*(self._held or ()), LinkShown(act.present)])
                self._held = [] if act.present else None
            elif isinstance(act, Request):
                faults.append(act)
                if isinstance(act, DelayTrain):
                    self.delays_s[act.run] = self.delays_s.get(act.run, 0) + act.by_s
            elif isinstance(act, Reply):
                link.from_operator([act])
            else:
                sender, command = (Role.LOCAL, act.command) if isinstance(act, Locally) else (Role.OPERATOR, act)
                if isinstance(command, SetMark | LiftMark):
                    sender = self.centre.workstation_for(command.section)
                cautions = self.centre.cautions_on(now_s, sender, command)
                link.to_centre.put([(sender, Confirm(command, cautions, DOCUMENTED_SEQUENCE))] if cautions else [])
                link.to_centre.put([(sender, command)])
        return faults
