from pathlib import Path

import pytest

from asvc.daemon.config import load_config
from asvc.files import InputError
from tests.servers import SAMPLES, program


def test_flags_win_over_the_environment_which_wins_over_the_file(tmp_path):
    (tmp_path / "password").write_text("sesame\n")
    (tmp_path / "a.toml").write_text('speed = 2\nseed = 2\ndays = 2\njournal = "j.db"\npassword_file = "password"')
    environment = {"ASVC_SPEED": "3", "ASVC_SEED": "3", "ASVC_BROKER": "127.0.0.1"}
    config = load_config(tmp_path / "a.toml", {"speed": 4, "seed": None}, environment)
    assert (config.speed, config.seed, config.days, Path(config.journal)) == (4, 3, 2, tmp_path / "j.db")
    broker = config.connection()
    assert (broker.port, broker.password, config.http_host) == (1883, "sesame", "127.0.0.1")
    assert "sesame" not in repr(broker)


def test_the_sample_is_valid():
    assert load_config(SAMPLES / "asvc.toml", {}, {}).area_name == "liberec-tanvald"


@pytest.mark.parametrize(
    ("text", "flags", "environment", "complaint"),
    [
        ('brokre = "x"', {}, {}, "a.toml, top level: unknown key 'brokre'; did you mean 'broker'"),
        ("", {"name": "a/#"}, {}, "--name: 'a/#' cannot be a name"),
        ("", {}, {"ASVC_SPEED": "fast"}, "ASVC_SPEED: input should be a valid number"),
        ("", {"broker": "http://127.0.0.1"}, {}, "--broker: write it like mqtt://"),
        ('broker = "127.0.0.1"\nca_file = "ca.pem"', {}, {}, "TLS needs an address that starts with mqtts://"),
        ('broker = "mqtts://127.0.0.1"\nca_file = "ca.pem"', {}, {}, "ca.pem: cannot be used for TLS"),
    ],
)
def test_a_bad_setting_is_named(tmp_path, text, flags, environment, complaint):
    (tmp_path / "a.toml").write_text(text)
    with pytest.raises(InputError, match=complaint):
        load_config(tmp_path / "a.toml", flags, environment).connection()


@pytest.mark.parametrize(("ci", "outcome"), [("", pytest.skip.Exception), ("true", pytest.fail.Exception)])
def test_a_missing_server_skips_but_fails_in_ci(monkeypatch, ci, outcome):
    monkeypatch.setenv("CI", ci)
    with pytest.raises(outcome, match="apt-get install some-package"):
        program("no-such-server", "some-package")
