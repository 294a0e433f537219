"""Commands, notices and replies in railway terms, for the operator log and for the differences that replay finds."""

import dataclasses
import re
from math import isfinite

from asvc.area.model import Area
from asvc.journal.entries import Remark
from gtn_adapter.clock import format_clock
from jop_adapter.messages import AcceptTrain, Allocate, Confirm, Confirmed, Refused, SetRoute
from jop_adapter.prompts import Answer, Decided, PromptClosed, ReplyRefused, Warned, Words


def station_name(area: Area, station: str) -> str:
    return area.stations[station].name if station in area.stations else station


def in_words(area: Area, message: object) -> str:
    match message:
        case Remark():
            return message.text
        case SetRoute():
            place = (
                f" at {station_name(area, area.routes[message.route].station)}" if message.route in area.routes else ""
            )
            kind = "calling-on route" if message.calling_on else "route"
            place += f", and on by {', '.join(message.onward)}," if message.onward else ""
            return f"request {kind} {message.route}{place}" + (f" for train {message.train}" if message.train else "")
        case Allocate() if message.track and message.track in area.sections:
            track = f"track {area.sections[message.track].name} at {station_name(area, message.station)}"
            return f"allocate {track} to train {message.train}, due {_value(area, 'due_s', message.due_s)}"
        case AcceptTrain():
            return f"accept run {message.run} into {message.berth}"
        case Decided():
            what = f"route {message.command.route}" if message.command else "no route"
            asks = f", prompt {message.prompt}" if message.prompt else ""
            causes = "; ".join(f"{cause.rule}: {cause.text}" for cause in message.causes)
            head = f"level {message.level.name} for train {message.train} at {station_name(area, message.station)}"
            return f"{head}, {what}{asks} ({causes})"
        case PromptClosed():
            return f"prompt {message.prompt} closed: {message.outcome}"
        case Answer():
            chosen = f" with route {message.route}" if message.route else ""
            return f"{'accept' if message.accept else 'reject'} prompt {message.prompt}{chosen}"
        case Warned():
            return f"{message.cause.rule}: {message.cause.text}" + ("" if message.open else " (over)")
        case ReplyRefused():
            return f"ASVC would not {in_words(area, message.reply)}: {message.reason}"
        case Confirm() | Confirmed():
            verb = "confirm" if isinstance(message, Confirm) else "confirmed"
            return f"{verb} {'; '.join(map(str, message.cautions))}, to {in_words(area, message.command)}"
        case Refused():
            reasons = "; ".join(map(str, (*message.reasons, *message.cautions)))
            return f"JOP would not {in_words(area, message.command)}: {reasons}"
    return spelt_out(area, message)


def spelt_out(area: Area, message: object) -> str:
    """Any message, with every field that is not empty."""
    if isinstance(message, Words):
        return message.en
    if not dataclasses.is_dataclass(message):
        return str(message)
    name = re.sub(r"(?<!^)(?=[A-Z])", " ", type(message).__name__).lower()
    held = ((field.name, getattr(message, field.name)) for field in dataclasses.fields(message))
    parts = [
        f"{key.removesuffix('_s').replace('_', ' ')} {_value(area, key, value)}"
        for key, value in held
        if value not in (None, "", ())
    ]
    return f"{name} ({', '.join(parts)})" if parts else name


def _value(area: Area, key: str, value: object) -> str:
    if key == "station":
        return station_name(area, str(value))
    if key.endswith("_s") and isinstance(value, int | float) and isfinite(value):
        is_clock = key.removesuffix("_s") in ("due", "departure", "arrival", "time", "until", "at", "costs_from")
        return format_clock(value) if is_clock else f"{value:g} s"
    if isinstance(value, tuple):
        return "; ".join(spelt_out(area, item) for item in value)
    return spelt_out(area, value)
