"""Only one daemon at a time sets routes in an area: the one that holds this lock."""

import fcntl
import hashlib
from pathlib import Path
from typing import BinaryIO

import sqlalchemy as sa

from asvc.journal.store import JournalError, Store

LEASE_S = 6  # PostgreSQL drops a holder that says nothing for this long, as when it hangs or its machine dies


class AreaLock:
    """An advisory lock on the store's own connection in PostgreSQL; a locked file beside an SQLite journal."""

    def __init__(self, store: Store, area: str) -> None:
        self._store = store
        self._area = area
        self._file: BinaryIO | None = None

    def take(self) -> bool:
        """False if another daemon holds it."""
        if self._store.path:
            return self._lock_file(self._store.path)
        return self._lock_in_postgres()

    def _lock_file(self, journal: Path) -> bool:
        try:
            if self._file is None:
                real = journal.resolve()
                self._file = real.with_name(f"{real.name}.{self._area}.lock").open("ab")
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        except OSError as error:
            raise JournalError(str(journal), f"the journal cannot be locked: {error.strerror}") from None
        return True

    def _lock_in_postgres(self) -> bool:
        key = int.from_bytes(hashlib.sha256(f"asvc/{self._area}".encode()).digest()[:8], signed=True)
        with self._store.transaction("locked") as connection:
            taken = bool(connection.scalar(sa.select(sa.func.pg_try_advisory_lock(sa.literal(key, sa.BigInteger)))))
            if taken:
                connection.exec_driver_sql(f"SET idle_session_timeout = '{LEASE_S}s'")
        return taken

    def renew(self) -> None:
        """Raises JournalError if it has been lost."""
        if not self._store.path:
            with self._store.transaction("written") as connection:
                connection.exec_driver_sql("SELECT 1")

    def release(self) -> None:
        """Closes the store too."""
        self._store.close()
        if self._file:
            self._file.close()
