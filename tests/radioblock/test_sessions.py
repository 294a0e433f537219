"""Sessions, frame by frame: what is repeated and when, and what becomes of a frame that is late or out of place."""

from math import inf

import pytest

from asvc.radioblock.centre import CALLS_EVERY_S
from asvc.radioblock.session import STALE_AFTER_S, Session
from asvc.radioblock.telegrams import Frame, GiveUp, Hangup, LogIn, LogOut
from jop_adapter.messages import EraseNumber, Role, SetRoute
from jop_adapter.radioblock import CentreState
from tests.radioblock.rig import A_TO_B, place

LOG_IN = (LogIn(1, "1", place("A:1")),)


def frame(now_s, by_voice=False, **keys):
    return Frame("1", 0, now_s, by_voice, **keys)


def replies(bench, session_s, telegrams=(), age_s=0, first=1):
    """What the centre sends back to one frame from vehicle 1."""
    bench.centre.hear(bench.now_s, Frame("1", session_s, bench.now_s - age_s, False, 0, first, telegrams))
    return [output for output in bench.centre.outputs(bench.now_s) if isinstance(output, Frame)]


def test_a_telegram_is_repeated_until_it_is_acknowledged():
    session = Session("1", 0, by_voice=False)
    session.put(0, LogOut())
    assert [len(session.frames(now_s)) for now_s in (0, 3, 4)] == [1, 0, 1]
    assert not session.answered and not session.idle
    session.take(5, frame(5, received=1))
    assert session.answered and session.idle and session.next_deadline_s() == inf


def test_only_a_new_acknowledgement_or_a_spoken_telegram_renews_the_patience():
    session = Session("1", 0, by_voice=False)
    session.put(0, LogOut())
    session.put(10, LogOut())
    session.take(20, frame(20))
    assert session.is_dead(45)
    session.frames(29)
    session.take(30, frame(30, received=1))
    assert not session.is_dead(74) and session.is_dead(75) and session.next_deadline_s() == 33
    session.put(40, LogOut(), by_voice=True)
    assert not session.is_dead(139)


def test_what_was_spoken_is_acknowledged_by_voice_once_whatever_comes_after_it():
    session = Session("1", 0, by_voice=False)
    session.put(0, LogOut())
    session.take(1, frame(1, by_voice=True, telegrams=LOG_IN))
    session.take(1, frame(1, telegrams=LOG_IN))
    session.take(1, frame(1, received=1))
    [answer] = session.frames(1)
    assert (answer.by_voice, answer.received, session.next_deadline_s()) == (True, 1, inf)


def test_the_centre_and_the_unit_each_wake_to_repeat(bench):
    unit = bench.log_in("1", "A:1")
    bench.link.cuts.add((None, True))
    bench.do(SetRoute("A L1>B", "1"), then_s=0)
    unit.give_up(bench.now_s, place("A:1"))
    bench.wait(0)
    assert bench.centre.next_deadline_s() == unit.next_deadline_s() == bench.now_s + 4


def test_an_ordinary_authority_goes_by_data(bench):
    unit = bench.log_in("1", "A:1")
    bench.link.cuts.add((None, False))
    bench.reserve("1", *A_TO_B)
    assert unit.offered == []


def test_b10_the_centre_calls_a_lost_vehicle_once_a_minute_while_it_knows_of_it(bench):
    bench.log_in("1", "A:1"), bench.log_in("2", "B:1")
    bench.link.cuts.add((None, True))
    bench.restart()
    assert bench.do(EraseNumber("B:1", "2"), then_s=0) == []
    due_s = bench.now_s - 20 + CALLS_EVERY_S
    assert bench.centre.next_deadline_s() == due_s and bench.centre.outputs(due_s - 1) == []
    assert [(call.vehicle, call.hangup) for call in bench.centre.outputs(due_s)] == [("1", Hangup())]


def test_b10_a_failed_centre_hears_nothing_and_one_that_works_is_not_restarted(bench):
    bench.log_in("2", "B:1")
    bench.centre.restart(bench.now_s)
    assert bench.book.state is CentreState.WORKING
    bench.centre.fail()
    assert replies(bench, bench.now_s, LOG_IN) == [] and "1" not in bench.book.vehicles


def test_a_stale_frame_is_dropped_at_either_end(bench):
    assert replies(bench, 0, LOG_IN, age_s=STALE_AFTER_S + 1) == [] and not bench.book.vehicles
    unit = bench.log_in("1", "A:1")
    unit.hear(STALE_AFTER_S + 1, frame(0, hangup=Hangup()))
    unit.hear(bench.now_s, Frame("1", -1, bench.now_s, False, hangup=Hangup()))  # of another session
    assert unit.session is not None


@pytest.mark.parametrize("telegrams", [(), (GiveUp(place("B:1"), 9),)])
def test_only_a_login_begins_a_session_and_an_older_one_gets_no_answer(bench, telegrams):
    assert [reply.hangup for reply in replies(bench, 5, telegrams)] == [Hangup()]
    bench.log_in("1", "A:1")
    assert [reply.hangup for reply in replies(bench, 5, telegrams, first=2)] == [Hangup()]
    assert replies(bench, -5, telegrams, first=2) == [] and bench.book.named("1").place == "A:1"


def test_a_frame_of_a_session_that_the_centre_has_lost_is_told_so(bench):
    bench.log_in("1", "A:1")
    bench.restart()
    assert [reply.hangup for reply in replies(bench, 0, (LogOut(),), first=2)] == [Hangup()]


def test_a_logout_is_acknowledged_however_often_it_comes_and_nothing_after_it_acts(bench):
    bench.log_in("1", "A:4")
    leaving = (LogOut(), GiveUp(place("B:1"), 9))
    for _ in range(2):
        assert [(reply.received, reply.hangup) for reply in replies(bench, 0, leaving, first=2)] == [(3, None)]
        bench.log_in("2", "W:@A").log_out(bench.now_s)  # another's logout does not make the centre forget this one
        bench.wait()
    assert not bench.book.vehicles and not bench.book.occupied()


def test_a_session_that_ended_long_ago_is_forgotten(bench):
    for train in "12":
        bench.log_in(train, "W:@A").log_out(bench.now_s)
        bench.wait(3 * STALE_AFTER_S)
    assert [reply.hangup for reply in replies(bench, 0, (LogOut(),), first=2)] == [Hangup()]


def test_frames_that_arrive_together_get_one_answer_and_none_once_the_number_is_erased(bench):
    bench.log_in("1", "A:1"), bench.log_in("2", "A:1")
    bench.centre.hear(bench.now_s, frame(bench.now_s, telegrams=LOG_IN))
    assert len(replies(bench, 0, LOG_IN)) == 1
    bench.centre.hear(bench.now_s, frame(bench.now_s, telegrams=LOG_IN))
    bench.centre.command(bench.now_s, Role.OPERATOR, EraseNumber("A:1", "1"))
    assert not any(isinstance(output, Frame) for output in bench.centre.outputs(bench.now_s))
