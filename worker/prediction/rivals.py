"""Which outsiders could take a member's seat, so that chance decides between them.

A member's *rival* is an outsider with enough approval for a seat, and with whom it shares voters of half a
seat's stake. Its *lead* is the stake that depends on it and does not approve of the rival. A swap would lose
that stake, so a search keeps a member with a clear lead, and swaps the others at random. All amounts here are
in seats: units of the least support.
"""

from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from worker.election import candidate_scores
from worker.model import Election, Solution

_SHARED = 0.5
"""The stake that must approve of both a member and its rival."""

CLEAR_LEAD, _CAUTIOUS_LEAD = 0.03, 0.1
"""With less lead than this, a rival is the member's equal."""

_NEAR_THE_BOUND = 0.995

_DEPENDENCE = 3
"""A voter with m members depends on each for 1 / m^3 of its stake.

Counting only voters with one member would be exact for this committee, but would change with every swap.
"""

_TIE = 1e-9


def clear_lead_after(reached: Fraction, bound: Fraction) -> float:
    """The lead that a safe seat needs. Far from the bound, a better committee may differ more from ours."""
    return CLEAR_LEAD if reached >= _NEAR_THE_BOUND * bound else _CAUTIOUS_LEAD


class Rivalry:
    """The members of one balanced committee against the candidates outside it."""

    def __init__(
        self, election: Election, solution: Solution, bound: Fraction, clear_lead: float = CLEAR_LEAD
    ) -> None:
        self._clear_lead = clear_lead
        least = float(solution.least_support)
        self._election, self._bound = election, float(bound) / least
        self._stakes, self._lengths = election.stakes / least, np.diff(election.offsets)
        self._voter_of_vote = np.repeat(np.arange(len(election.voters)), self._lengths)
        seated = np.isin(np.arange(len(election.candidates)), solution.winners)
        self._members = np.bincount(self._voter_of_vote[seated[election.votes]], minlength=len(self._stakes))
        everyone = np.arange(len(self._stakes))
        self._outsiders = ~seated & (self._totals(everyone, self._stakes) >= 1 - _TIE)
        scores = candidate_scores(election, solution)
        self._tied = [outsider for outsider, score in scores.items() if score >= least * (1 - _TIE)]
        supports = zip(solution.winners, solution.supports, strict=True)
        self._weakest = {
            member for member, support in supports if support / solution.scale <= least * (1 + _TIE)
        }

    def equals(self, member: int) -> list[int]:
        """The outsiders that could take a member's seat, the strongest first."""
        voters = self._approvers(member)
        dependent = self._stakes[voters] / self._members[voters] ** _DEPENDENCE
        leads = dependent.sum() - self._totals(voters, dependent)
        equal = (
            self._outsiders
            & (self._totals(voters, self._stakes[voters]) >= _SHARED)
            & (leads < self._clear_lead)
        )
        if member in self._weakest:
            equal[self._tied] = True
        return sorted(np.flatnonzero(equal).tolist(), key=leads.__getitem__)

    def is_spare(self, member: int) -> bool:
        """Whether a better committee could give a member's seat to other voters altogether.

        That is so if little stake depends on it, and its voters could not carry it at the upper bound
        with their stake split evenly among their members.
        """
        voters = self._approvers(member)
        stakes, members = self._stakes[voters], self._members[voters]
        carried = (stakes / members).sum() >= self._bound * (1 - _TIE)
        return bool(
            self._outsiders.any() and not carried and (stakes / members**_DEPENDENCE).sum() < self._clear_lead
        )

    def threatens(self, member: int) -> bool:
        """Whether a member has an equal, or its seat is spare."""
        return bool(self.equals(member)) or self.is_spare(member)

    def _approvers(self, candidate: int) -> NDArray[np.int64]:
        voters: NDArray[np.int64] = self._voter_of_vote[self._election.votes == candidate]
        return voters

    def _totals(self, voters: NDArray[np.int64], amounts: NDArray[np.float64]) -> NDArray[np.float64]:
        """For each candidate, the sum of the amounts of those among `voters` who approve of it."""
        election, lengths = self._election, self._lengths[voters]
        shifts = election.offsets[voters] - (np.cumsum(lengths) - lengths)
        votes = election.votes[np.arange(lengths.sum()) + np.repeat(shifts, lengths)]
        return np.bincount(votes, np.repeat(amounts, lengths), len(election.candidates)).astype(np.float64)
