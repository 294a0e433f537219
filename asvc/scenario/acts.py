"""What a scenario's events can do: for each `do`, its keys and the acts that begin and end it."""

import datetime
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from asvc.area.model import MOVABLE, Area, Line, LineTrack, Station, StationKind
from asvc.files import InputError, Table, hint
from asvc.simulator.events import DelayTrain, Fault, FaultKind, PassSignal, Request, SendUnasked
from asvc.traffic.day import Traffic
from asvc.traffic.journeys import Cutter
from gtn_adapter.clock import parse_clock
from jop_adapter import messages as jop
from jop_adapter import prompts as told
from jop_adapter.messages import ControlState, CrossingMode, Mark


@dataclass(frozen=True, slots=True)
class Locally:
    """A command from the staff on the spot."""

    command: jop.Command


@dataclass(frozen=True, slots=True)
class Outage:
    """Indications stop reaching the setter, or start again."""

    present: bool


Act = jop.Command | told.Reply | Request | Locally | Outage
Pairs = Iterable[tuple[Act, Act | None]]


def _seconds(value: Any) -> int:
    if not isinstance(value, str | datetime.time):
        raise ValueError(f'{value!r} is not a time; write it like "06:05"')
    return parse_clock(str(value))


Clock = Annotated[int, BeforeValidator(_seconds)]


class _Call(Table):
    station: str
    arrival: Clock | None = None
    departure: Clock | None = None
    track: str | None = None


class Event(Table):
    do: str
    at: Clock = 0
    until: Clock | None = None
    station: str = ""
    track: str = ""
    section: str = ""
    points: str = ""
    position: Literal["+", "-"] = "+"
    circuit: str = ""
    control: str = ""
    crossing: str = ""
    counter: str = ""
    between: tuple[str, str] | None = None
    line_track: str = ""
    block: Annotated[int, Field(ge=1)] = 1
    route: str = ""
    text: Annotated[str, Field(max_length=200, pattern=r"^[^\x00-\x1f\x7f]*$")] = ""
    train: str = ""
    other: str = ""
    number: str = ""
    minutes: Annotated[float, Field(ge=0, le=1440)] = 0
    announced: bool = True
    earlier: bool = False
    to_leave: bool = False
    category: str = "Os"
    length_m: Annotated[float, Field(ge=5, le=2000)] | None = None
    calls: list[_Call] = []
    equipment: str = ""
    voice: bool = False
    loss: Annotated[float, Field(ge=0, le=1)] = 0
    repeats: Annotated[float, Field(ge=0, le=1)] = 0
    delay_s: Annotated[float, Field(ge=0, le=600)] = 0
    seed: int = 0


