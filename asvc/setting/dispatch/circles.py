"""F5. A wait for another train that has come to close a circle, as the order of trains has changed since."""

from dataclasses import dataclass

from asvc.setting.dispatch.decisions import stopped_by
from asvc.setting.dispatch.requests import Requests
from asvc.setting.planning.planner import Planner
from asvc.setting.planning.waits import Waits
from asvc.setting.state.prompts import OpenPrompts


@dataclass(eq=False)
class Circles:
    prompts: OpenPrompts
    planner: Planner
    waits: Waits
    requests: Requests
    _version_checked: int = 0  # the planner's

    def break_new(self) -> None:
        if self._version_checked != self.planner.version:
            self._break_all()
            self._version_checked = self.planner.version

    def _break_all(self) -> None:
        """A connection is given up, and a coupling cannot be. Either way the waiting train goes to the operator."""
        while cause := self.waits.circle_after_making_way():
            wait, train = self.waits.weakest_in_circle()
            stage = wait.stage(train) or 0
            if wait.physical:
                self.requests.carry_out(train, stopped_by(train, stage, cause))
                self.prompts.keep_cause(train, cause)
                return
            self.requests.interrupted(train, stage, cause)
            self.waits.give_up(wait, train)
