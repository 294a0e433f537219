"""Reads one CZPTT message, the XML in which Správa železnic publishes each train path."""

import re
from datetime import date

from lxml import etree

from gtn_adapter.clock import DAY_S
from gtn_adapter.model import Call, Consist, DayBitmap, Stop, TimetableError, TrainPath

_CATEGORIES = {
    "11": "Os",
    "C1": "Ex",
    "C2": "R",
    "C3": "Sp",
    "C4": "Sv",
    "C5": "Nex",
    "C6": "Pn",
    "C7": "Mn",
    "C8": "Lv",
}
_PUBLIC_STOPS = {"0001", "0028", "0029", "0030"}  # ordinary, boarding only, alighting only, on request
_OPERATIONAL_STOP = "0002"
_STATION_TRACK = "1"

# The zone suffix reads +01:00 all year round, so it is ignored: the time is what the local clock shows.
_TIME = re.compile(r"([01]\d|2[0-3]):([0-5]\d):([0-5]\d)")


class _Fault(Exception):
    def __init__(self, element: etree._Element, cause: str) -> None:
        super().__init__(cause)
        self.line = element.sourceline


def read_message(raw: bytes, source: str) -> TrainPath:
    parser = etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True)
    try:
        root = etree.fromstring(raw.lstrip(b" \t\r\n"), parser)
        if root.getroottree().docinfo.doctype:  # type: ignore[union-attr]
            raise _Fault(root, "a CZPTT message has no DOCTYPE, and entities are not read")
        if root.tag.startswith("{"):
            for element in root.iter():
                element.tag = etree.QName(element).localname
        return _path(root, source)
    except etree.XMLSyntaxError as error:
        raise TimetableError(f"{source}, line {error.lineno}", f"not well-formed XML: {error.msg}") from None
    except _Fault as fault:
        raise TimetableError(f"{source}, line {fault.line}", str(fault)) from None


def _path(root: etree._Element, source: str) -> TrainPath:
    if root.tag == "CZCanceledPTTMessage":
        raise _Fault(root, "cancellation messages are not applied; leave them out to read the base timetable")
    if root.tag != "CZPTTCISMessage":
        raise _Fault(root, f"expected a CZPTTCISMessage, found {root.tag}")
    information = _child(root, "CZPTTInformation")
    calls: list[Call] = []
    for location in information.iterchildren("CZPTTLocation"):
        calls.append(_call(location, calls[-1].number if calls else ""))
    if len(calls) < 2:
        raise _Fault(information, "a path needs at least two CZPTTLocation entries")
    category = _CATEGORIES.get(_text(information, "CZPTTLocation/TrafficType"), "Os")
    calendar = _calendar(_child(information, "PlannedCalendar"))
    return TrainPath(_identity(root) or source, tuple(calls), calendar, Consist(category), source)


def _identity(root: etree._Element) -> str:
    for identifier in root.iterfind("Identifiers/PlannedTransportIdentifiers"):
        if _text(identifier, "ObjectType") == "PA":
            return "_".join(_text(identifier, part) for part in ("Company", "Core", "Variant", "TimetableYear"))
    return ""


def _calendar(calendar: etree._Element) -> DayBitmap:
    bitmap, start = _child(calendar, "BitmapDays"), _child(calendar, "ValidityPeriod/StartDateTime")
    days, first = (bitmap.text or "").strip(), (start.text or "").strip()
    if not days or days.strip("01"):
        raise _Fault(bitmap, "BitmapDays must be a row of 0 and 1")
    try:
        return DayBitmap(date.fromisoformat(first[:10]), days)
    except ValueError:
        raise _Fault(start, f"StartDateTime {first!r} is not a date") from None


def _call(location: etree._Element, number: str) -> Call:
    fields: dict[str, str] = {}
    times_s: dict[str | None, int] = {}
    activities = set()
    # One pass in C over the few tags wanted: the national file has a third of a million locations.
    for element in location.iter(
        "CountryCodeISO",
        "LocationPrimaryCode",
        "PrimaryLocationName",
        "LocationSubsidiaryCode",
        "OperationalTrainNumber",
        "Timing",
        "TrainActivityType",
    ):
        tag, text = element.tag, (element.text or "").strip()
        if tag == "Timing":
            times_s[element.get("TimingQualifierCode")] = _seconds(element)
        elif tag == "TrainActivityType":
            activities.add(text)
        elif tag != "LocationSubsidiaryCode" or element.get("LocationSubsidiaryTypeCode") == _STATION_TRACK:
            fields[tag] = text

    station = fields.get("LocationPrimaryCode")
    number = fields.get("OperationalTrainNumber", "").lstrip("0") or number
    if not station:
        raise _Fault(location, "CZPTTLocation has no LocationPrimaryCode")
    if not number:
        raise _Fault(location, "CZPTTLocation has no OperationalTrainNumber")
    arrival_s, departure_s = times_s.get("ALA"), times_s.get("ALD")
    dwells = arrival_s is not None and departure_s is not None and departure_s > arrival_s
    stop = Stop.OPERATIONAL if dwells or _OPERATIONAL_STOP in activities else Stop.PASS
    return Call(
        station=station,
        name=fields.get("PrimaryLocationName") or station,
        number=number,
        arrival_s=arrival_s,
        departure_s=departure_s,
        track=fields.get("LocationSubsidiaryCode") or None,
        stop=Stop.PUBLIC if activities & _PUBLIC_STOPS else stop,
        abroad=fields.get("CountryCodeISO", "CZ") != "CZ",
        source_line=location.sourceline or 0,  # type: ignore[arg-type]
    )


def _seconds(timing: etree._Element) -> int:
    parts = {child.tag: (child.text or "").strip() for child in timing}
    clock, offset = parts.get("Time", ""), parts.get("Offset") or "0"
    match = _TIME.match(clock)
    if not match:
        raise _Fault(timing, f"Time {clock!r} is not a time of day")
    if not re.fullmatch(r"[+-]?\d{1,2}", offset):
        raise _Fault(timing, f"Offset {offset!r} is not a number of days")
    return int(offset) * DAY_S + int(match[1]) * 3600 + int(match[2]) * 60 + int(match[3])


def _child(parent: etree._Element, path: str) -> etree._Element:
    child = parent.find(path)
    if child is None:
        raise _Fault(parent, f"{parent.tag} has no {path}")
    return child


def _text(parent: etree._Element, path: str) -> str:
    return (parent.findtext(path) or "").strip()
