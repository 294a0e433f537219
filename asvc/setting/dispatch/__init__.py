"""What each train needs next, and who must agree to it. This room writes `Train.request`."""

from asvc.setting.dispatch.dispatcher import Dispatcher

__all__ = ["Dispatcher"]
