import pickle
from random import Random

from asvc.setting.state.clock import NEVER, Clock, Timer


def test_the_next_time_is_always_that_of_the_first_timer_however_they_are_set():
    clock, timers, dice = Clock(), [Timer() for _ in range(8)], Random(1)
    assert clock.next_s() == NEVER
    for _ in range(5000):
        timer, at_s = dice.choice(timers), dice.choice([NEVER, *range(20)])
        before_s = timer.at_s
        if dice.random() < 0.5:
            clock.set(timer, at_s)
            assert timer.at_s == at_s
        else:
            clock.ring_by(timer, at_s)
            assert timer.at_s == min(at_s, before_s)
        assert clock.next_s() == min(timer.at_s for timer in timers)


def test_outdated_times_in_the_far_future_do_not_pile_up():
    clock, near, far = Clock(), Timer(), Timer()
    clock.set(near, 1)
    for index in range(20_000):
        clock.set(far, 1e6 + index)
    assert len(pickle.dumps(clock)) < 20_000
    assert clock.next_s() == 1
    clock.set(near, NEVER)
    assert clock.next_s() == 1e6 + 19_999
