"""The on-board unit (RBV): its modes, the point keys, the driver's inputs, and when it brakes."""

from dataclasses import dataclass
from enum import StrEnum
from math import inf

from asvc.area.model import Area, Location, Route, SectionKind
from asvc.radioblock import telegrams as tell
from asvc.radioblock.authority import Authority, cleared, legs_of, shortened
from asvc.radioblock.session import STALE_AFTER_S, Session
from asvc.radioblock.telegrams import Frame, Place
from jop_adapter.messages import Why
from jop_adapter.radioblock import AuthorityKind, AuthorityState

REACTION_S = 1.0  # allowed for in braking on approach


class Mode(StrEnum):
    """B12"""

    ISOLATED = "isolated"
    STANDBY = "standby"
    RUNNING = "full running"
    ENTRY = "entry working the points"
    DEPARTURE = "departure working the points"
    SHUNTING = "shunting"
    DRIVER = "driver's responsibility"


_MODES = {
    AuthorityKind.RUN: Mode.RUNNING,
    AuthorityKind.ENTRY: Mode.ENTRY,
    AuthorityKind.DEPARTURE: Mode.DEPARTURE,
    AuthorityKind.SHUNTING: Mode.SHUNTING,
}


class Snag(StrEnum):
    """Why the unit will not take an input."""

    MOVING = "the vehicle must stand"
    ELSEWHERE = "warning: the code disagrees with the position"
    NOT_IN_AUTHORITY = "the place is not within the authority"
    KEYS_OUT = "the point keys are not back"
    KEYS_LOCKED = "this mode does not release the point keys"
    UNSEEN = "a restriction has not been seen"
    NOT_JOINED = "it does not begin where the vehicle's authority ends"


class Trip(StrEnum):
    """Why it brakes."""

    NO_AUTHORITY = "moving in standby"
    SATELLITE = "satellite positioning"
    BALISE = "a balise"
    APPROACH = "braking on approach"


@dataclass(frozen=True, slots=True)
class Senses:
    """None is what the unit has no means of knowing."""

    speed_ms: float = 0
    satellite: str | None = None  # the section that the receiver puts the head in
    balise: str | None = None  # the section beyond the last station border passed
    ahead: tuple[str, float] | None = None  # for braking on approach: the head's section, and the metres left of it


