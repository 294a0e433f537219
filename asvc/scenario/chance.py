"""Random faults and random meddling, written as a scenario. Everything in it ends, so a calm period follows."""

import json
from random import Random
from typing import Any

from asvc.area.model import MOVABLE, Area, SectionKind
from asvc.traffic.course import Step
from asvc.traffic.day import Traffic
from asvc.traffic.journeys import Journey
from gtn_adapter.clock import DAY_S

_MINUTES = (1, 3, 10, 20, 45)

Keys = dict[str, Any]


def random_scenario(area: Area, traffic: Traffic, faults: int, meddling: int, seed: int) -> str:
    kind = Chance
    if area.radioblock:
        from asvc.scenario.radio_chance import RadioChance

        kind = RadioChance
    chance = kind(area, traffic, Random(f"{seed}/events"))
    events = [chance.fault() for _ in range(faults)] + [chance.meddle() for _ in range(meddling)]
    lines = (
        "\n[[event]]\n" + "".join(f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in keys.items())
        for keys in events
    )
    return "".join(lines)


def _clock(time_s: float) -> str:
    seconds = round(min(max(time_s, 0), 2 * DAY_S - 1))
    return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"


class Chance:
    """Each event is aimed at a train's passage, since most of a railway is idle most of the time."""

    def __init__(self, area: Area, traffic: Traffic, random: Random) -> None:
        self._area, self._traffic, self._random = area, traffic, random

    def _passage(self) -> tuple[Journey, Step, float]:
        timed = self._random.choice(self._traffic.courses)
        step = self._random.choice([step for step in timed.course.steps if step.route])
        time_s = timed.entered[step.stage].planned_s + self._random.uniform(-420, 60)
        return timed.course.stages[step.stage].serves, step, min(max(0, time_s), 2 * DAY_S - 3600)

    def _period(self, time_s: float, minutes: tuple[int, ...] = _MINUTES) -> Keys:
        return {"at": _clock(time_s), "until": _clock(time_s + 60 * self._random.choice(minutes))}

    def _where(self, name: str) -> Keys:
        section = self._area.sections[name]
        if section.line_track is None:
            return {"station": section.station, "section": section.name}
        track = self._area.line_tracks[section.line_track]
        line = self._area.lines[track.line]
        return {
            "between": [line.start, line.end],
            "line_track": track.id.partition("/")[2] or "1",
            "block": track.blocks.index(name) + 1,
        }

    def fault(self) -> Keys:
        area, choose = self._area, self._random.choice
        _, step, time_s = self._passage()
        assert step.route is not None
        route, station = step.route, step.route.station
        kinds = (
            "label-track",
            "close-track",
            "cut-catenary",
            "fail-detection",
            "fail-detection",
            "lose-data",
            "miscount",
        )
        options: list[Keys] = [{"do": kind, **self._where(choose(route.path))} for kind in kinds]
        if points := [area.sections[name].name for name, _ in route.all_points if area.sections[name].kind in MOVABLE]:
            kinds_at_points = ("close-points", "mark-non-shunting", "stick-points", "fail-points")
            options += ({"do": kind, "station": station, "points": choose(points)} for kind in kinds_at_points)
        if blocks := [name for name in (route.origin, route.target) if area.sections[name].kind is SectionKind.BLOCK]:
            line = self._where(choose(blocks))
            options.append({"do": "fail-line-block", "between": line["between"], "line_track": line["line_track"]})
        for circuit in route.coded_circuits[:1]:
            kind = choose(("fail-circuit", "stick-code", "fail-joints"))
            options.append({"do": kind, "station": station, "circuit": circuit.rpartition(" ")[2]})
        if area.crossings:
            kind = choose(("crossing-emergency", "fail-crossing", "obstruct-crossing"))
            options.append({"do": kind, "crossing": choose(list(area.crossings))})
        zones = [{"control": zone.name} for zone in area.zones.values() if zone.station == station]
        options.append({"do": "local-control", "station": station, **choose([{}, *zones])})
        options.append({"do": "lose-indications", **self._period(time_s, (1, 3))})
        return self._period(time_s) | choose(options)

    def meddle(self) -> Keys:
        area, choose = self._area, self._random.choice
        journey, step, time_s = self._passage()
        assert step.route is not None
        station, train, at = area.stations[step.route.station], {"train": journey.train}, {"at": _clock(time_s)}
        same_signal = [key for key, route in area.routes.items() if route.signal == step.route.signal]
        anywhere = [key for key, route in area.routes.items() if route.station == station.id]
        near = [other for other in self._traffic.journeys if abs(other.visits[0].departure_s - time_s) < 2400] or [
            journey
        ]
        options: list[Keys] = [
            *(
                {"do": "set-route", "route": choose(routes), **at}
                for routes in (same_signal, same_signal, same_signal, anywhere)
            ),
            *({"do": kind, "route": step.route.id, **at} for kind in ("cancel-route", "cancel-route", "stop-signal")),
            {"do": "hold", **train, **self._period(time_s)},
            {"do": "automation-off", **choose([train, {"station": station.id}]), **self._period(time_s)},
            {"do": "wait-for", **train, "station": station.id, "other": choose(near).train, **at},
            {"do": "change-times", **train, "station": station.id, "minutes": choose(_MINUTES), **at},
            {
                "do": "renumber",
                **train,
                "station": station.id,
                "number": str(self._random.randrange(900_000, 999_999)),
                **at,
            },
            {"do": "cancel-train", **train, **choose([{}, {"station": station.id}]), **at},
            {"do": "delay", **train, "minutes": choose(_MINUTES), "announced": False, **at},
            {
                "do": "send-unasked",
                **train,
                "at": _clock(journey.visits[0].departure_s - self._random.uniform(200, 600)),
            },
        ]
        if station.tracks:
            options.append(
                {"do": "change-track", **train, "station": station.id, "track": choose(list(station.tracks)), **at}
            )
        if area.crossings:
            kind = choose(("close-crossing", "open-crossing"))
            options.append({"do": kind, "crossing": choose(list(area.crossings)), **self._period(time_s)})
        return choose(options)
