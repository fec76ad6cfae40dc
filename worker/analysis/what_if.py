"""A what-if: an election changed by overrides, and what that does to its result."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Self

from worker.analysis.method import Method
from worker.analysis.steps import Omissions, ShowStep
from worker.errors import InputError
from worker.formats import Overrides, Snapshot, apply_overrides, overrides_document
from worker.model import Election, Solution


@dataclass(frozen=True)
class Changes:
    """Who enters and who leaves the committee, and the least support before and after."""

    entering: tuple[str, ...]
    leaving: tuple[str, ...]
    least_before: Fraction
    least_after: Fraction


@dataclass(frozen=True)
class WhatIf:
    """The real election, the overrides, and the election that they make of it."""

    real: Snapshot
    overrides: Overrides
    changed: Snapshot
    """Its warnings say what else the overrides did, such as push a voter out of a full snapshot."""

    @classmethod
    def of(cls, real: Snapshot, overrides: Overrides) -> Self:
        return cls(real, overrides, apply_overrides(replace(real, warnings=()), overrides))

    @property
    def record(self) -> dict[str, object]:
        """The overrides as an overrides file has them, for every file that the what-if leads to."""
        return overrides_document(self.overrides, self.real.token)

    def changes(
        self, solution: Solution, method: Method, omitted: Omissions, step: ShowStep
    ) -> Changes | None:
        """Compare the changed election's solution with the real one's by the same method, if it has one."""
        with omitted.optional("the result without the overrides"):
            if method.start is not None:
                raise InputError("the start was read for the changed election")
            baseline = method.elect(
                self.real.election,
                len(solution.winners),
                lambda title: step(f"{title} without the overrides"),
            )
            before, after = (
                _accounts(self.real.election, baseline),
                _accounts(self.changed.election, solution),
            )
            return Changes(
                tuple(account for account in after if account not in before),
                tuple(account for account in before if account not in after),
                baseline.least_support,
                solution.least_support,
            )
        return None


def _accounts(election: Election, solution: Solution) -> dict[str, None]:
    return dict.fromkeys(election.candidates[winner] for winner in solution.winners)
