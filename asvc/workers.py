"""Worker processes: how many to start, and what each does first."""

import multiprocessing
import os
import signal
import threading


def serve_parent() -> None:
    """Ctrl-C is the parent's to deal with. A parent that is killed cannot end its workers, so they watch it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_follow_parent, daemon=True).start()


def _follow_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
