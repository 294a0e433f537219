"""The parts of the setter that depend on how the line is worked."""

from typing import NamedTuple

from asvc.setting.dispatch.attention import Attention
from asvc.setting.dispatch.classify import Classifier
from asvc.setting.dispatch.dispatcher import Dispatcher
from asvc.setting.dispatch.hindrances import Hindrances
from asvc.setting.tracking.tracker import Tracker
from asvc.setting.tracking.watch import Watch


class MethodOfWorking(NamedTuple):
    tracker: type[Tracker]
    watch: type[Watch]
    attention: type[Attention]
    classifier: type[Classifier]
    hindrances: type[Hindrances]
    dispatcher: type[Dispatcher]


SIGNALLED = MethodOfWorking(Tracker, Watch, Attention, Classifier, Hindrances, Dispatcher)
