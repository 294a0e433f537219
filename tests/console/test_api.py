import json
import socket
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from tests.console.rig import Rig, token_of
from tests.support import at, event, loop_area

ROWS = "1,W,,6:00 ,A,6:05,6:06,1 ,E,6:11 2,E,,7:00 ,A,7:05,7:06,2 ,W,7:11"
LABEL = event("label-track", at="5:50", station="A", track="1", text="mind")
CLOSE = {"type": "SetMark", "section": "A:2", "mark": "closure"}
ACTS = {
    "answers": {"prompt": "P1", "accept": True},
    "commands": {"command": CLOSE},
    "instructions": {"instruction": {"type": "Hold", "run": "1"}},
    "previews": {"instruction": {"type": "Hold", "run": "1"}},
    "training/pace": {"paused": False},
    "training/faults": {"kind": "occupied", "element": "A:2"},
    "training/delays": {"run": "2", "minutes": 5},
}


@pytest.fixture
def rig():
    with Rig(loop_area(), ROWS, LABEL) as served:
        served.run_until_asked()
        yield served


def unchanging(rig):
    state = rig.state()
    del state["status"]["beat"]
    return state


def test_a_viewer_and_a_stranger_can_change_nothing(rig):
    before = unchanging(rig)
    for route, body in ACTS.items():
        assert [rig.call(route, body, by).status_code for by in ("guest", "stranger", None)] == [403, 401, 401], route
    for route in ("me", "state", "events", "forecast", "menu?element=A:1"):
        assert rig.call(route, by=None).status_code == 401
    assert rig.call("me", by="guest").json() == {"name": "guest", "role": "viewer"}
    assert unchanging(rig) == before


def test_another_site_or_host_name_is_refused_even_with_a_token(rig):
    foreign = [{"Origin": "http://other.example"}, {"Origin": "null"}, {"Origin": "http://127.0.0.1:1"}]
    for headers in (*foreign, {"Host": f"other.example:{rig.port}"}, {"Host": "[bad"}):
        assert rig.call("answers", ACTS["answers"], **headers).status_code == 403, headers
    assert list(rig.state("prompt")) == ["P1"]
    assert rig.call("answers", ACTS["answers"], Origin=rig.url.rstrip("/")).status_code == 200


def test_the_page_needs_no_token_and_may_load_only_its_own_files(rig):
    page = httpx.get(rig.url, trust_env=False)
    assert "default-src 'self'" in page.headers["content-security-policy"] and "Test" not in page.text
    assert httpx.get(f"{rig.url}api.py", trust_env=False).status_code == 404


def test_of_two_answers_at_once_the_first_counts_and_the_other_is_told(rig):
    answers = {"daytime": True, "relief": False}
    with ThreadPoolExecutor() as pool:
        sent = pool.map(lambda by: rig.call("answers", {"prompt": "P1", "accept": answers[by]}, by), answers)
        (_, first, _), (status, _, told) = sorted(
            (r.status_code, by, r.json()) for by, r in zip(answers, sent, strict=True)
        )
    assert (status, told["by"], told["error"]["en"]) == (409, first, f"{first} has already answered P1")
    assert [line["answer"] for line in rig.result.find("answered")] == ["accept" if answers[first] else "reject"]


def test_a_documented_command_takes_its_cautions_and_the_sequence(rig):
    assert rig.call("commands", {"command": CLOSE}).status_code == 200
    lift = {"command": CLOSE | {"type": "LiftMark"}}
    assert lift["command"] in rig.call("menu?element=A:2").json()["commands"]
    lift["cautions"] = rig.call("commands", lift).json()["cautions"]
    wrong = rig.call("commands", lift | {"sequence": "ASDG"})
    assert wrong.json()["reasons"][0]["why"] == "a documented act takes ASDF" and "A:2/closure" in rig.state("mark")
    assert rig.call("commands", lift | {"sequence": "ASDF"}).status_code == 200
    assert "A:2/closure" not in rig.state("mark")
    assert [closure["until_s"] for closure in rig.state("closure").values()] == [rig.day.now_s]