@dataclass(frozen=True, slots=True)
class Names:
    """Turns an event's names into the area's ids, or says which is wrong."""

    event: Event
    place: str
    area: Area
    traffic: Traffic
    new_numbers: Collection[str]

    def _among(self, key: str, known: Collection[str], owner: str = "the area") -> str:
        name: str = getattr(self.event, key)
        if name not in known:
            raise InputError(f"{self.place}, {key}", f"{owner} has no {key} {name!r}{hint(name, sorted(known))}")
        return name

    def station(self, name: str | None = None, key: str = "station") -> Station:
        places, name = Cutter(self.area), self.event.station if name is None else name
        if not isinstance(station := places.find(name), Station):
            raise InputError(f"{self.place}, {key}", f"the area has no station {name!r}{places.suggest(name)}")
        return station

    def any_station(self) -> str | None:
        return self.station().id if self.event.station else None

    def inner(self) -> Station:
        if (station := self.station()).kind is StationKind.BOUNDARY:
            raise InputError(f"{self.place}, station", f"{station.name} is a boundary, and lies outside the area")
        return station

    def line_tracks(self) -> list[LineTrack]:
        """Of the line between two stations; of all its parts, if junctions divide it."""
        start, end = (self.station(name, "between").id for name in self.event.between or ())
        ways: list[tuple[str, list[Line]]] = [(start, [])]
        for reached, lines in ways:
            if reached == end and lines:
                known = dict.fromkeys(track.id.partition("/")[2] or "1" for line in lines for track in line.tracks)
                names = [self._among("line_track", known, lines[0].id)] if self.event.line_track else known
                return [
                    track for line in lines for track in line.tracks if (track.id.partition("/")[2] or "1") in names
                ]
            if not lines or self.area.stations[reached].kind is StationKind.JUNCTION:
                onward = (
                    line for line in self.area.lines.values() if reached in (line.start, line.end) and line not in lines
                )
                ways += ((line.end if line.start == reached else line.start, [*lines, line]) for line in onward)
        raise InputError(f"{self.place}, between", "no line joins these two stations directly")

    def sections(self) -> list[str]:
        """A track or another section of a station, or a block of a line."""
        event = self.event
        if event.between:
            tracks = self.line_tracks()
            if event.block > (count := min(len(track.blocks) for track in tracks)):
                raise InputError(f"{self.place}, block", f"the line has {count} block(s)")
            return [track.blocks[event.block - 1] for track in tracks]
        if not event.station or not (event.track or event.section):
            raise InputError(self.place, f"{event.do} needs station and track, station and section, or between")
        station = self.inner()
        known = {section.name: section.id for section in self.area.sections.values() if section.station == station.id}
        if event.track:
            known = {name: key for name, key in known.items() if name in station.tracks or key in station.sidings}
        return [known[self._among("track" if event.track else "section", known, station.name)]]

    def detectors(self) -> list[str]:
        """A section's own; or with `circuit` or `counter`, a second one that lies over sections."""
        if self.event.circuit:
            return self.circuits()
        if not self.event.counter:
            return self.sections()
        if not self.event.between:
            raise InputError(self.place, "a counter needs between")
        blocks = {block for track in self.line_tracks() for block in track.blocks}
        over = [overlay for overlay in self.area.overlays.values() if overlay.sections[0] in blocks]
        name = self._among("counter", {overlay.crossing or "line" for overlay in over}, "the line")
        return [overlay.id for overlay in over if (overlay.crossing or "line") == name]

    def points(self) -> list[str]:
        """Those named, or all of the station's."""
        station = self.inner()
        known = {s.name: s.id for s in self.area.sections.values() if s.station == station.id and s.kind in MOVABLE}
        return [known[self._among("points", known, station.name)]] if self.event.points else list(known.values())

    def circuits(self) -> list[str]:
        station = self.inner()
        known = {
            key.rpartition(" ")[2]: key
            for key, o in self.area.overlays.items()
            if o.station == station.id and not o.counter
        }
        return [known[self._among("circuit", known, station.name)]]

    def crossings(self) -> list[str]:
        return [self._among("crossing", self.area.crossings)]

    def zone(self) -> str:
        station = self.inner()
        known = {zone.name: zone.id for zone in self.area.zones.values() if zone.station == station.id}
        return known[self._among("control", known, station.name)] if self.event.control else station.id

    def route(self) -> str:
        return self._among("route", self.area.routes)

    def runs(self, key: str = "train") -> list[str]:
        number = getattr(self.event, key)
        runs = [run.id for run in self.traffic.journeys if any(visit.number == number for visit in run.visits)]
        if not runs and not (number and number in self.new_numbers and self.event.do not in ("delay", "send-unasked")):
            raise InputError(f"{self.place}, {key}", f"train {number} does not run in the area on this date")
        return runs or [number]

    def run(self, key: str = "train") -> str:
        return self.runs(key)[0]

    def calls(self) -> tuple[told.PlannedCall, ...]:
        places = Cutter(self.area)
        if len(self.event.calls) < 2:
            raise InputError(f"{self.place}, calls", "give two calls or more")
        for call in self.event.calls:
            if places.find(call.station) is None:
                raise InputError(
                    f"{self.place}, calls", f"the area has no {call.station!r}{places.suggest(call.station)}"
                )
        return tuple(
            told.PlannedCall(call.station, call.arrival, call.departure, call.track) for call in self.event.calls
        )


