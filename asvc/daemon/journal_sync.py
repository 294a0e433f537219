"""Keeps the daemon's memory and its journal in step: reading one into the other, and writing what is new."""

import asyncio
import time
from collections.abc import Callable

import structlog

from asvc.daemon.memory import Memory
from asvc.daemon.snapshots import Snapshot, Snapshots
from asvc.daemon.wired_centre import WiredCentre
from asvc.journal.entries import Entry, Setup, Step
from asvc.journal.lock import AreaLock
from asvc.journal.reader import setup_of
from asvc.journal.store import Shift, Store
from jop_adapter.wire import Batch

_SNAPSHOT_AFTER_S = 0.5  # of processor time, which is about what a restart will spend on replaying
_READ_S = 0.0001  # to read an entry back
_ENTRIES_BETWEEN_PAUSES = 500  # so that the rest of the process is not held up by a long journal

log = structlog.get_logger()


class JournalSync:
    """Lasts as long as one connection to the journal. After a JournalError, close it and open another."""

    def __init__(
        self,
        store: Store,
        area: str,
        snapshots: Snapshots | None,
        rebuild: Callable[[Setup], WiredCentre | None] | None,
    ) -> None:
        """`rebuild` gives an embedded centre as it was at a shift's start, if that is to be brought back too."""
        self.store = store
        self.lock = AreaLock(store, area)
        self.memory: Memory | None = None
        self.centre: WiredCentre | None = None  # the embedded one
        self.why_lost = ""  # why the last shift cannot be gone on with
        self._area = area
        self._snapshots = snapshots
        self._rebuild = rebuild
        self._shift: Shift | None = None
        self._unwritten: list[Entry] = []
        self._replay_cost_s = 0.0  # of processor time, for all that came after the last snapshot

    def resumed_centre(self) -> WiredCentre | None:
        """The embedded centre as the journal left it, if the setter's memory of it has come back too."""
        if self.memory and self.memory.batch:
            return self.centre
        return None

    def give_up_shift(self, why: str) -> None:
        self.memory = None
        self.why_lost = why

    # Reading

    async def follow(self) -> None:
        """Read on to the end of the area's last shift."""
        self._turn_to_last_shift()
        memory = self.memory
        if memory is None:
            return
        started_s = time.thread_time()
        for number, entry in self.store.entries(memory.shift, after=memory.entry):
            if not self._redo(memory, entry):
                self.give_up_shift(f"this release decides otherwise at entry {number} of the last shift")
                return
            if number % _ENTRIES_BETWEEN_PAUSES == 0:
                await asyncio.sleep(0)
        self._replay_cost_s += time.thread_time() - started_s

    def _turn_to_last_shift(self) -> None:
        for shift in reversed(self.store.shifts(self._area)):
            if shift == self._shift:
                return
            setup = setup_of(self.store, shift)
            if not setup.operator:  # else it is a day that `asvc simulate` added
                self._resume(shift, setup)
                return

    def _resume(self, shift: Shift, setup: Setup) -> None:
        """Go to the shift's snapshot, or else to its start."""
        self._shift = shift
        self.why_lost = ""
        snapshot = self._snapshot_of(shift)
        self.memory = snapshot.memory if snapshot else Memory(shift, setup)
        self.centre = self._rebuild(setup) if self._rebuild else None
        if self.centre and snapshot:
            self.centre = snapshot.centre
        log.info("reading the journal", shift=shift.id, from_entry=self.memory.entry)

    def _snapshot_of(self, shift: Shift) -> Snapshot | None:
        """Only one whose last entry is in the journal, as that could have been put back from a backup."""
        snapshot = self._snapshots.load(shift) if self._snapshots else None
        if snapshot is None:
            return None
        _, entry = next(self.store.entries(shift, after=snapshot.memory.entry - 1), (0, None))
        if entry is None or entry.time_s != snapshot.memory.time_s:
            return None
        return snapshot

    def _redo(self, memory: Memory, entry: Entry) -> bool:
        """False if the setter now decides otherwise, or fails."""
        try:
            if isinstance(entry, Step):
                self._redo_in_centre(memory, entry)
            return memory.redo(entry)
        except Exception:
            log.exception("the setter failed on a journalled entry")
            return False

    def _redo_in_centre(self, memory: Memory, step: Step) -> None:
        """An embedded centre that does not show again what the journal holds is given up."""
        for batch in step.inputs:
            if self.centre is None or not isinstance(batch, Batch) or not batch.number:
                continue
            if not (memory.batch or batch.acks):
                continue  # a shift's first batch is the state as it stood, and nothing that the railway did
            if not self.centre.redo(batch, memory.unacknowledged):
                self.centre = None

    # Writing

    def begin(self, setup: Setup) -> Memory:
        """Begin a new shift."""
        self.flush()
        self._shift = self.store.begin_shift(self._area, [setup])
        self.memory = Memory(self._shift, setup)
        self.why_lost = ""
        return self.memory

    def add(self, entry: Entry, processor_s: float) -> None:
        """An entry that the memory has taken in, in so much processor time. It is durable only after `flush`."""
        self._unwritten.append(entry)
        self._replay_cost_s += processor_s + _READ_S

    def flush(self) -> None:
        if not (self._unwritten and self.memory):
            return
        entries = self._unwritten
        self._unwritten = []
        self.store.append(self.memory.shift, self.memory.entry - len(entries) + 1, entries)

    def snapshot(self, now: bool = False) -> None:
        """Take one if it is due, in the background; or with `now`, in any case, and wait for it."""
        if self._snapshots and self.memory and (now or self._replay_cost_s > _SNAPSHOT_AFTER_S):
            self.flush()
            self._snapshots.save(Snapshot(self.memory, self.centre), wait=now)
            self._replay_cost_s = 0
