"""The railway as the indications have shown it so far. What has not been shown counts as occupied or failed."""

from jop_adapter.messages import (
    Indication,
    LineShown,
    Mark,
    MarkShown,
    NumberMoved,
    PointsShown,
    RouteShown,
    RouteState,
    SectionShown,
)


class Picture:
    def __init__(self) -> None:
        self.free: set[str] = set()
        self.occupied: dict[str, None] = {}  # shown as occupied or with no data, in the order that it happened
        self.locked_by: dict[str, str] = {}
        self.points: dict[str, str | None] = {}
        self.routes: dict[str, RouteState] = {}  # only those that hold locks
        self.lines: dict[str, LineShown] = {}
        self.marks: dict[tuple[str, Mark], str] = {}
        self.numbers: dict[str, list[str]] = {}

    def update(self, shown: Indication) -> None:
        match shown:
            case SectionShown(section, occupied, route):
                if occupied is False:
                    self.free.add(section)
                    self.occupied.pop(section, None)
                else:
                    self.free.discard(section)
                    self.occupied[section] = None
                if route:
                    self.locked_by[section] = route
                else:
                    self.locked_by.pop(section, None)
            case RouteShown(route, RouteState.RELEASED | RouteState.FAILED | RouteState.CANCELLED):
                self.routes.pop(route, None)
            case RouteShown(route, state):
                self.routes[route] = state
            case PointsShown(points, position):
                self.points[points] = position
            case NumberMoved(number, origin, target):
                if origin and number in self.numbers.get(origin, ()):
                    self.numbers[origin].remove(number)
                if target:
                    self.numbers.setdefault(target, []).append(number)
            case LineShown():
                self.lines[shown.line_track] = shown
            case MarkShown(section, mark, text):
                if text is None:
                    self.marks.pop((section, mark), None)
                else:
                    self.marks[section, mark] = text
