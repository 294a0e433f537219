"""The day's record: the trace, line by line, and the counts that the summary is made of."""

from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

from asvc.area.model import Area
from asvc.field import Road
from asvc.journal.roads import RoadLedger
from asvc.simulator.events import Called, Finished, ObstacleMet, RoadChanged, RoadReached, Rostered, Truth, Violation
from jop_adapter.messages import (
    AcceptTrain,
    AlarmShown,
    Allocate,
    CautionOrdered,
    Command,
    Confirmed,
    EnterNumber,
    GrantConsent,
    Indication,
    MarkShown,
    OfferTrain,
    Refused,
    ReportDeparture,
    RequestConsent,
    Role,
    SetRoute,
)
from jop_adapter.prompts import Decided, Level, Notice, PromptClosed, ReplyRefused, ReplyTaken, TaskClosed, Warned

Line = dict[str, Any]

_ROAD_EVENTS = {
    Road.WARNING: "warning_started",
    Road.FALLING: "barriers_falling",
    Road.CLOSED: "barriers_down",
    Road.BLOCKED: "blockers_up",
    Road.RISING: "barriers_rising",
    Road.OPEN: "warning_ended",
}


def _cautions_listed(command: Command, indications: list[Indication]) -> list[Refused]:
    refusals = (shown for shown in indications if isinstance(shown, Refused) and shown.command is command)
    return [shown for shown in refusals if shown.sender is Role.OPERATOR and not shown.reasons]


