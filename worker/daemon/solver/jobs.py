"""The jobs that the daemon gives to the solver process."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from worker.chain.rounds import Payload, StoredSnapshot, Terms
from worker.model import Rule, Score


class EncodedSolution(NamedTuple):
    """A certified solution in a chain's bytes, and its least support before rounding."""

    payload: Payload
    least_support: int


@dataclass(frozen=True)
class DraftJob:
    """Search for a committee, from the winners `start` or else from the rule's. The answer is its winners."""

    snapshot: StoredSnapshot
    terms: Terms
    rule: Rule
    seconds: float
    seed: int
    start: tuple[int, ...] = ()


@dataclass(frozen=True)
class SolveJob:
    """Search, then encode and check the result. The answer is a `CheckedSolution` or a `NoSolution`.

    `earlier` was certified for this round before. If it passes the checks again, it is the answer.
    """

    search: DraftJob
    earlier: EncodedSolution | None = None

    @property
    def terms(self) -> Terms:
        return self.search.terms


@dataclass(frozen=True)
class ExamineJob:
    """Check a rival's stored pages against the score that it claims. The answer is a `ClaimStatus`."""

    snapshot: StoredSnapshot
    terms: Terms
    claimed: Score
    pages: Mapping[int, bytes]


Job = DraftJob | SolveJob | ExamineJob
