"""A console on a simulated day, served from a thread of its own, and a browser to look at it with."""

import asyncio
import os
import shutil
import threading
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import pytest
from playwright.sync_api import sync_playwright

from asvc.console.access import Access, User
from asvc.console.server import Console, Door
from asvc.console.simulated import SimulatedSource
from asvc.daemon.daemon import first_of
from asvc.operators.terminal import TerminalOperator
from asvc.service.live import Crew, Live
from tests.support import WEDNESDAY, at, prepare

ROLES = {"daytime": "operator", "relief": "operator", "guest": "viewer"}
_HTTP = httpx.Client(trust_env=False, timeout=30, limits=httpx.Limits(max_keepalive_connections=0))
LABEL_FAULTS = (Path(__file__).parent / "labels.js").read_text(encoding="utf-8")


def token_of(name):
    return f"the-token-of-{name}"


def users_file(folder):
    users = (
        f'[[user]]\nname = "{name}"\nrole = "{role}"\ntoken = "{token_of(name)}"\n' for name, role in ROLES.items()
    )
    (folder / "users.toml").write_text("".join(users))
    return folder / "users.toml"


class Site:
    """A console's address, with the users of ROLES."""

    def __init__(self, port):
        self.port, self.url = port, f"http://127.0.0.1:{port}/"

    def call(self, route, body=None, by="daytime", **headers):
        headers |= {"Authorization": f"Bearer {token_of(by)}"} if by else {}
        method = "GET" if body is None else "POST"
        url = f"{self.url}api/v1/{route}"
        return _HTTP.request(method, url, json=body, headers=headers)

    def state(self, kind=""):
        values = self.call("state").json()["values"]
        return {key.partition("/")[2]: values[key] for key in values if key.startswith(f"{kind}/")} if kind else values

    def open(self, browser, by="daytime", size=(1366, 768), **options):
        page = browser.new_page(viewport={"width": size[0], "height": size[1]}, **options)
        page.faults = []
        page.on("pageerror", lambda error: page.faults.append(error.stack))
        page.on("console", lambda said: "Content Security Policy" in said.text and page.faults.append(said.text))
        page.goto(f"{self.url}#token={token_of(by)}")
        return page


class Rig(Site):
    """The clock stands still, and the test moves it."""

    def __init__(self, area, rows, scenario="", **options):
        crew = Crew(TerminalOperator(area, lambda *_: None))
        self.result = prepare(area, rows, scenario, crew, **options)
        self.day = self.result.day
        self.live = Live(self.day, crew, lambda *_: None, speed=30)
        self.live.pace.paused, self.live.is_watched = True, lambda: True
        users = tuple(User(name=name, role=role, token=token_of(name)) for name, role in ROLES.items())
        door = Door(Access(users, named=True), "127.0.0.1", 0)
        self.console = Console(SimulatedSource(self.live, WEDNESDAY), door)
        super().__init__(door.socket.getsockname()[1])

    def __enter__(self):
        self._loop = asyncio.new_event_loop()
        self._task = self._loop.create_task(first_of(self.live.run(), self.console.run()))

        def serve():
            with suppress(asyncio.CancelledError):
                self._loop.run_until_complete(self._task)
            self._loop.run_until_complete(self._loop.shutdown_asyncgens())
            self._loop.close()

        self._thread = threading.Thread(target=serve)
        self._thread.start()
        return self

    def __exit__(self, *_):
        with suppress(RuntimeError):  # the day was over
            self._loop.call_soon_threadsafe(self._task.cancel)
        self._thread.join()

    def do(self, action):
        async def in_loop():
            return action()

        return asyncio.run_coroutine_threadsafe(in_loop(), self._loop).result()

    def run_to(self, clock):
        self.do(lambda: (self.day.run_until(at(clock)), self.day.step(at(clock))))

    def run_unattended_to(self, clock):
        """With the scripted operator answering."""

        def run():
            self.live.is_watched = lambda: False
            self.live.mind_seat()
            self.day.run_until(at(clock))
            self.live.is_watched = lambda: True
            self.live.mind_seat()
            self.day.step(at(clock))

        self.do(run)

    def run_until_asked(self):
        def run():
            seat = self.live.crew.seat
            while not (seat.prompts or seat.tasks):
                self.day.step(self.day.next_deadline_s())

        self.do(run)


@contextmanager
def chromium():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is missing: apt-get install chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)
