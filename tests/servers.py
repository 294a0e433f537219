"""A Mosquitto and a PostgreSQL of the tests' own, on free loopback ports. The benchmarks use them too."""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from itertools import count
from pathlib import Path

import pytest

SAMPLES = Path(__file__).parent.parent / "config" / "service"
USERS = ("centre", "setter", "dispatcher", "trainee")


def password_of(user):
    return f"{user}-sesame"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def program(name, package):
    """A missing server skips the test, except in CI."""
    folders = [os.environ.get("PATH", ""), "/usr/sbin", *map(str, sorted(Path("/usr/lib/postgresql").glob("*/bin")))]
    found = shutil.which(name, path=os.pathsep.join(folders))
    if found is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is missing: apt-get install {package}")
    return found


def _await_server(process, is_ready, log):
    until = time.monotonic() + 30
    while not is_ready():
        assert process.poll() is None and time.monotonic() < until, log.read_text()
        time.sleep(0.02)


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Mosquitto:
    """Runs the sample configuration and access list. With `tls`, (certificate, key), it has a second port."""

    def __init__(self, tls=None):
        self._program, make_passwords = program("mosquitto", "mosquitto"), program("mosquitto_passwd", "mosquitto")
        self._folder = folder = Path(tempfile.mkdtemp(prefix="asvc-mosquitto-"))
        self.port, self.tls_port = free_port(), free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        (folder / "asvc.passwords").write_text("".join(f"{user}:{password_of(user)}\n" for user in USERS))
        subprocess.run([make_passwords, "-U", folder / "asvc.passwords"], check=True, capture_output=True)
        shutil.copy(SAMPLES / "mosquitto.acl", folder / "asvc.acl")
        text = (SAMPLES / "mosquitto.conf").read_text().replace("/etc/mosquitto", str(folder))
        text = ("user root\n" if os.getuid() == 0 else "") + text.replace("listener 1883", f"listener {self.port}")
        if tls:
            text += f"listener {self.tls_port} 127.0.0.1\ncertfile {tls[0]}\nkeyfile {tls[1]}\n"
        (folder / "mosquitto.conf").write_text(text)

    def start(self):
        with (self._folder / "log").open("a") as log:
            self._process = subprocess.Popen([self._program, "-c", self._folder / "mosquitto.conf"], stderr=log)
        _await_server(self._process, lambda: _listens(self.port), self._folder / "log")

    def kill(self):
        self._process.kill()
        self._process.wait()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()
        shutil.rmtree(self._folder)


class Postgres:
    def __enter__(self):
        initdb, postgres = program("initdb", "postgresql"), program("postgres", "postgresql")
        self._folder = folder = Path(tempfile.mkdtemp(prefix="asvc-postgres-"))
        self.port, self._names = free_port(), count(1)
        who = {"user": "nobody", "cwd": folder} if os.getuid() == 0 else {}  # it will not run as root
        if who:
            shutil.chown(folder, "nobody")
        options = ["-D", folder / "data", "-U", "asvc", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync"]
        subprocess.run([initdb, *options], check=True, capture_output=True, **who)
        with (folder / "log").open("a") as log:
            options = ["-D", folder / "data", "-h", "127.0.0.1", "-p", str(self.port), "-k", ""]
            self._process = subprocess.Popen([postgres, *options], stderr=log, **who)
        _await_server(self._process, lambda: "ready to accept" in (folder / "log").read_text(), folder / "log")
        return self

    def execute(self, statement):
        import psycopg

        with psycopg.connect(f"postgresql://asvc@127.0.0.1:{self.port}/postgres", autocommit=True) as connection:
            connection.execute(statement)

    def new_database(self):
        name = f"journal{next(self._names)}"
        self.execute(f"CREATE DATABASE {name}")
        return f"postgresql://asvc@127.0.0.1:{self.port}/{name}"

    def __exit__(self, *_):
        self._process.send_signal(signal.SIGQUIT)
        self._process.wait()
        shutil.rmtree(self._folder)
