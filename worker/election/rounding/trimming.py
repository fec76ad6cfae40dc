"""Fitting a committee's weights to a chain's limits, at the least cost in score.

Trimming strikes votes from ballots and balances what is left, so other voters make up for what a winner
loses. Every winner keeps a backer.
"""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from worker.election.committee import BalancedCommittee, require_committee
from worker.election.graph import build_graph
from worker.election.jit import Flags, Floats, Offsets
from worker.election.rounding.ratios import rounded_rows
from worker.errors import WorkerError
from worker.model import Election, Row

_CAUTIOUS_ROUNDS = 4
"""For so many rounds only half of the surplus voters go, and the rest are chosen after a rebalance."""


@dataclass(frozen=True)
class Limits:
    """What a chain allows. None is no limit."""

    accuracy: int = 65535
    """The number of parts in a whole stake."""
    voters: int | None = None
    backers: int | None = None
    """For one winner, over all pages."""
    backers_per_page: int | None = None
    page_starts: Sequence[int] = (0,)
    """The number of the first voter on each page."""


def to_ratios(
    election: Election,
    winners: Sequence[int],
    limits: Limits = Limits(),
    fits: Callable[[list[Row]], bool] | None = None,
) -> list[Row]:
    """A committee's weights as rows of whole parts, by voter, within the limits and accepted by `fits`."""
    require_committee(election, winners)
    ballots = _Ballots(election, winners)

    def small_enough(rows: list[Row]) -> bool:
        return (limits.voters is None or len(rows) <= limits.voters) and (fits is None or fits(rows))

    rounds = count()
    while True:
        rows = rounded_rows(ballots.committee(), limits.accuracy)
        weight = ballots.weights(rows, limits.accuracy)
        if ballots.limit_backers(weight, limits):
            continue
        if small_enough(rows):
            return rows
        order = ballots.most_expendable(weight)
        surplus = _fewest_to_drop(rows, order.tolist(), small_enough)
        ballots.drop_voters(order[: (surplus + 1) // 2 if next(rounds) < _CAUTIOUS_ROUNDS else surplus])


def _fewest_to_drop(rows: list[Row], order: list[int], small_enough: Callable[[list[Row]], bool]) -> int:
    def enough(number: int) -> bool:
        dropped = set(order[:number])
        return small_enough([row for row in rows if row[0] not in dropped])

    if not order:
        raise WorkerError("found no solution that keeps every winner within the chain's size and weight")
    return bisect_left(range(len(order)), True, lo=1, key=enough)


class _Ballots:
    """The votes for winners that are still allowed. Arrays have one entry per vote."""

    def __init__(self, election: Election, winners: Sequence[int]) -> None:
        self._election, self._winners = election, winners
        self._stakes = election.stakes.astype(np.float64)
        self._voter = np.repeat(np.arange(len(election.voters)), np.diff(election.offsets))
        self._candidate = election.votes.astype(np.int64)
        self._keep(np.isin(self._candidate, winners))

    def committee(self) -> BalancedCommittee:
        """The winners, balanced on these votes."""
        offsets = np.searchsorted(self._voter, np.arange(len(self._stakes) + 1))
        votes = self._candidate.astype(np.int32)
        graph = build_graph(self._stakes, offsets, votes, len(self._election.candidates))
        return BalancedCommittee.of(graph, self._winners)

    def weights(self, rows: list[Row], accuracy: int) -> Floats:
        """What the rows put on each vote. Refuses rows that leave a winner out."""
        edges = np.array([(voter, *edge) for voter, row in rows for edge in row], np.int64).reshape(-1, 3)
        for winner in np.setdiff1d(self._winners, edges[:, 1]).tolist():
            raise WorkerError(f"winner {self._election.candidates[winner]!r} is left without a backer")
        width = len(self._election.candidates)
        vote = np.searchsorted(self._voter * width + self._candidate, edges[:, 0] * width + edges[:, 1])
        weight = np.zeros(len(self._voter))
        weight[vote] = self._stakes[edges[:, 0]] * edges[:, 2] / accuracy
        return weight

    def limit_backers(self, weight: Floats, limits: Limits) -> bool:
        """Leave each winner with too many backers only its heaviest. Return whether there was one."""
        page = np.searchsorted(limits.page_starts, self._voter, side="right")
        per_page = self._candidate * (len(limits.page_starts) + 1) + page
        for group, limit in (per_page, limits.backers_per_page), (self._candidate, limits.backers):
            if limit is not None and (crowded := np.bincount(group, weight > 0)[group] > limit).any():
                self._keep(~crowded | (_running_total(group, -weight, np.ones_like(weight)) <= limit))
                return True
        return False

    def most_expendable(self, weight: Floats) -> Offsets:
        """The voters that may go, in order: first by harm to the least support, then by stake.

        A voter's harm is how far below it a winner falls on losing this voter and all its lighter backers.
        """
        support = np.bincount(self._candidate, weight)
        left = support[self._candidate] - _running_total(self._candidate, weight, weight)
        harm = np.where(weight > 0, np.maximum(support[list(self._winners)].min() - left, 0.0), -np.inf)
        harm[_running_total(self._candidate, -weight, np.ones_like(weight)) == 1] = np.inf
        worst = np.full(len(self._stakes), -np.inf)
        np.maximum.at(worst, self._voter, harm)
        order: Offsets = np.lexsort((self._stakes, worst))
        return order.compress(np.isfinite(worst[order]))

    def drop_voters(self, voters: Offsets) -> None:
        """Strike all votes of these voters."""
        self._keep(~np.isin(self._voter, voters))

    def _keep(self, votes: Flags) -> None:
        self._voter, self._candidate = self._voter[votes], self._candidate[votes]


def _running_total(group: Offsets, key: Floats, values: Floats) -> Floats:
    """For each item, the sum of the values in its group up to and including it, in order of the key."""
    order = np.lexsort((key, group))
    totals = np.empty(len(values))
    for items in np.split(order, np.flatnonzero(np.diff(group[order])) + 1):
        totals[items] = np.cumsum(values[items])
    return totals
