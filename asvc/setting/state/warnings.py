"""Warnings to the operator. They ask for nothing, and each is taken back when its cause ends."""

from asvc.setting.state.prompts import Outbox
from jop_adapter.prompts import Cause, Warned


class Warnings:
    def __init__(self, outbox: Outbox) -> None:
        self._outbox = outbox
        self._shown: dict[str, list[Cause]] = {}

    def show(self, topic: str, causes: list[Cause]) -> None:
        """These are now all the warnings on the topic."""
        before = self._shown.get(topic, [])
        if causes == before:
            return
        self._shown[topic] = causes
        self._outbox.extend(Warned(cause, open=False) for cause in before if cause not in causes)
        self._outbox.extend(Warned(cause) for cause in causes if cause not in before)
