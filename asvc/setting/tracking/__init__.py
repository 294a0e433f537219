"""Where the trains are, by JOP's indications, and what no train explains. This room writes `Train.position`."""

from asvc.setting.tracking.tracker import Tracker

__all__ = ["Tracker"]
