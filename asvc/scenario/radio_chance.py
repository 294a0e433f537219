"""Random faults and meddling on a Radioblok line. Nobody makes an error, so every such day must be safe."""

from asvc.scenario.chance import Chance, Keys
from asvc.scenario.radio_acts import ON_RADIOBLOCK


class RadioChance(Chance):
    def fault(self) -> Keys:
        random = self._random
        journey, _, time_s = self._passage()
        train, noise = {"train": journey.train}, {key: round(random.uniform(0, 0.6), 2) for key in ("loss", "repeats")}
        options: list[Keys] = [
            {"do": "disturb-radio", **noise, "delay_s": random.choice((0, 5, 30)), "seed": random.randrange(10**6)},
            {"do": "cut-radio", **random.choice([{}, train]), "voice": random.random() < 0.3},
            {"do": "fail-centre", **self._period(time_s, (1, 3, 10))},
        ]
        if random.random() < 0.6:
            return self._period(time_s) | random.choice(options)
        if random.random() < 0.2:
            return {"do": "fail-unit", **train, "at": self._period(time_s)["at"]}
        while (keys := super().fault())["do"] not in ON_RADIOBLOCK:
            pass
        return keys

    def meddle(self) -> Keys:
        if self._random.random() < 0.1:
            journey, _, time_s = self._passage()
            return {"do": "end-authority", "train": journey.train, "at": self._period(time_s)["at"]}
        while (keys := super().meddle())["do"] not in ON_RADIOBLOCK:
            pass
        return keys
