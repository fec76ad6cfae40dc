"""Judging somebody's solution against its own committee rebalanced, our solution, and the upper bound."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from worker.analysis.assessment import Assessment, assess
from worker.analysis.method import Method
from worker.analysis.steps import Omissions, ShowStep, silently
from worker.analysis.subject import Subject
from worker.election import balance
from worker.formats import Snapshot
from worker.model import Solution


@dataclass(frozen=True)
class Audit:
    """The findings on one solution. A part is None if there is no committee, or if `omitted` says why."""

    subject: Subject
    rebalanced: Assessment | None
    ours: Solution | None
    omitted: Mapping[str, str]

    @property
    def sound(self) -> bool:
        """Whether the solution is feasible and has the score that it claims."""
        return self.subject.fault is None

    @property
    def least_support(self) -> Fraction | None:
        """The least support by the solution's own weights or, if it has none, after rebalancing."""
        if self.subject.least_support is None and self.rebalanced:
            return self.rebalanced.solution.least_support
        return self.subject.least_support


def examine(snapshot: Snapshot, subject: Subject, method: Method, step: ShowStep = silently) -> Audit:
    """Audit a solution. `method` elects ours."""
    rebalanced, ours, omitted = None, None, Omissions()
    if subject.winners:
        with omitted.optional("rebalancing"):
            with step("Rebalancing"):
                balanced = balance(snapshot.election, subject.winners)
            rebalanced = assess(snapshot, balanced, step)
        with omitted.optional("our solution"):
            ours = method.elect(snapshot.election, len(subject.winners), step)
    return Audit(subject, rebalanced, ours, omitted)