class Record:
    def __init__(self, area: Area, trains: dict[str, str], write: Callable[[Line], None] | None) -> None:
        """`trains` gives the trace's name for each run, and follows changes of plan."""
        self._area, self.trains, self._write = area, trains, write
        self._allocated: dict[tuple[str, str], str | None] = {}
        self.levels: Counter[Level] = Counter()
        self.routes = 0
        self.late_s: dict[str, float] = {}  # of each finished run
        self.violations: list[tuple[float, Violation]] = []
        self.last_news_s = float("-inf")  # the last call made, or due by a change of plan
        self.prompts: set[str] = set()
        self.roads = RoadLedger(area)
        self.obstacles: list[Line] = []
        self.on_call: Callable[[float, Called], None] | None = None  # for whoever needs the run, which the trace lacks

    def _line(self, now_s: float, event: str, **keys: Any) -> None:
        if self._write:
            self._write({"t": round(float(now_s), 1) + 0.0, "event": event, **keys})

    def exchange(
        self, now_s: float, commands: list[tuple[Role, Command]], indications: list[Indication], truths: list[Truth]
    ) -> None:
        """When JOP answers an operator with cautions to confirm, the command counts once it is sent again."""
        asked = []
        for sender, command in commands:
            if not (self._write or isinstance(command, SetRoute)):
                continue  # only routes are counted
            cautions = [] if sender is Role.SETTER else _cautions_listed(command, indications)
            asked += cautions
            if not cautions:
                self._command(now_s, sender, command)
        for truth in truths:
            self._truth(now_s, truth)
        if self._write:
            self._indications(now_s, (shown for shown in indications if shown not in asked))

    def _command(self, now_s: float, sender: Role, command: Command) -> None:
        match command:
            case SetRoute(route, train, calling_on) if route in self._area.routes:
                self.routes += 1
                station, kind = self._area.routes[route].station, {"calling_on": True} if calling_on else {}
                self._line(now_s, "requested", train=train, station=station, route=route, by=sender, **kind)
            case Allocate(run, train, station, track):
                if self._allocated.pop((run, station), None) != track and track:
                    self._line(now_s, "allocated", train=train, station=station, track=self._area.sections[track].name)
                if track:
                    self._allocated[run, station] = track
            case AcceptTrain(run, berth):
                self._line(now_s, "accepted", train=self.trains.get(run), berth=berth, by=sender)
            case OfferTrain(_, train, line, departure_s):
                self._line(now_s, "offered", train=train, line=line, departure=round(departure_s))
            case ReportDeparture(run, _, station):
                self._line(now_s, "reported", train=self.trains.get(run), station=station)
            case EnterNumber(berth, number):
                self._line(now_s, "number_entered", number=number, berth=berth, by=sender)
            case RequestConsent(line, direction):
                self._line(now_s, "consent_requested", line=line, direction=direction, by=sender)
            case GrantConsent(line, direction):
                self._line(now_s, "consent_granted", line=line, direction=direction, by=sender)

    def _indications(self, now_s: float, indications: Iterable[Indication]) -> None:
        for shown in indications:
            if isinstance(shown, MarkShown):
                event = "unmarked" if shown.text is None else "marked"
                self._line(now_s, event, section=shown.section, mark=shown.mark, text=shown.text)
            elif isinstance(shown, AlarmShown) and shown.open:
                self._line(now_s, "alarm", text=shown.text, element=shown.element, station=shown.station)
            elif isinstance(shown, CautionOrdered):
                self._line(now_s, "caution_ordered", train=shown.train, crossing=shown.crossing)
            elif isinstance(shown, Confirmed):
                documented = any(caution.documented for caution in shown.cautions)
                self._line(now_s, "confirmed", cautions=list(map(str, shown.cautions)), documented=documented)
            elif isinstance(shown, Refused):
                reasons = [*map(str, shown.reasons), *(f"unconfirmed: {caution}" for caution in shown.cautions)]
                self._line(now_s, "refused", command=type(shown.command).__name__, by=shown.sender, reasons=reasons)

    def notice(self, now_s: float, notice: Notice) -> None:
        match notice:
            case Decided():
                self.levels[notice.level] += 1
                if notice.prompt:
                    self.prompts.add(notice.prompt)
                if not self._write:
                    return
                self._line(
                    now_s,
                    "decided",
                    train=notice.train,
                    station=notice.station,
                    route=notice.command.route if notice.command else None,
                    level=notice.level.name,
                    rule=notice.rule,
                    prompt=notice.prompt,
                    causes=[f"{cause.rule}: {cause.text}" for cause in notice.causes],
                    elements=[cause.element for cause in notice.causes if cause.element],
                    variants=[
                        {"route": v.command.route, "dropped": v.dropped and v.dropped.en} for v in notice.variants
                    ],
                )
            case PromptClosed(prompt, "withdrawn"):
                self._line(now_s, "withdrawn", prompt=prompt)
            case PromptClosed(prompt, answer):
                self._line(now_s, "answered", prompt=prompt, answer=answer)
            case Warned(cause, is_open):
                self._line(now_s, "warned" if is_open else "warning_over", rule=cause.rule, text=cause.text)
            case ReplyTaken(reply):
                self._line(now_s, "instructed", instruction=type(reply).__name__)
            case ReplyRefused(reply):
                self._line(now_s, "refused", command=type(reply).__name__, by=Role.OPERATOR, reasons=[notice.reason])
            case TaskClosed(run):
                self._line(now_s, "handed_back", train=self.trains.get(run))

    def _truth(self, now_s: float, truth: Truth) -> None:
        match truth:
            case Called(event, journey, station, track):
                self.last_news_s = max(self.last_news_s, now_s)
                self._line(now_s, event, train=journey.train, station=station, track=track)
                if self.on_call:
                    self.on_call(now_s, truth)
            case Finished(journey, late_s):
                self.late_s[journey.id] = late_s
            case Rostered(journeys, dropped):
                for run in dropped:
                    self._line(now_s, "cancelled", train=self.trains.pop(run, None))
                    self.late_s.pop(run, None)
                self.trains |= {journey.id: journey.train for journey in journeys}
                self.last_news_s = max([self.last_news_s, *(journey.visits[-1].arrival_s for journey in journeys)])
            case RoadChanged(crossing, road):
                self.roads.note(now_s, crossing, road)
                self._line(now_s, _ROAD_EVENTS[road], crossing=crossing)
            case RoadReached(crossing, train, speed_kmh):
                self._line(now_s, "crossing_reached", crossing=crossing, train=train, speed_kmh=round(speed_kmh))
            case ObstacleMet(crossing, train, speed_kmh, short_m):
                met = {"crossing": crossing, "train": train, "hit": not short_m}
                met |= {"speed_kmh": round(speed_kmh), "short_m": round(short_m)}
                self.obstacles.append({"t": round(now_s, 1), **met})
                self._line(now_s, "obstacle_met", **met)
            case Violation(kind, element, trains):
                self.violations.append((now_s, truth))
                self._line(now_s, "violation", kind=kind, element=element, trains=list(trains))
