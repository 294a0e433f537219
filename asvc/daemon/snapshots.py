"""A cache of the daemon's memory, so that a restart replays only the end of the journal.

A snapshot is a pickle, and loading one runs code. So it is never kept in or beside a journal, but in a folder that only
this user can write to, and only the very code that wrote it reads it. Losing it costs time and nothing else.
"""

import hashlib
import os
import pickle
import sys
from pathlib import Path

import structlog

import asvc
import gtn_adapter
import jop_adapter
from asvc.daemon.memory import Memory
from asvc.daemon.railway import Railway
from asvc.journal.store import Shift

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

    def _heading(self, shift: Shift) -> bytes:
        return f"{self._code} {shift.key!a}\n".encode()

    def save(self, memory: Memory, railway: Railway | None) -> None:
        draft = self._path.with_suffix(f".{memory.shift.id}.draft")
        try:
            private_folder(self._path.parent)
            body = pickle.dumps((memory, railway), pickle.HIGHEST_PROTOCOL)
            draft.write_bytes(self._heading(memory.shift) + hashlib.sha256(body).digest() + body)
            draft.replace(self._path)
        except Exception as error:
            log.warning("no snapshot written; a restart will take longer", cause=repr(error))

    def load(self, shift: Shift) -> tuple[Memory, Railway | None] | None:
        try:
            private_folder(self._path.parent)
            with self._path.open("rb") as file:
                if file.readline() != self._heading(shift):
                    return None
                check, body = file.read(32), file.read()
            loaded: tuple[Memory, Railway | None] | None = None
            if hashlib.sha256(body).digest() == check:
                loaded = pickle.loads(body)
        except FileNotFoundError:
            return None
        except Exception as error:
            log.warning("snapshot not used", cause=repr(error))
            return None
        return loaded
