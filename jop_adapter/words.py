"""Something said to a person, in both languages."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Words:
    en: str
    cs: str
