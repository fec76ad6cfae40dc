"""A solution under audit: what it claims, and what it really scores."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple, Self

from worker.model import Election, Score, Solution
from worker.verifier import verify


class Subject(NamedTuple):
    """A solution under audit. What is unknown, or cannot be had from it, is left out."""

    source: str
    winners: tuple[int, ...] = ()
    claimed: Score | None = None
    score: Score | None = None
    least_support: Fraction | None = None
    fault: str | None = None

    @classmethod
    def of(
        cls, source: str, election: Election, committee: Solution | Sequence[int], seats: int | None
    ) -> Self:
        """Judge a file's solution by its weights, never by the supports that it claims."""
        winners = committee.winners if isinstance(committee, Solution) else tuple(committee)
        no_voters = Election.from_ballots(election.candidates, ())  # They have no part in a list's faults.
        verdict = verify(no_voters, Solution(winners, (0,) * len(winners), {}), seats=seats)
        if not verdict.feasible:
            return cls(source, fault=str(verdict.failures[0]))
        if not isinstance(committee, Solution):
            return cls(source, winners)
        verdict = verify(election, committee)
        fault = None if verdict.supports_match else str(verdict.failures[0])
        if not verdict.feasible:
            return cls(source, winners, committee.score, fault=fault)
        received = dict.fromkeys(winners, 0)
        for weights in committee.weights.values():
            for winner, weight in weights.items():
                received[winner] += weight
        actual = Solution(winners, tuple(received.values()), {}, committee.decimals)
        return cls(source, winners, committee.score, actual.score, actual.least_support, fault)
