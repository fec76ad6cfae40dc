"""Every candidate's place in an election: the elected by support, then the others by score."""

from collections import Counter
from fractions import Fraction
from typing import NamedTuple

from worker.election import candidate_scores
from worker.model import Election, Solution


class Standing(NamedTuple):
    rank: int
    account: str
    elected: bool
    support: Fraction
    """For an unelected candidate its score: the support with which it could be inserted."""
    approval: int
    """The stake of all who voted for it."""
    voters: int


def standings(election: Election, solution: Solution) -> list[Standing]:
    approval, voters = Counter[str](), Counter[str]()
    for _, stake, targets in election.ballots():
        for target in targets:
            approval[target] += stake
        voters.update(targets)
    supports = zip(solution.winners, solution.supports, strict=True)
    places = [(winner, True, Fraction(support, solution.scale)) for winner, support in supports]
    places += [
        (other, False, Fraction(score)) for other, score in candidate_scores(election, solution).items()
    ]
    places.sort(key=lambda place: (not place[1], -place[2], place[0]))
    named = ((election.candidates[candidate], elected, support) for candidate, elected, support in places)
    return [
        Standing(rank, account, elected, support, approval[account], voters[account])
        for rank, (account, elected, support) in enumerate(named, 1)
    ]
