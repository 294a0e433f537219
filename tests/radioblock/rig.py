"""A small Radioblok line, and a centre with units on a bench: no trains, and a radio that the test controls.

    W ───── A 1 ───── B 1 ───── C 1 ───── E
            A 2       B 2       C 2
         siding 4

Eastbound trains run into track 1 and westbound into track 2. A and B have spring points. At C both lines run into
track 1, so track 2 takes the keys. W's exit signal is tied to the centre, and E's is not.
"""

from asvc.area.load import parse_area
from asvc.area.model import Direction
from asvc.centre.radio.link import Link
from asvc.radioblock.centre import RadioblockCentre
from asvc.radioblock.commands import judge
from asvc.radioblock.telegrams import Frame, Place
from asvc.radioblock.unit import Unit
from jop_adapter.messages import Indication, Refused, Role, SetRoute
from jop_adapter.picture import Picture
from tests.support import TWO_TRACKS, station

ODD, EVEN = Direction


def line(start, end, from_track=None, to_track=None, keys=""):
    ends = "".join(f', {key} = "{name}"' for key, name in (("from_track", from_track), ("to_track", to_track)) if name)
    return f'[[line]]\nfrom = "{start}"\nto = "{end}"\nspeed_kmh = 60\ntracks = [{{name = "1"{ends}}}]\n{keys}\n'


def text(keys=""):
    sprung = TWO_TRACKS + "\nspring_points = true"
    return "".join(
        (
            f'name = "Test"\n[radioblock]\n{keys}\n',
            station("W", 0, 'kind = "boundary"\ntied_signal = true'),
            station("A", 4, sprung + '\nsidings = [{name = "4"}]'),
            station("B", 8, sprung),
            station("C", 12),
            station("E", 16, 'kind = "boundary"'),
            line("W", "A", None, "1"),
            line("A", "B", "2", "1", 'crossings = [{name = "P1", km = 6}]'),
            line("B", "C", "2", "1"),
            line("C", "E", "1"),
        )
    )


AREA = parse_area(text())
A_TO_B = ("A L1>B", "B L>1")


def place(section, way=ODD, area=AREA):
    return Place(area.radioblock.location_of[section].codes[way], section)


class Bench:
    def __init__(self, area=AREA):
        self.area, self.now_s = area, 0.0
        self.centre, self.link, self.picture = RadioblockCentre(area), Link(), Picture()
        self.centre.book.numbers = {str(number) for number in range(1, 30)}
        self.units, self.shown = {}, []
        self.wait(0)

    def wait(self, for_s=20):
        until_s = self.now_s + for_s
        while True:
            for to_centre, frame in self.link.arrivals(self.now_s):
                if isinstance(frame, Frame):
                    (self.centre if to_centre else self.units[frame.vehicle]).hear(self.now_s, frame)
            for unit in self.units.values():
                for frame in unit.frames(self.now_s):
                    self.link.send(self.now_s, frame, True)
            for output in self.centre.outputs(self.now_s):
                if isinstance(output, Indication):
                    self.picture.update(output)
                    self.shown.append(output)
                else:
                    self.link.send(self.now_s, output, False)
            if self.now_s == until_s:
                return
            parts = (self.link, self.centre, *self.units.values())
            self.now_s = min(until_s, *(part.next_deadline_s() for part in parts))

    def log_in(self, train, section, way=ODD, by_voice=False, vehicle=None):
        unit = self.units.setdefault(vehicle or train, Unit(self.area, vehicle or train, 1.0))
        assert unit.log_in(self.now_s, 1, train, place(section, way, self.area), by_voice) is None
        self.wait()
        return unit

    def cautions(self, command):
        return list(judge(self.centre.book, self.now_s, command).cautions)

    def do(self, command, confirmed=None, then_s=20):
        """The reasons for which it is refused. By default the dispatcher confirms every caution."""
        self.shown.clear()
        self.centre.command(
            self.now_s, Role.OPERATOR, command, self.cautions(command) if confirmed is None else confirmed
        )
        self.wait(then_s)
        refusals = [shown for shown in self.shown if isinstance(shown, Refused)]
        return [
            getattr(each, "why", None) or each.kind for shown in refusals for each in (*shown.reasons, *shown.cautions)
        ]

    def reserve(self, train, *routes, **keys):
        return self.do(SetRoute(routes[0], train, onward=routes[1:], **keys))

    def grant(self, unit, *routes, **keys):
        """Reserved, read and accepted."""
        assert self.reserve(unit.vehicle, *routes, **keys) == []
        while unit.offered:
            while unit.next_restriction():
                pass
            assert unit.accept(self.now_s) is None
        self.wait()

    def report(self, unit, section, way=ODD, **keys):
        assert unit.report(self.now_s, place(section, way, self.area), **keys) is None
        self.wait()

    @property
    def states(self):
        return [shown.state for shown in self.picture.authorities.values()]

    @property
    def book(self):
        return self.centre.book

    @property
    def alarms(self):
        return [(alarm.text, alarm.element) for alarm in self.book.alarms.values()]

    def seen(self, kind):
        """What JOP has shown of this kind since the last command."""
        return [shown for shown in self.shown if isinstance(shown, kind)]

    def say(self, unit, telegram):
        """Send it as it is, past the unit's own checks."""
        unit.session.put(self.now_s, telegram)
        self.wait()

    def restart(self):
        self.centre.fail()
        self.centre.restart(self.now_s)
        self.wait()
