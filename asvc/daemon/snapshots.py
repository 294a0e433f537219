"""A cache of the daemon's memory, so that a restart replays only the end of the journal.

A snapshot is a pickle, and loading one runs code. So it is never kept in or beside a journal, but in a folder that only
this user can write to, and only the very code that wrote it reads it. Losing it costs time and nothing else.
"""

import gc
import hashlib
import os
import pickle
import signal
import sys
import warnings
from pathlib import Path

import structlog

import asvc
import gtn_adapter
import jop_adapter
from asvc.daemon.memory import Memory
from asvc.daemon.wired_centre import WiredCentre
from asvc.journal.store import Shift

_NOT_WRITTEN = "no snapshot was written, so a restart will take longer"
_WRITE_WITHIN_S = 20
_OPEN_FILES = 4096

log = structlog.get_logger()


def private_folder(folder: Path) -> None:
    """Make it if need be. Raises OSError if anyone else could write to it."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    stat = folder.stat()
    if stat.st_uid != os.getuid() or stat.st_mode & 0o022:
        raise OSError(f"others can write to {folder}")


def _code_digest() -> str:
    found = hashlib.sha256(sys.version.encode())
    for package in (asvc, gtn_adapter, jop_adapter):
        for source in sorted(Path(package.__path__[0]).rglob("*.py")):
            found.update(source.read_bytes())
    return found.hexdigest()


class Snapshots:
    def __init__(self, folder: Path, journal: str, area: str) -> None:
        self._path = folder / f"{area}-{hashlib.sha256(journal.encode(errors='replace')).hexdigest()[:12]}.snapshot"
        self._code = _code_digest()
        self._writer = 0  # its process id

    def _heading(self, shift: Shift) -> bytes:
        return f"{self._code} {shift.key!a}\n".encode()

    def save(self, memory: Memory, railway: WiredCentre | None, *, wait: bool) -> None:
        """A forked copy of the process writes it, as that takes longer than a route may be kept waiting."""
        if not self._reaped(wait):
            return
        try:
            private_folder(self._path.parent)
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # the copy takes no lock
                self._writer = os.fork()
        except OSError as error:
            log.warning(_NOT_WRITTEN, cause=str(error))
            return
        if self._writer == 0:
            status = 1
            try:
                gc.disable()  # lest it close somebody's connection in earnest
                os.closerange(0, _OPEN_FILES)  # above all the area's lock, which must die with the daemon
                signal.signal(signal.SIGALRM, signal.SIG_DFL)
                signal.alarm(_WRITE_WITHIN_S)
                body, draft = pickle.dumps((memory, railway), pickle.HIGHEST_PROTOCOL), self._path.with_suffix(".draft")
                draft.write_bytes(self._heading(memory.shift) + hashlib.sha256(body).digest() + body)
                draft.replace(self._path)
                status = 0
            finally:
                os._exit(status)
        self._reaped(wait)

    def _reaped(self, wait: bool) -> bool:
        if self._writer:
            ended, status = os.waitpid(self._writer, 0 if wait else os.WNOHANG)
            if status:
                log.warning(_NOT_WRITTEN, folder=str(self._path.parent))
            self._writer = 0 if ended else self._writer
        return not self._writer

    def load(self, shift: Shift) -> tuple[Memory, WiredCentre | None] | None:
        try:
            private_folder(self._path.parent)
            with self._path.open("rb") as file:
                if file.readline() != self._heading(shift):
                    return None
                check, body = file.read(32), file.read()
            loaded: tuple[Memory, WiredCentre | None] | None = None
            if hashlib.sha256(body).digest() == check:
                loaded = pickle.loads(body)
        except FileNotFoundError:
            return None
        except Exception as error:
            log.warning("snapshot not used", cause=repr(error))
            return None
        return loaded
