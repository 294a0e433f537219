"""Plans that put two trains in one place."""

from tests.support import at, loop_area, run


def test_a_track_that_is_booked_twice_gets_a_level_two_variant_and_nobody_waits():
    result = run(loop_area(), "1,W,,6:00 ,A,6:05,6:09,1 ,E,6:14 2,E,,6:02 ,A,6:07,6:08,1 ,W,6:13")
    assert result.levels() == [("1", "A", "II", "R12")]
    [decided] = result.find("decided", level="II")
    assert decided["causes"] == ["R12: the timetable gives track 1 to train 2 too; use track 2"]
    assert result.summary["exit_delay_s"] == 0


def test_a_booked_overtaking_on_a_double_track_takes_the_other_track_at_level_one():
    result = run(loop_area(line_keys="tracks = 2"), "1,W,,6:00 ,A,6:05,6:06,1 ,E,6:16 3,W,,6:04 ,A,,6:08,2 ,E,6:13")
    assert result.levels() == []
    assert result.time("arrived", "3", "E") <= at("6:13") < result.time("arrived", "1", "E") <= at("6:16")