class Unit:
    """With the unit isolated, the driver keeps the same record on paper, and nothing checks it."""

    def __init__(self, area: Area, vehicle: str, braking_ms2: float) -> None:
        assert area.radioblock is not None
        self._area, self._line, self.vehicle, self._braking_ms2 = area, area.radioblock, vehicle, braking_ms2
        self.isolated = self.keys_out = False
        self.senses = Senses()
        self.place: str | None = None  # as last reported
        self.held: list[Authority] = []
        self.offered: list[Authority] = []  # delivered, and not yet answered
        self.asked_back: list[Route] = []
        self.session: Session | None = None
        self.refusal: Why | None = None  # of the last login
        self._seen = self._latest = 0

    @property
    def mode(self) -> Mode:
        if self.isolated:
            return Mode.ISOLATED
        if not self.held:
            return Mode.STANDBY
        if any(authority.by_voice for authority in self.held):
            return Mode.DRIVER
        return _MODES[self.held[-1].kind]

    @property
    def legs(self) -> list[Route]:
        return legs_of(self.held)

    # The radio

    def next_deadline_s(self) -> float:
        return self.session.next_deadline_s() if self.session else inf

    def frames(self, now_s: float) -> list[Frame]:
        """B5. Losing the session takes no authority away."""
        if self.session and self.session.is_dead(now_s):
            self.hang_up()
        return self.session.frames(now_s) if self.session else []

    def hang_up(self) -> None:
        self.session, self.offered, self.asked_back, self._seen = None, [], [], 0

    def hear(self, now_s: float, frame: Frame) -> None:
        if self.session is None or frame.session_s != self.session.began_s or frame.sent_s < now_s - STALE_AFTER_S:
            return
        if frame.hangup:
            self.refusal = frame.hangup.why
            self.hang_up()
            return
        for telegram in self.session.take(now_s, frame):
            if isinstance(telegram, Authority):
                self.offered.append(telegram)
                self._latest = telegram.number
                self._say(now_s, tell.Answer(telegram.number, AuthorityState.DELIVERED), telegram.by_voice)
            else:
                assert isinstance(telegram, tell.AskBack)
                self.asked_back.append(telegram.first)

    def _say(self, now_s: float, telegram: tell.Telegram, by_voice: bool = False) -> None:
        if self.session:
            self.session.put(now_s, telegram, by_voice or self.mode is Mode.DRIVER)

    # The driver

    def _doubt(self, place: Place, must_stand: bool) -> Snag | None:
        """B7"""
        if self.isolated:
            return None
        if must_stand and self.senses.speed_ms > 0:
            return Snag.MOVING
        typed = self._line.by_code.get(place.code)
        known = (self._located(key) for key in (self.senses.satellite, self.senses.balise) if key not in place.fouls)
        return Snag.ELSEWHERE if any(location and location is not typed for location in known) else None

    def _located(self, section: str | None) -> Location | None:
        """A position off the line is a fault of the receiver."""
        return self._line.location_of.get(section or "")

    def _section(self, place: Place) -> str | None:
        location = self._line.by_code.get(place.code)
        return place.track or (location.sections[0] if location else None)

    def log_in(self, now_s: float, centre: int, train: str, place: Place, by_voice: bool = False) -> Snag | None:
        """B2. It ends whatever authority the vehicle had."""
        if snag := self._doubt(place, must_stand=True):
            return snag
        if self.keys_out:
            return Snag.KEYS_OUT
        self.hang_up()
        self.held, self.place, self.refusal = [], self._section(place), None
        self.session = Session(self.vehicle, now_s, by_voice or self.isolated)
        self._say(now_s, tell.LogIn(centre, train, place, unit_failed=self.isolated))
        return None

    def log_out(self, now_s: float) -> None:
        self.held, self.offered = [], []
        self._say(now_s, tell.LogOut())

    def next_restriction(self) -> str | None:
        """Shows the next one of the first authority offered."""
        unseen = self.offered[0].restrictions[self._seen :]
        self._seen += bool(unseen)
        return unseen[0] if unseen else None

    def accept(self, now_s: float) -> Snag | None:
        """B5"""
        authority = self.offered[0]
        if self._seen < len(authority.restrictions):
            return Snag.UNSEEN
        if authority.origin != (self.held[-1].target if self.held else self.place):
            return Snag.NOT_JOINED
        self.held.append(authority)
        self._answer(now_s, AuthorityState.ACCEPTED)
        return None

    def refuse(self, now_s: float) -> None:
        self._answer(now_s, AuthorityState.REFUSED)

    def _answer(self, now_s: float, state: AuthorityState) -> None:
        authority, self._seen = self.offered.pop(0), 0
        self._say(now_s, tell.Answer(authority.number, state), authority.by_voice)

    def take_keys(self) -> Snag | None:
        if self.mode in (Mode.STANDBY, Mode.RUNNING):
            return Snag.KEYS_LOCKED
        self.keys_out = True
        return None

    def return_keys(self) -> None:
        self.keys_out = False

    def report(self, now_s: float, place: Place, left_on: tuple[str, ...] = ()) -> Snag | None:
        """B6. The unit gives up what lies behind at once, so it never holds more than the centre has reserved."""
        legs, location = self.legs, self._line.by_code.get(place.code)
        reached = next((leg for leg in legs if location and leg.target in location.sections), None)
        if reached is None:
            return Snag.NOT_IN_AUTHORITY
        if snag := self._doubt(place, must_stand=reached is legs[-1] and not reached.line_track):
            return snag
        if self.keys_out:
            return Snag.KEYS_OUT
        self._say(now_s, tell.Clearance(place, self.senses.speed_ms == 0, left_on))
        self.held, self.place = cleared(self.held, reached), self._section(place)
        return None

    def give_up(self, now_s: float, place: Place, first: Route | None = None) -> Snag | None:
        """B5 and B13. From the leg `first` on; or with none, standing at `place`, everything (UPS)."""
        if first is None and (snag := self._doubt(place, must_stand=True)):
            return snag
        if self.keys_out:
            return Snag.KEYS_OUT
        if first and first not in self.legs:
            return Snag.NOT_IN_AUTHORITY
        self._say(now_s, tell.GiveUp(place, self._latest, first))
        self.offered, self._seen = [], 0
        if first:
            on_line = self._area.sections[self.place or ""].kind is SectionKind.BLOCK
            self.held = shortened(self.held, first, on_line)[0]
        else:
            self.held, self.place = [], self._section(place)
        return None

    # Supervision

    def sense(self, senses: Senses) -> Trip | None:
        """B7. Under the driver's responsibility the unit does not know how far the order reaches."""
        self.senses, mode = senses, self.mode
        if senses.speed_ms == 0 or mode in (Mode.ISOLATED, Mode.DRIVER):
            return None
        if mode is Mode.STANDBY:
            return Trip.NO_AUTHORITY
        within = [self._located(section) for section in (self.place, *(leg.target for leg in self.legs))]
        for trip, section in ((Trip.BALISE, senses.balise), (Trip.SATELLITE, senses.satellite)):
            if (location := self._located(section)) and not any(location is each for each in within):
                return trip
        return Trip.APPROACH if self.slack_m() <= 0 else None

    def slack_m(self) -> float:
        """How much further it may run at this speed before it must be braked, to stop within its authority."""
        way = [self.place, *(section for leg in self.legs for section in leg.path)]
        if self.senses.ahead is None or self.senses.ahead[0] not in way:
            return inf
        (section, room_m), speed_ms = self.senses.ahead, self.senses.speed_ms
        room_m += sum(self._area.sections[key or ""].length_m for key in way[way.index(section) + 1 :])
        return room_m - speed_ms * REACTION_S - speed_ms**2 / (2 * self._braking_ms2)