@dataclass(frozen=True, slots=True)
class Doing:
    required: str
    optional: str
    acts: Callable[[Names], Pairs]


_WHERE = "station track section between line_track block"
_DETECTOR = f"{_WHERE} circuit counter"


def _mark(mark: Mark, of: Callable[[Names], list[str]] = Names.sections, keys: str = _WHERE) -> Doing:
    def acts(names: Names) -> Pairs:
        text = names.event.text or ("take care" if mark is Mark.LABEL else "")
        return [(jop.SetMark(section, mark, text), jop.LiftMark(section, mark)) for section in of(names)]

    return Doing("at", f"until text {keys}", acts)


def _fault(kind: FaultKind, of: Callable[[Names], list[str]], required: str = "", optional: str = "") -> Doing:
    def acts(names: Names) -> Pairs:
        return [(Fault(kind, element), Fault(kind, element, present=False)) for element in of(names)]

    return Doing(f"at {required}", f"until {optional}", acts)


def _once(required: str, act: Callable[[Names], Act], optional: str = "") -> Doing:
    return Doing(f"at {required}", optional, lambda names: [(act(names), None)])


def _by_hand(mode: CrossingMode) -> Doing:
    def acts(names: Names) -> Pairs:
        [name] = names.crossings()
        return [(jop.WorkCrossing(name, mode), jop.WorkCrossing(name, CrossingMode.AUTOMATIC))]

    return Doing("at crossing", "until", acts)


def _local_control(names: Names) -> Pairs:
    zone = names.zone()
    offered, taken = jop.PassControl(zone, ControlState.OFFERED), jop.PassControl(zone, ControlState.TAKEN)
    return [(offered, None), (Locally(taken), Locally(jop.PassControl(zone, ControlState.CENTRAL)))]


def _automation_off(names: Names) -> Pairs:
    if bool(names.event.station) == bool(names.event.train):
        raise InputError(names.place, "automation-off needs station or train")
    station, run = (names.inner().id, None) if names.event.station else (None, names.run())
    return [(told.SetAutomation(False, station, run), told.SetAutomation(True, station, run))]


def _delay(names: Names) -> Pairs:
    return [(DelayTrain(run, names.event.minutes * 60, names.event.announced), None) for run in names.runs()]


def _pass_signal(names: Names) -> Pairs:
    station = names.inner()
    runs = names.runs()
    arriving = [
        journey.id
        for journey in names.traffic.journeys
        if journey.id in runs and any(visit.station is station for visit in journey.visits[1:])
    ]
    if not arriving:
        raise InputError(f"{names.place}, station", f"train {names.event.train} does not run into {station.name}")
    return [(PassSignal(run, station.id), None) for run in arriving]


