from asvc.daemon.client import OperatorClient, Update
from asvc.daemon.seat import RemoteSeat
from asvc.operators.scripted import Operator
from jop_adapter.bus import Hub


async def test_typed_lines_wait_for_the_centre_if_the_setter_answers_first():
    client, was_ready = OperatorClient(Hub().port(), "small", "daytime"), []
    seat = RemoteSeat(client, Operator(), lambda *_: None)

    async def updates():
        yield Update(0, fresh_desk=True)
        was_ready.append(seat.ready.is_set())
        client.centre.session = "session"
        yield Update(0, fresh_picture=True)
        was_ready.append(seat.ready.is_set())

    client.updates = updates
    await seat.watch()
    assert was_ready == [False, True]
