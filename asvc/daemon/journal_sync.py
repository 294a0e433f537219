"""Keeps the daemon's memory and its journal in step: reading one into the other, and writing what is new."""

import asyncio
import time
from collections.abc import Callable

import structlog

from asvc.daemon.memory import Memory
from asvc.daemon.snapshots import Snapshots
from asvc.daemon.wired_centre import WiredCentre
from asvc.journal.entries import Entry, Setup, Step
from asvc.journal.lock import AreaLock
from asvc.journal.reader import setup_of
from asvc.journal.store import Shift, Store
from jop_adapter.wire import Batch

_SNAPSHOT_AFTER_S = 0.5  # of processor time, which is about what a restart will spend on replaying
_READ_S = 0.0001  # to read an entry back

log = structlog.get_logger()


class JournalSync:
    """Lasts as long as one connection to the journal. After a JournalError, close it and open another."""

    def __init__(
        self, store: Store, area: str, snapshots: Snapshots, rebuild: Callable[[Setup], WiredCentre | None] | None
    ) -> None:
        """`rebuild` gives an embedded centre as it was at a shift's start, if that is to be brought back too."""
        self.store, self.lock = store, AreaLock(store, area)
        self._area, self._snapshots, self._rebuild = area, snapshots, rebuild
        self.memory: Memory | None = None
        self.railway: WiredCentre | None = None
        self.lost = ""  # why the last shift cannot be gone on with
        self._shift: Shift | None = None
        self._unwritten: list[Entry] = []
        self._since_snapshot_s = 0.0

    async def follow(self) -> None:
        """Read on to the end of the area's last shift."""
        for shift in reversed(self.store.shifts(self._area)):
            if shift == self._shift:
                break
            if not (setup := setup_of(self.store, shift)).operator:  # else it is a day that `asvc simulate` added
                self._shift, self.lost = shift, ""
                self._resume(shift, setup)
                break
        if (memory := self.memory) is None:
            return
        started_s = time.thread_time()
        for number, entry in self.store.entries(memory.shift, after=memory.entry):
            if not self._redo(memory, entry):
                self.memory, self.lost = None, f"this release decides otherwise at entry {number} of the last shift"
                return
            if number % 500 == 0:
                await asyncio.sleep(0)
        self.spent(time.thread_time() - started_s)

    def _resume(self, shift: Shift, setup: Setup) -> None:
        loaded = self._snapshots.load(shift)
        if loaded:  # the journal could have been put back from a backup
            last = next(self.store.entries(shift, after=loaded[0].entry - 1), None)
            loaded = loaded if last and last[1].time_s == loaded[0].time_s else None
        self.memory, railway = loaded or (Memory(shift, setup), None)
        self.railway = self._rebuild(setup) if self._rebuild else None
        if self.railway and loaded:
            self.railway = railway
        log.info("reading the journal", shift=shift.id, from_entry=self.memory.entry)

    def _redo(self, memory: Memory, entry: Entry) -> bool:
        try:
            # A shift's first batch is the state as it stood, and nothing that the railway did.
            for batch in entry.inputs if self.railway and isinstance(entry, Step) else ():
                if self.railway and isinstance(batch, Batch) and batch.number and (memory.batch or batch.acks):
                    same = self.railway.redo(batch, lambda key: memory.orders.get(key) or memory.gtn.get(key))
                    self.railway = self.railway if same else None
            return memory.redo(entry)
        except Exception:
            log.exception("the setter failed on a journalled entry")
            return False

    def begin(self, setup: Setup) -> Memory:
        self.flush()
        self._shift = self.store.begin_shift(self._area, [setup])
        self.memory, self.lost = Memory(self._shift, setup), ""
        return self.memory

    def add(self, entry: Entry) -> None:
        """An entry that the memory has taken in. It is durable only after `flush`."""
        self._unwritten.append(entry)

    def flush(self) -> None:
        if self._unwritten and self.memory:
            entries, self._unwritten = self._unwritten, []
            self.store.append(self.memory.shift, self.memory.entry - len(entries) + 1, entries)

    def spent(self, processor_s: float, entries: int = 0) -> None:
        self._since_snapshot_s += processor_s + entries * _READ_S

    def snapshot(self, now: bool = False) -> None:
        """If one is due."""
        if self.memory and (now or self._since_snapshot_s > _SNAPSHOT_AFTER_S):
            self.flush()
            self._snapshots.save(self.memory, self.railway, wait=now)
            self._since_snapshot_s = 0
