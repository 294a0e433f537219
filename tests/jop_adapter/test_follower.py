from jop_adapter.follower import Follower
from jop_adapter.wire import Batch, CentreBeat, CentreState, Shown
from tests.support import WEDNESDAY


class Clock:
    now_s = 0.0

    def __call__(self):
        return self.now_s


def beat(number, session="s"):
    return CentreBeat(session, WEDNESDAY, 100, 10, number, 1)


def in_step(clock):
    follower = Follower(clock)
    follower.heartbeat(beat(4))
    assert not follower.current
    assert follower.state(CentreState(follower.request().token, beat(4), present=())) == []
    assert follower.current and follower.request() is None
    return follower


def test_a_gap_is_made_good_in_order_and_nothing_comes_twice():
    follower, batches = in_step(Clock()), {number: Batch(number, 100) for number in range(5, 9)}
    assert follower.shown(Shown("s", batches[5])) == [batches[5]]
    assert follower.shown(Shown("s", batches[5])) == follower.shown(Shown("s", batches[7])) == []
    request = follower.request()
    assert (request.after, follower.current) == (5, False)
    assert follower.shown(Shown("s", batches[8])) == []
    assert follower.state(CentreState("another's", beat(7), (batches[6], batches[7]))) is None
    assert follower.state(CentreState(request.token, beat(7), (batches[7],))) is None
    assert follower.state(CentreState(request.token, beat(7), (batches[6], batches[7]))) == [*batches.values()][1:]
    assert follower.current


def test_a_heartbeat_shows_a_lost_last_batch_and_a_new_centre():
    for news in (beat(5), beat(4, "other")):
        follower = in_step(Clock())
        follower.heartbeat(news)
        assert not follower.current and follower.request()


def test_time_runs_on_at_the_centres_speed_until_the_centre_is_silent():
    clock = Clock()
    follower = in_step(clock)
    clock.now_s = 2
    assert (follower.now_s, follower.current) == (120, True)
    clock.now_s = 60
    assert (follower.now_s, follower.current) == (130, False)
