"""Logs the regression days afresh. After a change that is meant to alter decisions: python -m tests.journal.renew"""

from pathlib import Path

from asvc.journal.replay import replay
from asvc.journal.store import JournalError, Store
from tests.journal.small import MEET, log_day, train
from tests.support import event

FOLDER = Path(__file__).parent / "days"
DAYS = {
    "late-meet": {"scenario": event("delay", train="101", minutes=9)},
    "label-and-closure": {
        "rows": train(101, "6:00"),
        "scenario": event("label-track", at="5:00", station="A", track="1")
        + event("close-track", at="5:00", station="B", track="1"),
    },
    "rejected": {
        "rows": MEET,
        "scenario": event("label-track", at="5:00", station="B", track="2"),
        "operator": "reject",
    },
}


def is_current(path):
    try:
        with Store(str(path)) as store:
            return [replay(store, shift).differences for shift in store.shifts()] == [[]]
    except JournalError:
        return False


if __name__ == "__main__":
    for name, day in DAYS.items():
        path = FOLDER / f"{name}.db"
        if not is_current(path):
            path.unlink(missing_ok=True)
            log_day(path, **day).finish()
            print("renewed", name)
        else:
            print(name, "is current")
