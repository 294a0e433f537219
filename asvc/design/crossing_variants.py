"""One level crossing in every way that it could be built, for `asvc crossing`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from asvc.area.crossing_design import AutoBrake, Design, Detection, Kind, Logic, standard_braking_m

Row = dict[str, Any]


def _rounded(row: Row) -> Row:
    return {
        key: _rounded(value)
        if isinstance(value, dict)
        else round(value, 1)
        if key.endswith(("_s", "_m")) and value
        else value
        for key, value in row.items()
    }


def _times(design: Design, speed_kmh: float) -> Row:
    return {
        "kind": design.kind,
        "clearing_s": design.clearing_s,
        "pre_warning_s": None if design.kind is Kind.LIGHTS else design.pre_warning_s,
        "barriers_s": design.barriers_s,
        "approach_s": design.approach_s,
        "strike_in_m": design.strike_in_m(speed_kmh),
        "no_command_s": design.no_command_s,
        "early_m": design.early_m(speed_kmh),
    }


def _length(design: Design, speed_kmh: float) -> Row:
    detects = design.detection is not Detection.NONE
    possible = not detects or design.braking_ms2 is not None or standard_braking_m(speed_kmh) is not None
    return {
        "detection": design.detection,
        "auto_brake": design.auto_brake,
        "blockers_s": design.blockers_s,
        "braking_ms2": design.braking_ms2,
        "impact_kmh": design.impact_kmh,
        "strike_in_m": design.strike_in_m(speed_kmh) if possible else None,
        "warning_s": 3.6 * design.strike_in_m(speed_kmh) / speed_kmh if possible else None,
        "parts": design.parts_m(speed_kmh) if possible else None,
    }


def _open_time(design: Design, speed_kmh: float, slow_kmh: float) -> Row:
    return {
        "logic": design.logic,
        "first_sensor_m": design.early_m(speed_kmh),
        "warning_s": design.warning_s(speed_kmh, speed_kmh),
        "slow_warning_s": design.warning_s(speed_kmh, slow_kmh),
    }


def plain(design: Design) -> Design:
    """Without the options that the variants add."""
    return Design(design.kind, design.length_m, design.footpath, design.lowering_s, design.stagger_s, design.rising)


def calculate(
    design: Design, speed_kmh: float, rates_ms2: Sequence[float], impact_kmh: float, slow_kmh: float, blockers_s: float
) -> Row:
    base = replace(plain(design), road_reaction_s=design.road_reaction_s)
    cab, signal = (replace(base, detection=detection) for detection in (Detection.CAB, Detection.SIGNAL))
    told = (
        signal,
        cab,
        replace(cab, auto_brake=AutoBrake.LS),
        replace(cab, auto_brake=AutoBrake.ETCS),
        replace(signal, blockers_s=blockers_s),
    )
    brakings = dict.fromkeys([(None, 0.0), *((rate, to_kmh) for to_kmh in (0.0, impact_kmh) for rate in rates_ms2)])
    variants = [base, replace(base, blockers_s=blockers_s)]
    variants += (replace(each, braking_ms2=rate, impact_kmh=to_kmh) for each in told for rate, to_kmh in brakings)
    return {
        "speed_kmh": speed_kmh,
        "slow_kmh": slow_kmh,
        "length_m": design.length_m,
        "footpath": design.footpath,
        "rising": design.rising,
        **_rounded(_times(base, speed_kmh)),
        "kinds": [_rounded(_times(replace(base, kind=kind), speed_kmh)) for kind in Kind],
        "variants": [_rounded(_length(variant, speed_kmh)) for variant in variants],
        "logics": [_rounded(_open_time(replace(base, logic=logic), speed_kmh, slow_kmh)) for logic in Logic],
    }


def told_by(variant: Row) -> str:
    name = {Detection.NONE: "No detection", Detection.SIGNAL: "Signal", Detection.CAB: "Cab code"}[variant["detection"]]
    if variant["auto_brake"] is not AutoBrake.NONE:
        name += f", automatic brake ({variant['auto_brake'].upper()})"
    return name + (f", road blockers ({variant['blockers_s']:g} s)" if variant["blockers_s"] else "")


def braking(variant: Row) -> str:
    if variant["braking_ms2"] is None:
        return "" if variant["detection"] is Detection.NONE else "Standard"
    to = f"To {variant['impact_kmh']:g}" if variant["impact_kmh"] else "Stop"
    return f"{to}, a {variant['braking_ms2']:g}"
