import re
import socket

import pytest

from asvc.console.access import load_users, sole_operator
from asvc.console.server import Listener
from asvc.files import InputError
from tests.console.rig import token_of, users_file

USER = '[[user]]\nname = "{}"\nrole = "{}"\ntoken = "{}"\n'
DAYTIME = USER.format("daytime", "operator", "a" * 16)


def test_the_token_is_private_and_outlives_a_restart(tmp_path):
    first, second = (sole_operator(tmp_path / "state").users[0].token for _ in range(2))
    kept = tmp_path / "state" / "console.token"
    assert first == second and kept.stat().st_mode & 0o777 == 0o600
    kept.chmod(0o644)
    assert sole_operator(tmp_path / "state").users[0].token != first


def test_listening_beyond_loopback_needs_named_users(tmp_path):
    with pytest.raises(InputError, match=r"--host: 0\.0\.0\.0 is not a loopback address"):
        Listener(sole_operator(tmp_path), "0.0.0.0", 0)


def test_only_a_sole_operators_token_is_printed(tmp_path):
    doors = [Listener(access, "127.0.0.1", 0) for access in (sole_operator(tmp_path), load_users(users_file(tmp_path)))]
    assert re.fullmatch(r"http://127\.0\.0\.1:\d+/#token=[\w-]{24}", doors[0].address)
    assert re.fullmatch(r"http://127\.0\.0\.1:\d+/", doors[1].address)
    assert doors[1].access.user_with(token_of("guest")).role == "viewer"
    for listener in doors:
        listener.socket.close()


def test_a_port_that_is_taken_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="cannot listen here"):
        Listener(sole_operator(tmp_path), "127.0.0.1", taken.getsockname()[1])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "user: this key is required"),
        (USER.format("a b", "viewer", "a" * 16), r"user 1 \(a b\), name: use up to 64"),
        (USER.format("daytime", "boss", "a" * 16), r"user 1 \(daytime\), role"),
        (USER.format("daytime", "viewer", "short"), "token: use 16 to 200"),
        (DAYTIME + USER.format("guest", "viewer", "a" * 16), r"user 2 \(guest\), token: an earlier user has the same"),
        (DAYTIME + USER.format("daytime", "viewer", "b" * 16), "name: this name is already in use"),
        ('cert_file = "none.pem"\n' + DAYTIME, "none.pem: cannot be used for TLS"),
    ],
)
def test_a_bad_users_file_is_explained(tmp_path, text, message):
    (tmp_path / "users.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        Listener(load_users(tmp_path / "users.toml"), "127.0.0.1", 0)
