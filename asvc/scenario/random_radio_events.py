"""Random faults and meddling on a Radioblok line. Nobody makes an error, so every such day must be safe."""

from asvc.scenario.random_events import Keys, Passage, RandomEvents


class RandomRadioEvents(RandomEvents):
    def fault(self) -> Keys:
        """Mostly trouble with the radio or the centre; else a failed unit, or what can befall any line."""
        passage = self._passage()
        radio_faults = self._radio_faults_at(passage)
        if self._random.random() < 0.6:
            return self._period(passage.time_s) | self._random.choice(radio_faults)
        if self._random.random() < 0.2:
            return self._on_board("fail-unit", passage)
        return super().fault()

    def meddling(self) -> Keys:
        if self._random.random() < 0.1:
            return self._on_board("end-authority", self._passage())
        return super().meddling()

    def _radio_faults_at(self, passage: Passage) -> list[Keys]:
        random = self._random
        train = {"train": passage.journey.train}
        noise = {key: round(random.uniform(0, 0.6), 2) for key in ("loss", "repeats")}
        return [
            {"do": "disturb-radio", **noise, "delay_s": random.choice((0, 5, 30)), "seed": random.randrange(10**6)},
            {"do": "cut-radio", **random.choice([{}, train]), "voice": random.random() < 0.3},
            {"do": "fail-centre", **self._period(passage.time_s, (1, 3, 10))},
        ]

    def _on_board(self, do: str, passage: Passage) -> Keys:
        return {"do": do, "train": passage.journey.train, "at": self._period(passage.time_s)["at"]}
