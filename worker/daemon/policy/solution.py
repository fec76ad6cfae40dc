"""What the solver's work amounts to: a checked solution, or the reason why there is none."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from worker.chain.rounds import Payload
from worker.model import Score
from worker.outcomes import SkipReason


@dataclass(frozen=True)
class CheckedSolution:
    """A solution that passed the verifier, and whose bytes passed the chain's own rule.

    `least_support` is from before rounding and trimming, and no committee's is above `bound`.
    """

    payload: Payload
    least_support: int
    bound: int
    seats: int
    total_stake: int
    winners: tuple[int, ...] = ()
    can_tie: bool = True
    """Whether another worker is likely to reach the very same score."""
    seconds: Mapping[str, float] = field(default_factory=dict)
    """How long each step took."""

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
class NoSolution:
    """The reason why the election has no solution that may be sent."""

    reason: SkipReason
    detail: str


class Search(NamedTuple):
    """How far the solver has come with this round."""

    solution: CheckedSolution | NoSolution | None = None
    is_free: bool = True
    """Whether the solver is running and has no job."""
    seconds: float = 0
    """The time spent on searching so far, drafts included."""
    solves: int = 0
    """How many jobs on the whole snapshot have ended."""
    failures: tuple[str, ...] = ()
    """Why jobs crashed or hung."""
    fruitless_at: int | None = None
    """The block of the last draft, if its pages backed too few candidates to fill the seats."""