DOINGS = {
    # Marks
    "label-track": _mark(Mark.LABEL),
    "close-track": _mark(Mark.CLOSURE),
    "cut-catenary": _mark(Mark.CATENARY_OFF),
    "close-points": _mark(Mark.CLOSURE, Names.points, "station points"),
    "mark-non-shunting": _mark(Mark.NON_SHUNTING, Names.points, "station points"),
    # Faults
    "fail-detection": _fault(FaultKind.OCCUPIED, Names.detectors, optional=_DETECTOR),
    "lose-data": _fault(FaultKind.NO_DATA, Names.detectors, optional=_DETECTOR),
    "lose-train": _fault(FaultKind.FREE, Names.detectors, optional=_DETECTOR),
    "miscount": _fault(FaultKind.MISCOUNT, Names.detectors, optional=_DETECTOR),
    "fail-circuit": _fault(FaultKind.OCCUPIED, Names.circuits, "station circuit"),
    "stick-code": _fault(FaultKind.CODE_STUCK, Names.circuits, "station circuit"),
    "fail-joints": _fault(FaultKind.JOINTS, Names.circuits, "station circuit"),
    "stick-points": _fault(FaultKind.POINTS_STUCK, Names.points, "station points"),
    "fail-points": _fault(FaultKind.POINTS_UNDETECTED, Names.points, "station points"),
    "crossing-emergency": _fault(FaultKind.CROSSING_EMERGENCY, Names.crossings, "crossing"),
    "fail-crossing": _fault(FaultKind.CROSSING_FAILED, Names.crossings, "crossing"),
    "obstruct-crossing": _fault(FaultKind.OBSTACLE, Names.crossings, "crossing"),
    "fail-line-block": _fault(
        FaultKind.LINE_BLOCK, lambda n: [track.id for track in n.line_tracks()], "between", "line_track"
    ),
    "lose-indications": Doing("at", "until", lambda _: [(Outage(True), Outage(False))]),
    "delay": Doing("train minutes", "at announced", _delay),
    "send-unasked": _once("train", lambda n: SendUnasked(n.run())),
    "pass-signal": Doing("train station", "at", _pass_signal),
    # At JOP
    "order-caution": _once("train crossing", lambda n: jop.OrderCaution(n.event.train, n.crossings()[0])),
    "set-route": _once("route", lambda n: jop.SetRoute(n.route(), n.event.train), "train"),
    "call-on": _once("route", lambda n: jop.SetRoute(n.route(), n.event.train, calling_on=True), "train"),
    "cancel-route": _once("route", lambda n: jop.CancelRoute(n.route())),
    "release-route": _once("route", lambda n: jop.EmergencyRelease(n.route())),
    "stop-signal": _once("route", lambda n: jop.StopSignal(n.route())),
    "clear-signal": _once("route", lambda n: jop.ClearSignal(n.route())),
    "throw-points": _once("station points position", lambda n: jop.MovePoints(n.points()[0], n.event.position)),
    "restore-points": _once("station points", lambda n: jop.RestorePoints(n.points()[0])),
    "reset-counter": _once("", lambda n: jop.ResetCounter(n.detectors()[0]), _DETECTOR),
    "enter-number": _once("number", lambda n: jop.EnterNumber(n.sections()[0], n.event.number), _WHERE),
    "erase-number": _once("number", lambda n: jop.EraseNumber(n.sections()[0], n.event.number), _WHERE),
    "close-crossing": _by_hand(CrossingMode.CLOSED),
    "open-crossing": _by_hand(CrossingMode.OPEN),
    "local-control": Doing("at station", "until control", _local_control),
    # To the setter
    "automation-off": Doing("at", "until station train", _automation_off),
    "hold": Doing(
        "at train", "until station", lambda n: [(told.Hold(n.run(), n.any_station()), told.Release(n.run()))]
    ),
    "wait-for": _once(
        "train station other",
        lambda n: told.WaitFor(n.run(), n.station().id, n.run("other"), n.event.to_leave),
        "to_leave",
    ),
    "hand-back": _once("train", lambda n: told.HandBack(n.run())),
    # In GTN
    "change-track": _once("train station track", lambda n: told.ChangeTrack(n.run(), n.inner().id, n.event.track)),
    "change-times": _once(
        "train station minutes",
        lambda n: told.ChangeTimes(n.run(), n.station().id, round(n.event.minutes * (-60 if n.event.earlier else 60))),
        "earlier",
    ),
    "renumber": _once("train station number", lambda n: told.Renumber(n.run(), n.station().id, n.event.number)),
    "reroute": _once("train calls", lambda n: told.Reroute(n.run(), n.calls())),
    "add-train": _once(
        "number calls",
        lambda n: told.AddTrain(n.event.number, n.calls(), n.event.category, n.event.length_m),
        "category length_m",
    ),
    "cancel-train": _once("train", lambda n: told.CancelTrain(n.run(), n.any_station()), "station"),
    "split-train": _once(
        "train number calls",
        lambda n: told.SplitTrain(n.run(), n.event.number, n.calls(), n.event.length_m),
        "length_m",
    ),
    "join-trains": _once("train station other", lambda n: told.JoinTrains(n.run(), n.inner().id, n.run("other"))),
}
