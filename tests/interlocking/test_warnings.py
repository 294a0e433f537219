"""The X rules on the bench, where the test plays the crossing's own sensors.

W ── W-A:1 ── L ── Z1 ─ V1 ─── 1 ── L1 ── V2 ─ Z2 ── A-E:1 ── E      in the station, the road crosses Z2
                         ╰──── 2 ── L2 ───╯

The line with a crossing is drawn in tests/support_crossings.py.
"""

from functools import cache

import pytest

from asvc.area.model import Position, Reach
from asvc.field import (
    ApproachDetected,
    BlockChecked,
    CoverCrossing,
    CrossingChecked,
    CrossingState,
    NeighbourDispatches,
    ObstacleDetected,
    OverlayDetected,
    PointsDetected,
    Road,
    RoadDetected,
    SectionDetected,
    WorkRoad,
)
from jop_adapter.messages import (
    ClearSignal,
    CrossingMode,
    CrossingShown,
    EnterNumber,
    StopSignal,
    WorkCrossing,
)
from tests.interlocking.rig import Rig
from tests.interlocking.test_circuits import BOTH_ODD
from tests.support import TWO_TRACKS, area_of, boundary, line, loop_area, station
from tests.support_crossings import crossing_area

EARLY, NEAR, COVERED = Reach
AUTOMATIC, CLOSED, OPEN = CrossingMode


class Bench(Rig):
    def sense(self, *heads, on_road=False):
        """The heads of all the trains that are coming in the odd direction."""
        self.report(ApproachDetected(f"P {self.area.crossings['P'].sections[0]} odd", heads, on_road))

    def hold(self, mode):
        if refused := self.order(WorkCrossing("P", mode)):
            assert self.order(WorkCrossing("P", mode), refused.cautions) is None

    @property
    def road(self):
        """As last commanded."""
        return ["open", *(order.road for order in self.sent(WorkRoad))][-1]

    @property
    def covered(self):
        return [False, *(order.covered for order in self.sent(CoverCrossing))][-1]


@cache
def station_area(keys):
    return loop_area(TWO_TRACKS + f'\ncrossings = [{{name = "P", sections = ["Z2"], kind = "half"{keys}}}]')


def in_station(keys=""):
    return Bench(station_area(keys))


def on_line(**keys):
    return Bench(crossing_area(**keys))


def test_x1_a_train_on_the_road_closes_it_though_no_approach_saw_it_come():
    bench = on_line()
    bench.sense(on_road=True)
    assert bench.road == "warning"
    assert bench.unchecked(WorkCrossing("P", OPEN)) == ["P: occupied"]


def test_x2_an_entry_signal_waits_for_the_warning_of_a_crossing_beyond_the_exit_signal():
    bench = in_station()
    bench.set("A L1>E")
    bench.sense(("W-A:1", NEAR))
    assert bench.road == "open"
    bench.set("A L>1")
    bench.wait(7)
    assert (bench.road, bench.aspect("A L")) == ("warning", "stop")
    bench.wait(1)
    assert bench.aspect("A L") == "proceed"


def test_x2_of_two_signals_before_a_train_only_the_last_to_clear_waits():
    bench = in_station()
    bench.set("A L1>E")
    bench.sense(("W-A:1", NEAR))
    bench.set("A L>1")
    bench.order(StopSignal("A L1>E"))
    bench.order(ClearSignal("A L1>E"))
    assert (bench.aspect("A L"), bench.aspect("A L1")) == ("stop", "proceed")


def test_x2_a_signal_does_not_wait_for_a_train_that_is_beyond_it():
    bench = in_station()
    bench.sense(("A:V2", NEAR))
    bench.set("A L>1")
    assert bench.aspect("A L") == "proceed"


def test_x2_the_road_opens_when_a_signal_that_waited_is_put_to_stop():
    bench = in_station()
    bench.sense(("A:1", NEAR))
    bench.set("A L1>E")
    assert bench.road == "warning"
    bench.order(StopSignal("A L1>E"))
    assert bench.road == "open"


