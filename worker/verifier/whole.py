"""Verification of a solution that is in memory as a whole."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import chain, pairwise

from worker.errors import InputError
from worker.model import Election, Solution
from worker.verifier.units import Claim, Tally, Unit, Voter, check_unit, conclude, highest_score
from worker.verifier.verdict import Condition, Failure, Verdict

_MAX_DECIMALS = 1000
_MAX_AMOUNT = 10 ** (2 * _MAX_DECIMALS)


def verify(election: Election, solution: Solution, *, seats: int | None = None, units: int = 1) -> Verdict:
    """Say which guarantees a solution certifies. The answer is the same for any number of units.

    `seats` defaults to the size of the solution's committee.
    """
    if units < 1:
        raise InputError(f"the number of units must be at least 1, not {units}")
    if fault := _malformation(election, solution):
        return Verdict((Failure(Condition.FEASIBILITY, fault),))
    claim = claim_of(election, solution, seats)
    pivot = Fraction(0)
    while True:
        tally = Tally.opening(claim, pivot)
        for unit in units_of(election, solution, units):
            tally = check_unit(claim, tally, unit)
        verdict = conclude(claim, tally)
        if verdict.pjr_threshold is not None or not verdict.supports_match:
            return verdict
        pivot, _ = highest_score(claim, tally)


def claim_of(election: Election, solution: Solution, seats: int | None = None) -> Claim:
    """The part of a solution that every unit needs."""
    return Claim(
        candidates=election.candidates,
        seats=len(solution.winners) if seats is None else seats,
        total_stake=election.total_stake,
        winners=solution.winners,
        supports=solution.supports,
        decimals=solution.decimals,
    )


def units_of(election: Election, solution: Solution, count: int) -> Iterator[Unit]:
    """The voters in `count` runs of equal length, one at a time. Units beyond one per voter are idle."""
    voters = len(election.voters)
    count = max(1, min(count, voters))
    for first, end in pairwise(voters * unit // count for unit in range(count + 1)):
        yield (
            Voter(election.voters[n], stake, election.ballot(n), solution.weights.get(n, {}))
            for n, stake in enumerate(election.stakes[first:end].tolist(), first)
        )


def _malformation(election: Election, solution: Solution) -> str | None:
    if not isinstance(solution.decimals, int) or not 0 <= solution.decimals <= _MAX_DECIMALS:
        return f"the number of decimals must be from 0 to {_MAX_DECIMALS}"
    voters = range(len(election.voters))
    for voter in solution.weights:
        if voter not in voters:
            return f"voter number {voter} is not in the election"
    amounts = chain(solution.supports, *(row.values() for row in solution.weights.values()))
    if not all(isinstance(amount, int) and abs(amount) < _MAX_AMOUNT for amount in amounts):
        return f"amounts must be Python integers of fewer than {2 * _MAX_DECIMALS} digits"
    return None
