"""Which driver has an eye on which signals, points and sections."""

from collections.abc import Callable


class Watchers:
    def __init__(self) -> None:
        self._by_element: dict[str, dict[str, Callable[[], None]]] = {}  # and then by vehicle
        self._elements_of: dict[str, list[str]] = {}  # by vehicle

    def watch(self, vehicle: str, elements: list[str], look_again: Callable[[], None]) -> None:
        """Call `look_again` when one of these elements changes. This replaces the vehicle's last request."""
        for element in self._elements_of.pop(vehicle, ()):
            self._by_element[element].pop(vehicle, None)
        for element in elements:
            self._by_element.setdefault(element, {})[vehicle] = look_again
        if elements:
            self._elements_of[vehicle] = elements

    def unwatch(self, vehicle: str, element: str) -> None:
        self._by_element.get(element, {}).pop(vehicle, None)

    def changed(self, element: str) -> None:
        watchers = self._by_element.get(element)
        if watchers:
            for look_again in list(watchers.values()):  # a copy, since looking again makes a new request
                look_again()