def test_x2_a_signal_goes_on_waiting_as_its_route_for_the_train_before_is_released():
    keys = 'kind = "junction"\ncrossings = [{name = "P", sections = ["Z3"]}]'
    lines = line("W", "J", BOTH_ODD), line("J", "E", BOTH_ODD)
    bench = Bench(area_of(boundary("W", 0), station("J", 5, keys), boundary("E", 10), *lines))
    bench.set("J 1L>E/2")
    bench.occupy("W-J/1:1")
    bench.run_over("W-J/1:1", "J:Z1", "J:V2", "J:V3", "J:V4", "J:Z4")
    bench.wait(120)
    bench.sense(("W-J/1:1", NEAR))
    bench.set("J 1L>E/1")
    bench.run_over("J:Z4", "J-E/2:1")
    assert (bench.road, bench.aspect("J 1L")) == ("warning", "stop")
    bench.wait(30)
    assert bench.aspect("J 1L") == "proceed"


def test_x2_a_neighbours_signal_calls_for_no_warning_until_it_could_clear():
    bench = on_line(km=0.2)
    bench.sense(("W:@A", NEAR))
    bench.report(BlockChecked("W-A", True))
    assert bench.road == "open"


def test_x2_a_neighbours_signal_that_is_clear_stays_so_as_the_train_comes():
    bench = on_line(km=0.2)
    bench.report(NeighbourDispatches("W-A"))
    bench.sense(("W:@A", NEAR))
    bench.report(BlockChecked("W-A", True))
    assert (bench.road, bench.aspect("W >A")) == ("warning", "proceed")


def test_x2_a_signal_that_drops_before_a_train_counts_as_clear_for_two_minutes():
    bench = in_station()
    bench.set("A L1>E")
    bench.sense(("A:V2", NEAR), ("A:1", NEAR))
    bench.order(StopSignal("A L1>E"))
    bench.sense(("A:V2", COVERED), ("A:1", NEAR))  # the train ahead had passed it long before
    bench.sense(("A:1", NEAR))
    bench.wait(119)
    assert bench.road == "warning"
    bench.wait(1)
    assert bench.road == "open"


def test_x2_a_signal_that_a_train_has_put_to_stop_holds_the_next_one():
    bench = in_station()
    bench.set("A L1>E")
    bench.sense(("A:1", NEAR))
    bench.occupy("A:1", "A:V2")
    bench.sense(("A:V2", NEAR))
    bench.sense(("A:1", NEAR))
    assert bench.road == "open"


@pytest.mark.parametrize("position", [Position.MINUS, None])
def test_x2_a_train_counts_as_soon_as_the_points_may_lead_it_to_a_clear_signal(position):
    bench = in_station()
    bench.set("A L2>E")
    bench.sense(("A:Z1", NEAR))
    assert bench.road == "open"
    bench.report(PointsDetected("A:V1", position))
    assert bench.road == "warning"


@pytest.mark.parametrize(("logic", "road"), [("section", "open"), ("conventional", "closed")])
def test_x5_only_conventional_logic_drops_rising_barriers_at_once(logic, road):
    bench = on_line(kind="half", logic=logic)
    bench.report(RoadDetected("P", Road.RISING))
    bench.sense(("W-A:5", NEAR))
    assert bench.road == road


@pytest.mark.parametrize(("logic", "road", "aspect"), [("section", "open", "proceed"), ("timer", "warning", "stop")])
def test_x5_a_signal_before_the_strike_in_point_waits_only_under_the_timer(logic, road, aspect):
    bench = in_station(f', logic = "{logic}"')
    bench.set("A L1>E")
    bench.sense(("W-A:1", EARLY))
    bench.set("A L>1")
    assert (bench.road, bench.aspect("A L")) == (road, aspect)


def test_x5_the_timer_runs_from_each_trains_own_passing_of_the_early_point():
    bench = in_station(', logic = "timer"')
    bench.set("A L1>E")
    bench.set("A L>1")
    bench.sense()
    bench.wait(100)
    bench.sense(("W-A:1", EARLY))
    bench.wait(18)
    assert bench.road == "open"
    bench.wait(1)
    assert bench.road == "warning"