@pytest.mark.parametrize(
    ("route", "body", "status"),
    [
        ("commands", {"command": {"type": "Explode"}}, 400),
        ("commands", {"command": CLOSE | {"text": "two\nlines"}}, 400),
        ("commands", {"command": CLOSE | {"text": "x" * 40_000}}, 413),
        ("commands", {"command": {"type": "Confirm", "command": CLOSE, "cautions": []}}, 400),
        ("commands", {"command": {"type": "SetRoute", "route": "nowhere"}}, 409),
        ("answers", {"prompt": "P9", "accept": True}, 409),
        ("answers", [], 400),
        ("instructions", {"instruction": {"type": "Answer", "prompt": "P1", "accept": True}}, 400),
        ("instructions", {"instruction": {"type": "HandBack", "run": "99"}}, 409),
        ("training/pace", {"speed": 0}, 400),
        ("training/pace", {"speed": "Infinity"}, 400),
        ("training/faults", {"kind": "line block", "element": "A:1"}, 400),
        ("training/delays", {"run": "99", "minutes": 5}, 404),
        ("training/delays", {"run": "2", "minutes": -5}, 400),
        ("menu?element=nothing", None, 404),
        ("state?at=noon", None, 400),
        ("state?at=100", None, 400),
    ],
)
def test_a_bad_request_is_explained_in_both_languages(shared, route, body, status):
    answer = shared.call(route, body)
    assert (answer.status_code, list(answer.json()["error"])) == (status, ["en", "cs"])


@pytest.fixture(scope="module")
def shared():
    with Rig(loop_area(), ROWS, LABEL) as served:
        served.run_until_asked()
        yield served


def test_an_injected_fault_shows_and_can_be_mended(rig):
    for present in (True, False):
        rig.call("training/faults", ACTS["training/faults"] | {"present": present})
        rig.run_to("6:04" if present else "6:05")
        assert rig.state("section")["A:2"]["occupied"] is present
        assert bool(rig.state("fault")) is present


def test_the_graph_as_run_agrees_with_the_simulator(rig):
    rig.run_unattended_to("6:30")
    ran, result = rig.state("ran")["1"], rig.result
    assert [point[1:] for point in ran] == [["W", None], ["A", "1"], ["A", "1"], ["E", None]]
    calls = [("departed", "W"), ("arrived", "A"), ("departed", "A"), ("arrived", "E")]
    assert [point[0] for point in ran] == [pytest.approx(result.time(kind, "1", name), abs=30) for kind, name in calls]


def test_a_stalled_reader_is_owed_little_holds_up_nobody_and_catches_up(rig):
    stalled = socket.create_connection(("127.0.0.1", rig.port))
    stalled.sendall(
        f"GET /api/v1/events HTTP/1.0\r\nHost: localhost\r\nAuthorization: Bearer {token_of('guest')}\r\n\r\n".encode()
    )
    board = rig.console.source.board
    with stalled, stalled.makefile("rb") as lines:
        for turn in range(40):  # far more than the sockets between them hold
            rig.do(lambda turn=turn: board.put("ballast", f"{turn}" * 400_000))
            assert rig.call("me").status_code == 200
        rig.run_unattended_to("6:30")
        [reader] = rig.console.feed._readers
        assert len(reader.owed) <= 2 * len(board.values)
        seen = {}
        while seen.get("status", {}).get("time_s") != at("6:30"):
            if (line := lines.readline()).startswith(b"data: "):
                frame = json.loads(line.removeprefix(b"data: "))
                seen = ({} if frame["whole"] else seen) | frame["values"]
    state = rig.state()
    assert {key for key, value in seen.items() if value is not None} - {"forecast"} == state.keys() - {"forecast"}
    assert all(seen[key] == state[key] for key in state.keys() - {"status", "forecast"})


def test_an_injected_delay_is_forecast_and_happens(rig):
    assert rig.call("training/delays", {"run": "2", "minutes": 9}).is_success
    rig.run_unattended_to("7:08")
    [run] = rig.call("forecast").json()["runs"]
    assert run["calls"][0]["departure_s"] == pytest.approx(at("7:09"), abs=30)
    rig.run_unattended_to("7:12")
    assert rig.result.time("departed", "2", "E") == pytest.approx(at("7:09"), abs=30)
