"""What all the setter's parts share."""

from asvc.area.model import Area
from asvc.setting.classify import Classifier
from asvc.setting.desk import Desk, Proposal
from asvc.setting.forecast import Forecast
from asvc.setting.planner import Planner
from asvc.setting.restraints import Restraints
from asvc.setting.settings import Settings
from asvc.setting.train import Train, Wait
from asvc.wording.rules import Waiting, all_of
from jop_adapter.messages import Caution, Command
from jop_adapter.picture import Picture
from jop_adapter.prompts import Cause, Notice, Variant


class Context:
    def __init__(self, area: Area, settings: Settings) -> None:
        self.area, self.settings = area, settings
        self.now_s = float("-inf")
        self.outbox: list[Command | Notice] = []
        self.picture = Picture()
        self.trains: dict[str, Train] = {}
        self.restraints = Restraints()
        self.forecast = Forecast(area, self.trains, self.restraints)
        self.planner = Planner(area, settings, self.trains, self.forecast)
        self.classifier = Classifier(area, self.picture, self.trains, self.forecast, self.planner, self.restraints)
        self.desk = Desk(self.outbox)
        self.must_replan = False
        self.must_rebuild = False

    def proposal(
        self,
        train: Train,
        stage: int,
        command: Command | None,
        causes: tuple[Cause, ...],
        cautions: tuple[Caution, ...] = (),
    ) -> Proposal:
        """About the step into `stage`, at the station where that step begins."""
        course = train.course
        stage = max(0, min(stage, len(course.stages) - 1))
        route = course.steps[stage].route or next((step.route for step in course.steps[stage::-1] if step.route), None)
        journey = train.serving(stage)
        station = route.station if route else course.waypoints[0].place
        return Proposal(journey.id, journey.train, station, command, causes, cautions)

    def hand_over(
        self, train: Train, proposal: Proposal, obstacles: tuple[Cause, ...] = (), variants: tuple[Variant, ...] = ()
    ) -> None:
        task = self.desk.hand_over(self.now_s, train, proposal, obstacles, variants)
        if obstacles or not train.wait:
            train.wait = Wait(Waiting.OPERATOR, all_of(obstacles or task.shown.causes))

    def hand_over_after(self, train: Train, stage: int, event: Cause) -> None:
        """For something that has happened once. It stays among the task's causes until the train is handed back."""
        self.hand_over(train, self.proposal(train, stage, None, (event,)))
        self.desk.tasks[train.id].events = (event,)

    def send(self, train: Train, command: Command) -> None:
        train.sent, train.sent_s = command, self.now_s
        train.wait, train.wake_s = Wait(Waiting.JOP), self.now_s + self.settings.reply_s
        self.outbox.append(command)

    def unpark(self, train: Train) -> None:
        if train.parked:
            train.parked, self.must_replan = False, True
