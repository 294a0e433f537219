"""What a scenario's events can do on a Radioblok line."""

from asvc.area.model import Aid
from asvc.files import InputError, hint
from asvc.scenario.acts import DOINGS, Doing, Names, Pairs
from asvc.simulator import radio_events as events
from asvc.simulator.radio_events import Error

# They need detection, signals, a block or points that are worked from the centre.
_SIGNALLED = """mark-non-shunting fail-detection lose-data lose-train miscount fail-circuit stick-code fail-joints
stick-points fail-points fail-line-block send-unasked stop-signal clear-signal throw-points restore-points enter-number
local-control obstruct-crossing close-crossing open-crossing"""


def _error(error: Error) -> Doing:
    def acts(names: Names) -> Pairs:
        return [(events.Err(names.run(), error, names.inner().id if names.event.station else None), None)]

    return Doing("train", "at station", acts)


def _falsely_free(names: Names) -> Pairs:
    """At `until` somebody takes the vehicles away."""
    [(error, _)] = _error(Error.FALSELY_FREE).acts(names)
    return [(error, events.LeaveVehicles(names.run(), "", present=False))]


def _disturb(names: Names) -> Pairs:
    event = names.event
    return [(events.DisturbRadio(event.loss, event.repeats, event.delay_s, event.seed), events.DisturbRadio())]


def _cut(names: Names) -> Pairs:
    run, voice = names.run() if names.event.train else None, names.event.voice
    return [(events.CutRadio(run, voice), events.CutRadio(run, voice, present=False))]


def _leave(names: Names) -> Pairs:
    run, station = names.run(), names.inner().id
    return [(events.LeaveVehicles(run, station), events.LeaveVehicles(run, station, present=False))]


def _switch(on: bool) -> Doing:
    def acts(names: Names) -> Pairs:
        if (name := names.event.equipment) not in tuple(Aid):
            raise InputError(
                f"{names.place}, equipment", f"{name!r} is not known{hint(name, [aid.value for aid in Aid])}"
            )
        return [(events.Equip(Aid(name), on), events.Equip(Aid(name), not on))]

    return Doing("equipment", "at until", acts)


RADIO_DOINGS = {
    **{error.value: _error(error) for error in Error},
    Error.FALSELY_FREE.value: Doing("train", "at until station", _falsely_free),
    "disturb-radio": Doing("", "at until loss repeats delay_s seed", _disturb),
    "cut-radio": Doing("at", "until train voice", _cut),
    "fail-centre": Doing("at", "until", lambda _: [(events.FailCentre(), events.FailCentre(present=False))]),
    "fail-unit": Doing("at train", "", lambda n: [(events.FailUnit(n.run()), None)]),
    "end-authority": Doing("at train", "", lambda n: [(events.EndAuthority(n.run()), None)]),
    "leave-vehicles": Doing("train station", "at until", _leave),
    "switch-on": _switch(True),
    "switch-off": _switch(False),
}

ON_RADIOBLOCK = {key: doing for key, doing in DOINGS.items() if key not in _SIGNALLED.split()} | RADIO_DOINGS
