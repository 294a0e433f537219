"""The daemon's memory and the railway, stepped by hand over a wire that loses what the test says."""

from collections import Counter

import pytest

from asvc.daemon.memory import Memory
from asvc.daemon.roster import Disturbances
from asvc.daemon.wired_centre import WiredCentre
from asvc.journal.entries import Plan, Setup
from asvc.journal.store import Shift
from asvc.scenario.file import Scenario
from asvc.setting.settings import Settings
from jop_adapter.messages import EnterNumber, OfferTrain, Role, SetRoute
from jop_adapter.wire import Batch, Outcome
from tests.journal.small import AREA, MEET
from tests.support import WEDNESDAY, at, timetable_of


@pytest.mark.parametrize("kind", [SetRoute, OfferTrain, EnterNumber])
def test_a_command_held_up_past_its_time_never_acts_and_its_train_still_finishes(kind):
    memory = Memory(Shift(1, "key", "small"), Setup(at("5:00"), WEDNESDAY, AREA, Settings(), "s"))
    railway = WiredCentre(memory.area, "s", WEDNESDAY, at("5:00"), Disturbances(Scenario()), 10_000)
    memory.note(Plan(railway.now_s, WEDNESDAY, tuple(timetable_of(MEET).runs_on(WEDNESDAY)), keep=(), last=True))
    inputs = [
        Batch(railway.number, railway.now_s, railway.present()),
        *railway.take(Role.SETTER, "", memory.gtn.values()),
    ]
    held = None
    while not railway.finished:
        memory.step(railway.now_s, tuple(inputs), life_s=5)
        inputs = []
        if held is None and (held := next((o for o in memory.orders.values() if isinstance(o.command, kind)), None)):
            inputs += railway.advance(railway.now_s + 40)
            assert held.id in memory.overdue(railway.now_s)
        inputs += railway.take(Role.SETTER, "", [*memory.orders.values()] * 2)
        due_s = min(railway.next_deadline_s(), memory.setter.next_deadline_s())
        inputs = inputs or railway.advance(due_s)
    acks = [ack for batch in railway.backlog for ack in batch.acks]
    assert [ack.outcome for ack in acks if ack.id == held.id] == [Outcome.EXPIRED]
    assert max(Counter(ack.id for ack in acks).values()) == 1
    assert railway.summary() == {"trains": 2, "completed": 2, "routes": 8, "safety_violations": 0}
