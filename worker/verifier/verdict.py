"""What the verifier answers."""

from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction
from typing import NamedTuple

TOLERANCE = Fraction(1, 10**9)
"""The relative tolerance of balance and local optimality. The other conditions have none."""


class Condition(StrEnum):
    """The conditions, in the order in which failures are listed."""

    FEASIBILITY = "feasibility"
    SUPPORTS = "supports"
    BALANCE = "balance"
    LOCAL_OPTIMALITY = "local optimality"
    PJR = "PJR"


class Failure(NamedTuple):
    """A condition that does not hold, and the first voter or candidate that shows it."""

    condition: Condition
    message: str

    def __str__(self) -> str:
        return f"{self.condition}: {self.message}"


@dataclass(frozen=True)
class Verdict:
    """The guarantees that a solution certifies.

    The test is sufficient, not necessary: a committee may have a property that is not certified here.
    An infeasible solution, or one with wrong supports, certifies nothing further.
    """

    failures: tuple[Failure, ...]
    pjr_threshold: Fraction | None = None
    """The least t, to 18 decimals or the solution's own, for which t-PJR is certified."""

    @property
    def passed(self) -> bool:
        """Every condition holds."""
        return not self.failures

    @property
    def feasible(self) -> bool:
        """The committee is full, and voters give at most their stake, to winners they approve of."""
        return self._meets(Condition.FEASIBILITY)

    @property
    def supports_match(self) -> bool:
        """Each claimed support is the sum of the weights."""
        return self.feasible and self._meets(Condition.SUPPORTS)

    @property
    def balanced(self) -> bool:
        """Each represented voter gives all its stake, and only to its least supported winners."""
        return self.supports_match and self._meets(Condition.BALANCE)

    @property
    def locally_optimal(self) -> bool:
        """No unelected candidate scores above the least support."""
        return self.supports_match and self._meets(Condition.LOCAL_OPTIMALITY)

    @property
    def pjr(self) -> bool:
        """Proportional justified representation is certified."""
        return self.supports_match and self._meets(Condition.PJR)

    @property
    def approximation(self) -> bool:
        """No committee's least support is more than 3.15 times this one's."""
        return self.balanced and self.locally_optimal

    def _meets(self, condition: Condition) -> bool:
        return all(failure.condition != condition for failure in self.failures)
