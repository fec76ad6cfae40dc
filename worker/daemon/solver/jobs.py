"""What the daemon asks of the solver process, and what comes back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto

from worker.chain.rounds import Payload, StoredSnapshot, Terms
from worker.model import Rule, Score
from worker.outcomes import SkipReason
from worker.telemetry.events import Step


@dataclass(frozen=True)
class Earlier:
    """A solution that was certified for this round before: it is judged again, not found again."""

    payload: Payload
    least_support: int


@dataclass(frozen=True)
class MiningJob:
    snapshot: StoredSnapshot
    terms: Terms
    rule: Rule = Rule.PHRAGMMS
    improve_seconds: float = 0
    seed: int = 0
    earlier: Earlier | None = None


@dataclass(frozen=True)
class Mined:
    """A solution that passed both checks. `least_support` is from before rounding and trimming."""

    payload: Payload
    least_support: int
    bound: int
    seats: int
    total_stake: int
    seconds: Mapping[Step, float] = field(default_factory=dict)

    def rules_out(self, score: Score) -> bool:
        """Whether no feasible solution to the same election can have the score."""
        least, total, squares = score
        fewest_squares = min(total * total // self.seats, 2**128 - 1)
        return (
            least > self.bound
            or not least * self.seats <= total <= self.total_stake
            or squares < fewest_squares
        )


@dataclass(frozen=True)
class Unfit:
    """There is nothing that may be sent."""

    reason: SkipReason
    detail: str


@dataclass(frozen=True)
class Examination:
    """Do a rival's stored pages earn the score that it claims?"""

    snapshot: StoredSnapshot
    terms: Terms
    claimed: Score
    pages: Mapping[int, bytes]


class Credence(Enum):
    PROVEN = auto()
    PENDING = auto()
    """Pages that are still to come could make the claim true."""
    FALSE = auto()
