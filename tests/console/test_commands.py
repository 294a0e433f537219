import re

from asvc.journal.entries import Remark
from asvc.journal.reader import logged_days
from asvc.journal.store import Store
from jop_adapter.prompts import Answer
from tests.console.processes import daemon_files, started, until
from tests.console.rig import Site, token_of
from tests.servers import Mosquitto, free_port, password_of

ACCEPT = {"prompt": "P1", "accept": True}


def journalled(folder):
    with Store(str(folder / "area.db")) as store:
        return list(logged_days(store)[0].events())


def test_the_demo_prints_one_address_and_meets_every_level_by_half_past_seven(tmp_path):
    with started(tmp_path, "demo", "--port", 0, "--speed", 100_000, "--until", "7:30") as demo:
        said = demo.stdout.read()
        assert demo.wait() == 0
    token = (tmp_path / "state" / "console.token").read_text()
    assert re.fullmatch(rf"http://127\.0\.0\.1:\d+/#token={token}", demo.address)
    assert set(re.findall(r"LEVEL (\w+)", said)) == {"II", "III", "IV"} and "://" not in said
    assert {path.name for path in tmp_path.iterdir()} == {"log", "state"}
    [journal] = (tmp_path / "state" / "demo").glob("*/demo.db")
    with Store(str(journal)) as store:
        assert any(isinstance(event.message, Answer) for event in logged_days(store)[0].events())


def test_a_daemon_is_paced_and_broken_from_its_console_and_journals_who_did_what(tmp_path):
    site = Site(free_port())
    run = ["run", *daemon_files(tmp_path), "--console", "--port", site.port, "--users", "users.toml"]
    with started(tmp_path, *run) as daemon:
        until(lambda: not site.state()["status"]["trouble"])
        site.call("training/pace", {"speed": 600, "slows": True})
        until(lambda: site.state("prompt") and site.state()["status"]["rate"] == 1)
        site.call("training/pace", {"paused": True})
        until(lambda: site.state()["status"]["rate"] == 0)
        assert site.call("answers", ACCEPT, "relief").is_success
        assert site.call("answers", ACCEPT).json()["by"] == "relief"
        assert site.call("training/faults", {"kind": "occupied", "element": "A:2"}).is_success
        until(lambda: site.state("section")["A:2"]["occupied"])
        daemon.terminate()
        assert daemon.wait(10) == 0
    events = journalled(tmp_path)
    assert [event.by for event in events if isinstance(event.message, Answer)] == ["relief"]
    remarks = [event.message.text for event in events if isinstance(event.message, Remark)]
    assert "daytime injected: fault (kind occupied, element A:2, present True)" in remarks


def test_a_console_attaches_to_a_headless_daemon_over_mqtt(tmp_path):
    site, arguments = Site(free_port()), daemon_files(tmp_path)
    user = f'name = "dispatcher"\nrole = "operator"\ntoken = "{token_of("daytime")}"'
    (tmp_path / "users.toml").write_text(f'[[user]]\n{user}\nbroker_password = "{password_of("dispatcher")}"')

    def login(name):
        return {"ASVC_USERNAME": name, "ASVC_PASSWORD": password_of(name), "ASVC_BROKER": broker.url}

    with (
        Mosquitto() as broker,
        started(tmp_path, "console", "area.toml", "--port", site.port, "--users", "users.toml", **login("trainee")),
    ):
        assert site.state()["status"]["stale"] and site.call("answers", ACCEPT).status_code == 409
        with (
            started(tmp_path, "centre", *arguments, "--speed", 400, serves=False, **login("centre")),
            started(tmp_path, "run", *arguments[:2], serves=False, **login("setter")),
        ):
            until(lambda: site.state("prompt"))
            assert site.call("answers", ACCEPT).is_success
            assert site.call("training/pace", {"paused": True}).status_code == 409
    assert [event.by for event in journalled(tmp_path) if isinstance(event.message, Answer)] == ["dispatcher"]
