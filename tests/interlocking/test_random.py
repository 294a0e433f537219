"""Random commands and faults against the core, with simulated drivers and no setter. The monitor must stay silent."""

from collections import Counter

from hypothesis import HealthCheck, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, rule, run_state_machine_as_test

from asvc.area.model import MOVABLE
from asvc.centre.centre import Centre
from asvc.simulator.events import Called, Fault, FaultKind, Violation
from asvc.traffic.day import lay_out
from jop_adapter import messages as jop
from tests.support import TWO_TRACKS, WEDNESDAY, area_of, at, boundary, line, station, timetable_of

KEYS = """
sidings = [{name = "4"}]
circuits = [{name = "K", sections = ["Z1", "V1", "V2"], joint_offset_m = 1}]
local_controls = [{name = "PSt", sections = ["2"]}]"""
AREA = area_of(
    boundary("W", 0),
    station("A", 2, TWO_TRACKS + KEYS),
    station("B", 5),
    boundary("E", 7),
    line("W", "A"),
    line("A", "B", 'blocks = 2\ndetection = "circuits"\noverlay = true\ncrossings = [{name = "P", km = 3}]'),
    line("B", "E"),
)
ROWS = " ".join(f"{n},{'WE'[n % 2]},,6:00 ,{'EW'[n % 2]},6:06" for n in range(1, 7)) + " 9,A,,6:00,1 ,E,6:06"
COURSES = lay_out(AREA, timetable_of(ROWS).runs_on(WEDNESDAY)).courses
POINTS = [name for name, section in AREA.sections.items() if section.kind in MOVABLE]
DETECTORS = [name for name, section in AREA.sections.items() if section.kind != "outside"]
ROUTES, LINES, WAYS = (st.sampled_from(list(names)) for names in (AREA.routes, AREA.line_tracks, ("odd", "even")))

COMMANDS = st.one_of(
    st.builds(jop.SetRoute, ROUTES, shunting=st.booleans()),
    st.builds(jop.MovePoints, st.sampled_from(POINTS), st.sampled_from("+-")),
    st.builds(jop.RequestConsent, LINES, WAYS),
    st.builds(jop.GrantConsent, LINES, WAYS),
    st.builds(jop.PassControl, st.sampled_from(["A:PSt", "B"]), st.sampled_from(jop.ControlState)),
)
FAULTS = st.one_of(
    st.builds(Fault, st.sampled_from([FaultKind.POINTS_STUCK, FaultKind.POINTS_UNDETECTED]), st.sampled_from(POINTS)),
    st.builds(
        Fault, st.sampled_from([FaultKind.OCCUPIED, FaultKind.NO_DATA, FaultKind.MISCOUNT]), st.sampled_from(DETECTORS)
    ),
    st.builds(Fault, st.sampled_from([FaultKind.OCCUPIED, FaultKind.CODE_STUCK, FaultKind.JOINTS]), st.just("A:KO K")),
    st.builds(Fault, st.just(FaultKind.LINE_BLOCK), LINES),
    st.just(Fault(FaultKind.CROSSING_FAILED, "P")),
)
seen = Counter()


class Railway(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.now_s = at("6:00")
        self.centre = Centre(AREA, COURSES, {}, self.now_s)
        self.send()

    def send(self, *commands, sender=jop.Role.OPERATOR, faults=()):
        _, truths = self.centre.handle(self.now_s, [(sender, command) for command in commands], faults)
        assert [truth for truth in truths if isinstance(truth, Violation)] == []
        seen["calls"] += sum(isinstance(truth, Called) for truth in truths)

    @rule(seconds=st.sampled_from([1, 4, 15, 50, 200]))
    def wait(self, seconds):
        end_s = self.now_s + seconds
        while (deadline_s := self.centre.next_deadline_s()) <= end_s:
            self.now_s = deadline_s
            self.send()
        self.now_s = end_s

    @rule(course=st.sampled_from(COURSES), seconds=st.sampled_from([5, 60, 100]))
    def let_a_train_in(self, course, seconds):
        first = course.course.stages[0]
        self.send(jop.AcceptTrain(course.course.working.id, first.usual[0]))
        self.send(jop.GrantConsent(first.usual[0].split(":")[0], first.direction))
        self.wait(seconds)

    @rule(choice=st.integers(0, 11), seconds=st.sampled_from([5, 30, 90]))
    def route_every_train_somewhere(self, choice, seconds):
        for berth in (name for name, vehicles in self.centre.railway.trackside.vehicles.items() if vehicles):
            onward = [route for route in AREA.routes.values() if route.origin == berth]
            for route in onward[choice % max(1, len(onward)) :]:
                if route.line_track:
                    self.send(
                        *(kind(route.line_track, route.direction) for kind in (jop.RequestConsent, jop.GrantConsent))
                    )
                self.send(jop.SetRoute(route.id))
        self.wait(seconds)

    @rule(choice=st.integers(0, 11), kind=st.sampled_from([jop.CancelRoute, jop.StopSignal, jop.ClearSignal]))
    def meddle_with_a_route(self, choice, kind):
        if routes := list(self.centre.interlocking.state.routes):
            self.send(kind(routes[choice % len(routes)]))
            seen["meddling"] += 1

    @rule(commands=st.lists(COMMANDS, min_size=1, max_size=6), sender=st.sampled_from(jop.Role))
    def command(self, commands, sender):
        self.send(*commands, sender=sender)

    @rule(fault=FAULTS, seconds=st.sampled_from([1, 15, 60]), mended=st.booleans())
    def fail(self, fault, seconds, mended):
        self.send(faults=[fault])
        self.wait(seconds)
        self.send(faults=[Fault(fault.kind, fault.element, present=not mended)])

    @rule(section=st.sampled_from(DETECTORS))
    def read_free_for_a_moment(self, section):
        self.fail(Fault(FaultKind.FREE, section), 1, mended=True)


def test_random_commands_and_faults_never_trip_the_safety_monitor():
    options = settings(
        max_examples=250, stateful_step_count=50, deadline=None, database=None, suppress_health_check=list(HealthCheck)
    )
    run_state_machine_as_test(seed(1)(Railway), settings=options)
    assert seen["calls"] > 200 and seen["meddling"] > 50  # the trains did move