def test_x6_a_failure_raises_one_alarm():
    bench = on_line()
    bench.report(CrossingChecked("P", CrossingState.FAILED))
    bench.report(CrossingChecked("P", CrossingState.FAILED))
    assert bench.alarms() == ["P - Porucha PZZ."]


def test_x6_closing_by_hand_takes_no_act_stops_no_train_and_is_shown():
    bench = on_line()
    assert bench.order(WorkCrossing("P", CLOSED)) is None
    assert not any(order.covered for order in bench.sent(CoverCrossing))
    bench.hold(AUTOMATIC)
    assert [shown.held for shown in bench.sent(CrossingShown)] == [None, CLOSED, None]


def test_x6_trains_that_were_stopped_for_an_open_road_wait_for_a_whole_warning():
    bench = on_line()
    bench.hold(OPEN)
    bench.wait(200)
    bench.sense(("W-A:6", NEAR))
    bench.hold(AUTOMATIC)
    bench.wait(32)
    assert (bench.road, bench.covered) == ("warning", True)
    bench.wait(1)
    assert not bench.covered


def test_x6_with_no_train_coming_the_order_to_stop_ends_with_the_opening():
    bench = on_line()
    bench.hold(OPEN)
    bench.hold(AUTOMATIC)
    assert not bench.covered


@pytest.mark.parametrize(("detection", "covered"), [("signal", False), ("cab", True)])
def test_x7_past_the_covering_signal_an_obstacle_counts_only_with_the_cab_code(detection, covered):
    bench = on_line(detection=detection)
    bench.report(ObstacleDetected("P", True))
    bench.sense(("W-A:6", COVERED))
    bench.wait(30)
    assert bench.covered is covered


def test_x7_an_obstacle_drops_a_signal_that_stands_between_the_covering_signal_and_the_road():
    bench = in_station(', detection = "signal"')
    bench.set("A L1>E")
    bench.report(ObstacleDetected("P", True))
    bench.sense(("A:1", COVERED))
    bench.wait(30)
    assert (bench.aspect("A L1"), bench.alarms()) == ("stop", ["P - Překážka na přejezdu."])


def test_x8_blockers_at_a_crossing_with_lights_alone_rise_after_the_clearing_time():
    bench = on_line(blockers_s=5)
    bench.sense(("W-A:5", NEAR))
    bench.report(RoadDetected("P", Road.WARNING))
    bench.wait(bench.area.crossings["P"].design.cleared_s - 0.1)
    assert bench.road == "warning"
    bench.wait(0.2)
    assert bench.road == "blocked"


CIRCUITS = 'detection = "circuits"'


@pytest.mark.parametrize("reading", [True, None])
def test_x9_a_stray_occupation_closes_the_road_until_it_is_free(reading):
    bench = on_line(line_keys=CIRCUITS + "\noverlay = true")
    bench.report(SectionDetected("W-A:6", reading))
    assert bench.road == "warning"
    bench.free("W-A:6")
    assert bench.road == "open"


def test_x9_a_detector_that_fails_under_a_followed_train_leaves_the_road_to_the_sensors():
    bench = on_line()
    bench.place("W-A:7")
    bench.order(EnterNumber("W-A:7", "1"))
    bench.report(SectionDetected("W-A:7", None))
    assert bench.road == "open"


def test_x9_a_crossings_own_counter_takes_the_place_of_its_blocks_circuit():
    bench = on_line(line_keys=CIRCUITS, counter=True)
    bench.occupy("W-A:6")
    assert bench.road == "open"
    bench.free("W-A:6")
    bench.report(OverlayDetected("W-A:PCN P", True))
    assert bench.road == "warning"


def test_x9_that_counter_is_explained_by_a_followed_train_and_not_by_what_stays_behind_one():
    bench = on_line(line_keys=CIRCUITS, counter=True)
    bench.place("W-A:6")
    bench.order(EnterNumber("W-A:6", "1"))
    bench.report(OverlayDetected("W-A:PCN P", True))
    assert bench.road == "open"
    bench.occupy("W-A:7")
    bench.run_over("W-A:7", "W-A:8")
    assert bench.road == "warning"
