"""What the days of a study add up to. The terminal, the JSON and the report all show these same figures."""

import datetime
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from statistics import fmean

from asvc.service.summary import ON_TIME_S
from asvc.study.days import Case, Outcome
from asvc.study.intervals import CONFIDENCE, Estimate, estimate, paired
from asvc.study.ledger import places

PUNCTUAL_S = 300
_CURVE_MIN = 30
_WORST_TRAINS = 10


@dataclass(frozen=True, slots=True)
class PlaceFigures:
    """Means for a day, of all trains together."""

    kind: str
    id: str
    name: str
    lost_s: float
    regained_s: float


@dataclass(frozen=True, slots=True)
class Failure:
    seed: int
    safety_violations: int
    unfinished: list[str]


@dataclass(frozen=True, slots=True)
class CaseFigures:
    name: str
    area: str
    policy: str
    trains: int
    entry_delay_s: Estimate
    exit_delay_s: Estimate
    added_delay_s: Estimate
    on_time_percent: Estimate
    punctual_percent: Estimate
    prompts: Estimate
    handed_over: Estimate
    percent_within_min: list[float]  # of 0, 1, 2… minutes
    prompts_by_rule: dict[str, float]
    places: list[PlaceFigures]
    worst_trains_s: dict[str, float]
    failures: list[Failure]


@dataclass(frozen=True, slots=True)
class Difference:
    """`case` less `against`."""

    case: str
    against: str
    added_delay_s: Estimate
    punctual_percent: Estimate
    prompts: Estimate

    @property
    def verdict(self) -> str:
        if self.added_delay_s.low is None:
            return "one day cannot tell"
        if not self.added_delay_s.excludes_zero:
            return "no clear difference"
        return "less delay" if self.added_delay_s.mean < 0 else "more delay"


@dataclass(frozen=True, slots=True)
class Findings:
    date: str
    delays_min: float
    seeds: list[int]
    confidence: float
    cases: list[CaseFigures]
    differences: list[Difference]

    @property
    def failed(self) -> bool:
        return any(case.failures for case in self.cases)


def sum_up(date: datetime.date, delays_min: float, cases: Sequence[Case], days: Sequence[list[Outcome]]) -> Findings:
    figures = [_figures(case, outcomes) for case, outcomes in zip(cases, days, strict=True)]
    seeds = [day.seed for day in days[0]]
    return Findings(str(date), delays_min, seeds, CONFIDENCE, figures, list(_differences(figures)))


def _figures(case: Case, days: list[Outcome]) -> CaseFigures:
    def over_days(figure: Callable[[Outcome], float]) -> Estimate:
        return estimate([figure(day) for day in days])

    def percent_within(limit_s: float) -> Estimate:
        """A train that never finished is not punctual."""
        return over_days(lambda day: 100 * sum(s <= limit_s for s in day.late_s) / max(1, day.summary["trains"]))

    late_s = sorted(late_s for day in days for late_s in day.late_s)
    runs = max(1, sum(day.summary["trains"] for day in days))
    prompts = sum((day.prompts for day in days), Counter[str]())
    trains = dict.fromkeys(train for day in days for train in day.added_s)
    added_s = {train: fmean(day.added_s[train] for day in days if train in day.added_s) for train in trains}
    worst = sorted((train for train in trains if added_s[train] >= 1), key=lambda train: -added_s[train])
    return CaseFigures(
        name=case.name,
        area=case.area.source,
        policy=case.policy,
        trains=len(case.traffic.journeys),
        entry_delay_s=over_days(lambda day: day.summary["entry_delay_s"]),
        exit_delay_s=over_days(lambda day: day.summary["exit_delay_s"]),
        added_delay_s=over_days(lambda day: day.summary["exit_delay_s"] - day.summary["entry_delay_s"]),
        on_time_percent=percent_within(ON_TIME_S),
        punctual_percent=percent_within(PUNCTUAL_S),
        prompts=over_days(lambda day: day.summary["prompts"]),
        handed_over=over_days(lambda day: day.summary["levels"]["IV"]),
        percent_within_min=[100 * bisect_right(late_s, 60 * minutes) / runs for minutes in range(_CURVE_MIN + 1)],
        prompts_by_rule={rule: count / len(days) for rule, count in prompts.most_common()},
        places=[
            PlaceFigures(
                place.kind,
                place.id,
                name,
                fmean(day.lost_s.get(place, 0) for day in days),
                fmean(day.regained_s.get(place, 0) for day in days),
            )
            for place, name in places(case.area)
        ],
        worst_trains_s={train: added_s[train] for train in worst[:_WORST_TRAINS]},
        failures=[
            Failure(day.seed, day.summary["safety_violations"], [train["train"] for train in day.summary["unfinished"]])
            for day in days
            if day.summary["safety_violations"] or day.summary["unfinished"]
        ],
    )


def _differences(cases: list[CaseFigures]) -> Iterator[Difference]:
    """Of cases that differ in one thing: the new layout against the old, then each policy against the later ones."""
    for first, second in sorted(combinations(cases, 2), key=lambda pair: pair[0].area == pair[1].area):
        if first.area == second.area or first.policy == second.policy:
            one, other = (first, second) if first.area == second.area else (second, first)
            yield Difference(
                one.name,
                other.name,
                paired(one.added_delay_s, other.added_delay_s),
                paired(one.punctual_percent, other.punctual_percent),
                paired(one.prompts, other.prompts),
            )
