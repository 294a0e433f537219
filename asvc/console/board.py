"""All that the screens show, as JSON under keys such as `section/JNN:1`. A change is a key and its new value."""

import json
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from asvc.area.model import Area, SectionKind, StationKind
from asvc.console.describe import describe_area, describe_timetable
from asvc.traffic.journeys import Journey
from jop_adapter import messages as jop
from jop_adapter import prompts
from jop_adapter import radioblock as radio
from jop_adapter.codec import encode
from jop_adapter.messages import ControlState, Mark, RouteState

PICTURE = (
    *("section", "overlay", "points", "crossing", "road", "control", "signal", "route", "line", "mark", "numbers"),
    *("alarm", "allocation", "offer"),
    *("rbc", "vehicle", "authority", "clearance", "stray"),
)
DESK = ("prompt", "task", "warning", "forecast")
_OVER = (RouteState.RELEASED, RouteState.CANCELLED, RouteState.FAILED)
_LOG_LINES = 60
HISTORY_S = 18 * 3600  # less than a day, after which the numbers come again


class Board:
    def __init__(self, area: Area) -> None:
        self.values: dict[str, str] = {}
        self.on_change: Callable[[str], None] = lambda key: None
        self.prompts: dict[str, prompts.Decided] = {}
        self.answered_by: dict[str, str] = {}
        self.runs: dict[str, str] = {}  # each with its number
        self.cut_off = False  # the link has said that indications are not coming
        self.news = 0  # counts what may have changed the forecast
        self._numbers: dict[str, list[str]] = {}
        self._ran: dict[str, list[tuple[float, str, str | None]]] = {}
        self._arriving: dict[str, str] = {}  # by the track that it is running into
        self._closed_s: dict[str, float] = {}
        self._lifted_s: dict[str, float] = {}
        self._logged = 0
        self.set_area(area)

    def set_area(self, area: Area) -> None:
        self.area = area
        self.put("area", describe_area(area))

    def set_timetable(self, journeys: Sequence[Journey]) -> None:
        self.runs = {journey.id: journey.train for journey in journeys}
        self.put("timetable", describe_timetable(journeys))

    def put(self, key: str, value: object) -> None:
        """None takes the key away."""
        text = None if value is None else encode(value)
        if self.values.get(key) == text:
            return
        if text is None:
            del self.values[key]
        else:
            self.values[key] = text
        self.on_change(key)

    def forget(self, *kinds: str) -> None:
        for key in [key for key in self.values if key.partition("/")[0] in kinds]:
            self.put(key, None)
        held: dict[str, list[dict[str, Any]]] = {
            "numbers": [self._numbers, self._arriving],
            "prompt": [self.prompts, self.answered_by],
            "ran": [self._ran],
            "closure": [self._closed_s, self._lifted_s],
        }
        for kind in kinds:
            for memory in held.get(kind, ()):
                memory.clear()

    def log(self, time_s: float, message: object, by: str = "") -> None:
        if isinstance(message, jop.AskMenu | jop.Confirm | prompts.AskForecast):
            return
        if isinstance(message, prompts.Answer) and message.prompt in self.prompts:
            self.answered_by.setdefault(message.prompt, by)
        self.news += 1
        self._logged += 1
        self.put(f"log/{self._logged}", {"time_s": time_s, "by": by, "message": message})
        self.put(f"log/{self._logged - _LOG_LINES}", None)

    def see(self, time_s: float, messages: Iterable[object]) -> None:
        for message in messages:
            self.news += not isinstance(message, prompts.ForecastShown | jop.MenuShown)
            if isinstance(message, jop.Indication):
                self._indication(time_s, message)
            elif isinstance(message, prompts.Notice):
                self._notice(time_s, message)

    def see_afresh(self, time_s: float, present: Iterable[jop.Indication]) -> None:
        """The whole picture. Its train numbers have not just moved."""
        self.forget(*PICTURE)
        self.cut_off = False
        for shown in present:
            if isinstance(shown, jop.NumberMoved):
                self._renumber(shown)
            else:
                self._indication(time_s, shown)
        for section in [section for section in self._closed_s if f"mark/{section}/{Mark.CLOSURE}" not in self.values]:
            self._closure(time_s, section, False)

    def recall(self, past: "Board") -> None:
        """Adds to the graph what ran, and was closed, before this board began."""
        for number, points in past._ran.items():
            since = self._ran.get(number, [])
            self._ran[number] = [point for point in points if not since or point[0] < since[0][0]] + since
            self.put(f"ran/{number}", self._ran[number])
        self._ran = dict(sorted(self._ran.items(), key=lambda item: item[1][-1][0]))
        for key, lifted_s in past._lifted_s.items():
            self._lifted_s[key] = lifted_s
            self.put(key, json.loads(past.values[key]))

    def _indication(self, time_s: float, shown: jop.Indication) -> None:
        match shown:
            case jop.SectionShown(key):
                self.put(f"section/{key}", shown)
            case jop.OverlayShown(key):
                self.put(f"overlay/{key}", shown)
            case jop.PointsShown(key):
                self.put(f"points/{key}", shown)
            case jop.CrossingShown(key):
                self.put(f"crossing/{key}", shown)
            case jop.RoadShown(key):
                self.put(f"road/{key}", shown)
            case jop.SignalShown(key):
                self.put(f"signal/{key}", shown)
            case jop.LineShown(key):
                self.put(f"line/{key}", shown)
            case jop.ControlShown(key, control):
                self.put(f"control/{key}", None if control is ControlState.CENTRAL else shown)
            case jop.AlarmShown(number):
                self.put(f"alarm/{number}", shown if shown.open else None)
            case jop.RouteShown(key, state):
                self.put(f"route/{key}", None if state in _OVER else shown)
                self._route(time_s, shown)
            case jop.MarkShown(key, mark, text):
                self.put(f"mark/{key}/{mark}", None if text is None else shown)
                if mark is Mark.CLOSURE:
                    self._closure(time_s, key, text is not None)
            case jop.NumberMoved():
                self._renumber(shown)
                self._moved(time_s, shown)
            case jop.AllocationShown(allocation):
                self.put(f"allocation/{allocation.run}/{allocation.station}", allocation if allocation.track else None)
            case jop.LinkShown(stale):
                self.cut_off = stale
            case jop.TrainOffered(run):
                self.put(f"offer/{run}", shown)
            case jop.TrainAccepted(run) | jop.DepartureShown(jop.ReportDeparture(run)):
                self.put(f"offer/{run}", None)
            case radio.RadioCentreShown():
                self.put("rbc", shown)
            case radio.VehicleShown(key):
                self.put(f"vehicle/{key}", None if shown.login is radio.Login.ENDED else shown)
            case radio.AuthorityShown(number):
                self.put(f"authority/{number}", None if shown.over else shown)
            case radio.ClearanceShown(key, train):
                self.put(f"clearance/{key}", shown if train else None)
            case radio.StrayShown(key, present):
                self.put(f"stray/{key}", shown if present else None)

    def _notice(self, time_s: float, notice: prompts.Notice) -> None:
        match notice:
            case prompts.Decided(prompt=str(key)):
                self.prompts[key] = notice
                self.put(f"prompt/{key}", notice)
            case prompts.Decided():
                self.log(time_s, notice)
            case prompts.PromptClosed(key, outcome):
                if self.prompts.pop(key, None) and (outcome == "withdrawn" or key not in self.answered_by):
                    self.log(time_s, notice)
                self.put(f"prompt/{key}", None)
                if len(self.answered_by) > _LOG_LINES:
                    del self.answered_by[next(iter(self.answered_by))]
            case prompts.TaskShown(run):
                self.put(f"task/{run}", notice)
            case prompts.TaskClosed(run):
                self.put(f"task/{run}", None)
            case prompts.Warned(cause, is_open):
                self.put(f"warning/{cause.rule}/{cause.element}", cause if is_open else None)
            case prompts.ForecastShown(preview=None):
                self.runs |= {run.run: run.train for run in notice.runs}
                self.put("forecast", notice)

    def _closure(self, time_s: float, section: str, closed: bool) -> None:
        if closed or section in self._closed_s:
            from_s = self._closed_s.setdefault(section, time_s) if closed else self._closed_s.pop(section)
            key = f"closure/{section}/{from_s:.0f}"
            self.put(key, {"section": section, "from_s": from_s, "until_s": None if closed else time_s})
            self._lifted_s |= {} if closed else {key: time_s}
        for key in [key for key, lifted_s in self._lifted_s.items() if lifted_s < time_s - HISTORY_S]:
            del self._lifted_s[key]
            self.put(key, None)

    def _renumber(self, moved: jop.NumberMoved) -> None:
        if moved.origin and moved.number in self._numbers.get(moved.origin, ()):
            self._numbers[moved.origin].remove(moved.number)
        if moved.target:
            self._numbers.setdefault(moved.target, []).append(moved.number)
        for berth in filter(None, (moved.origin, moved.target)):
            self.put(f"numbers/{berth}", self._numbers.get(berth) or None)

    def _moved(self, time_s: float, moved: jop.NumberMoved) -> None:
        """The graph as run. A number steps at the signal, so an arrival counts only when its route is released."""
        area = self.area
        origin, target = area.sections.get(moved.origin or ""), area.sections.get(moved.target or "")
        if origin and origin.kind is SectionKind.TRACK and origin.station:
            self._passed(time_s, moved.number, origin.station, origin.name)
            self._arriving.pop(origin.id, None)
        if origin and target:
            routes = area.routes_between.get((origin.id, target.id))
            if target.kind is SectionKind.TRACK:
                self._arriving[target.id] = moved.number
            elif routes and origin.line_track:
                self._passed(time_s, moved.number, routes[0].station, None)
        elif target and target.kind is SectionKind.TRACK and target.station:
            self._passed(time_s, moved.number, target.station, target.name)
        elif block := origin or target:
            for beyond in (area.sections[key] for ahead in block.ahead.values() for key in ahead):
                if beyond.station and area.stations[beyond.station].kind is StationKind.BOUNDARY:
                    self._passed(time_s, moved.number, beyond.station, None)

    def _route(self, time_s: float, shown: jop.RouteShown) -> None:
        route = self.area.routes.get(shown.route)
        if route and shown.state is RouteState.RELEASED and (number := self._arriving.pop(route.target, None)):
            self._passed(time_s, number, route.station, self.area.sections[route.target].name)

    def _passed(self, time_s: float, number: str, station: str, track: str | None) -> None:
        oldest_s = time_s - HISTORY_S
        points = [point for point in self._ran.pop(number, ()) if point[0] > oldest_s]
        self._ran[number] = [*points, (round(time_s, 1), station, track)]
        self.put(f"ran/{number}", self._ran[number])
        while self._ran[oldest := next(iter(self._ran))][-1][0] < oldest_s:
            del self._ran[oldest]
            self.put(f"ran/{oldest}", None)
