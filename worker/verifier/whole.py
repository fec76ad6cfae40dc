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
_NO_WEIGHTS: dict[int, int] = {}
_BATCH = 256
"""Voters are taken out of their arrays so many at a time."""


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
        batches = pairwise([*range(first, end, _BATCH), end])
        yield chain.from_iterable(_voters(election, solution, *batch) for batch in batches)


def _voters(election: Election, solution: Solution, first: int, end: int) -> Iterator[Voter]:
    offsets = election.offsets[first : end + 1]
    votes = election.votes[offsets[0] : offsets[-1]].tolist()
    ballots = [votes[start:stop] for start, stop in pairwise((offsets - offsets[0]).tolist())]
    weights = [solution.weights.get(voter, _NO_WEIGHTS) for voter in range(first, end)]
    stakes = election.stakes[first:end].tolist()
    return map(Voter._make, zip(election.voters[first:end], stakes, ballots, weights, strict=True))


def _malformation(election: Election, solution: Solution) -> str | None:
    if not isinstance(solution.decimals, int) or not 0 <= solution.decimals <= _MAX_DECIMALS:
        return f"the number of decimals must be from 0 to {_MAX_DECIMALS}"
    voters = range(len(election.voters))
    for voter in solution.weights:
        if voter not in voters:
            return f"voter number {voter} is not in the election"
    amounts = chain(solution.supports, chain.from_iterable(row.values() for row in solution.weights.values()))
    if not all(isinstance(amount, int) and abs(amount) < _MAX_AMOUNT for amount in amounts):
        return f"amounts must be Python integers of fewer than {2 * _MAX_DECIMALS} digits"
    return None
