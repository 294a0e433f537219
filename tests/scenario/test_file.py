import pytest

from asvc.files import InputError
from asvc.scenario.file import parse_scenario
from jop_adapter.messages import LiftMark, SetMark
from tests.support import at, bundled_day, event, loop_area, run


def parse(text):
    return parse_scenario(text, "s.toml", *bundled_day())


def closure(**keys):
    return event("close-track", **{"at": "6:00", "station": "55092", "track": "3"} | keys)


def test_a_station_goes_by_id_code_or_name_and_a_track_may_be_a_number():
    assert parse(closure()) == parse(closure(station="JNN")) == parse(closure(station="jablonec nad nisou", track=3))


def test_overlapping_closures_end_with_the_last_and_one_may_span_midnight():
    acts = parse(closure(until="8:00") + closure(at="7:00", until="9:00") + closure(at="23:00", until="1:00")).acts
    assert [(at_s, type(act)) for at_s, act in acts] == [
        (at("6:00"), SetMark),
        (at("7:00"), SetMark),
        (at("9:00"), LiftMark),
        (at("23:00"), SetMark),
        (at("25:00"), LiftMark),
    ]


@pytest.mark.parametrize(
    ("text", "error"),
    [
        (event("close-trak"), "s.toml, event 1, do: 'close-trak' is not known; did you mean 'close-track'"),
        (event("close-track", at="6:00"), "event 1: close-track needs station and track"),
        (closure(minutes=3), "event 1: close-track takes no minutes"),
        (closure(untill="7:00"), "event 1: unknown key 'untill'; did you mean 'until'"),
        (event("close-points", at="6:00"), "event 1: close-points needs station$"),
        (closure() + event("fail-centre", at="6:00"), "event 2, do: fail-centre needs an area with Radioblok"),
        ('[[event]]\nat = "6:00"', "event 1, do: this key is required"),
        (event("DELAY"), "event 1, do: 'DELAY' is not known; did you mean 'delay'"),
        (closure(at="6"), "event 1, at: '6' is not a time"),
        (closure(until="5:00"), "event 1, until: must be later"),
        (closure(track="9"), "event 1, track: Jablonec nad Nisou has no track '9'; known: 1, 2, 3, 5"),
        (closure(station="Smrzovak"), "event 1, station: .* did you mean 'Smržovka'"),
        (closure(station="Liberec"), "Liberec is a boundary"),
        (event("fail-line-block", at="6:00", between=["LBC", "JNN"]), "between: no line joins"),
        (event("delay", train="1", minutes=5), "event 1, train: train 1 does not run"),
        (closure().replace("[[event]]", "[[events]]"), "unknown key 'events'; did you mean 'event'"),
    ],
)
def test_a_mistake_is_named_with_place_and_cause(text, error):
    with pytest.raises(InputError, match=error):
        parse(text)


def test_a_mark_is_lifted_by_whoever_works_the_station_then():
    scenario = event("close-track", at="5:00", until="5:30", station="A", section="Z1")
    scenario += event("local-control", at="5:10", until="5:40", station="A")
    assert run(loop_area(), "1,W,,6:00 ,A,6:05,6:06,1 ,E,6:11", scenario).levels() == []
