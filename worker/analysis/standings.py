"""Every candidate's place in an election: the elected by support, then the others by score."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from worker.election import candidate_scores
from worker.model import Election, Solution


class Standing(NamedTuple):
    """One candidate's place, counted from 1."""

    rank: int
    account: str
    elected: bool
    support: Fraction
    """For an unelected candidate its score: the support with which it could be inserted."""
    approval: int
    """The stake of all who voted for it."""
    voters: int


def standings(election: Election, solution: Solution) -> list[Standing]:
    approval, voters = approvals(election), np.bincount(election.votes, minlength=len(election.candidates))
    supports = zip(solution.winners, solution.supports, strict=True)
    places = [(winner, True, Fraction(support, solution.scale)) for winner, support in supports]
    places += [
        (other, False, Fraction(score)) for other, score in candidate_scores(election, solution).items()
    ]
    places.sort(key=lambda place: (not place[1], -place[2], place[0]))
    return [
        Standing(rank, election.candidates[number], elected, support, approval[number], int(voters[number]))
        for rank, (number, elected, support) in enumerate(places, 1)
    ]


def approvals(election: Election, *, sole: bool = False) -> list[int]:
    """The exact stake of each candidate's voters. If `sole`, only of those who vote for nobody else."""
    lengths = np.diff(election.offsets)
    stakes = np.repeat(election.stakes * (lengths == 1) if sole else election.stakes, lengths)
    totals = np.zeros(len(election.candidates), object)  # They can pass 2^64.
    np.add.at(totals, election.votes, stakes.astype(object))
    return list(totals)
