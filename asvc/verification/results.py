"""Puts into words what the explorations found, and what their limits cut off."""

from collections.abc import Sequence

from asvc.verification.plan import Subject
from asvc.verification.search import Finding


class Results:
    def __init__(self) -> None:
        self.states = 0
        self.violations = 0
        self.incomplete = 0  # subjects

    def add(self, subject: Subject, findings: Sequence[Finding]) -> list[str]:
        """Count a subject in, and return the lines that tell of it."""
        states = sum(finding.states for finding in findings)
        self.states += states
        lines = self._violations(subject, findings) or [f"{subject.name}: {subject.extent}, {states:,} states"]
        left_out = list(subject.left_out)
        if depths := [finding.cut_after for finding in findings if finding.cut_after is not None]:
            searches = f"{len(depths)} of {len(findings)} searches"
            left_out.append(f"runs of over {min(depths)} events, in {searches} (--most-states)")
        if stuck := sum(not finding.got_through for finding in findings):
            left_out.append(f"the end of {stuck} of {len(findings)} searches, whose trains could not all get through")
        self.incomplete += bool(left_out)
        return lines + [f"  Cut off: {text}" for text in left_out]

    def _violations(self, subject: Subject, findings: Sequence[Finding]) -> list[str]:
        shortest: dict[str, Finding] = {}
        for search, finding in sorted(zip(subject.searches, findings, strict=True), key=lambda s: len(s[1].trace)):
            if finding.violation:
                shortest.setdefault(search.topic, finding)
        lines = []
        for trace, found in {finding.trace: finding.violation for finding in shortest.values()}.items():
            assert found is not None
            self.violations += 1
            lines.append(f"{subject.name}: VIOLATION at {found.element}: {found.kind}. The shortest way there:")
            lines += (f"{number:>4}. {event}" for number, event in enumerate(trace, 1))
        return lines

    def summary(self) -> list[str]:
        lines = []
        if self.incomplete:
            lines.append(f"Limits cut off part of {self.incomplete} of the explorations above. Nothing is known of it.")
        if self.violations:
            return [*lines, f"{self.violations} violation{'s' * (self.violations > 1)} in {self.states:,} states."]
        return [*lines, f"No violation in {self.states:,} states."]
