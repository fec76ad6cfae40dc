"""Fitting a committee's weights to a chain's limits, at the least cost in score.

Trimming strikes votes from ballots and balances what is left, so other voters make up for what a winner
loses. Every winner keeps a backer.
"""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from worker.election.committee import BalancedCommittee, require_committee
from worker.election.jit import Floats, Offsets
from worker.election.rounding.backers import choose_backers
from worker.election.rounding.limits import NO_LIMITS, Limits
from worker.election.rounding.ratios import rounded_rows
from worker.election.rounding.votes import Votes, ranks
from worker.errors import WorkerError
from worker.model import Election, Row

_CAUTIOUS_ROUNDS = 4
"""For so many rounds only half of the surplus voters go, and the rest are chosen after a rebalance."""


def to_ratios(
    election: Election,
    winners: Sequence[int],
    limits: Limits = NO_LIMITS,
    fits: Callable[[list[Row]], bool] | None = None,
) -> list[Row]:
    """A committee's weights as rows of whole parts, by voter, within the limits and accepted by `fits`."""
    require_committee(election, winners)
    votes, committee = choose_backers(Votes.of(election), winners, limits)

    def small_enough(rows: list[Row]) -> bool:
        return (limits.voters is None or len(rows) <= limits.voters) and (fits is None or fits(rows))

    rounds = count()
    while True:
        rows = rounded_rows(committee, limits.accuracy)
        if unbacked := set(winners).difference(winner for _, row in rows for winner, _ in row):
            raise WorkerError(f"winner {election.candidates[min(unbacked)]!r} is left without a backer")
        if small_enough(rows):
            return rows
        order = _most_expendable(votes, winners, rows, limits.accuracy)
        surplus = _fewest_to_drop(rows, order.tolist(), small_enough)
        dropped = order[: (surplus + 1) // 2 if next(rounds) < _CAUTIOUS_ROUNDS else surplus]
        votes = votes.where(~np.isin(votes.voter, dropped))
        committee = BalancedCommittee.of(votes.graph(), winners)


def with_length(
    election: Election, winners: Sequence[int], limits: Limits, fits: Callable[[list[Row]], bool]
) -> Limits:
    """The limits, with `fits` restated as a number of voters, which the search can take.

    It is how many of the largest backers of these winners fit. Other winners need about the same room.
    """
    rows = to_ratios(election, winners, limits)
    if fits(rows):
        return limits
    ascending = sorted((voter for voter, _ in rows), key=election.stakes.tolist().__getitem__)
    return replace(limits, voters=len(rows) - _fewest_to_drop(rows, ascending, fits))


def _fewest_to_drop(rows: list[Row], order: list[int], small_enough: Callable[[list[Row]], bool]) -> int:
    def enough(number: int) -> bool:
        dropped = set(order[:number])
        return small_enough([row for row in rows if row[0] not in dropped])

    if not order:
        raise WorkerError("found no solution that keeps every winner within the chain's size and weight")
    return bisect_left(range(len(order)), True, lo=1, key=enough)


def _most_expendable(votes: Votes, winners: Sequence[int], rows: list[Row], accuracy: int) -> Offsets:
    """The voters that may go, in order: first by harm to the least support, then by stake.

    A voter's harm is how far below it a winner falls on losing this voter and all its lighter backers.
    """
    stakes = votes.election.stakes.astype(np.float64)
    voter, winner, parts = np.array([(voter, *edge) for voter, row in rows for edge in row], np.int64).T
    weight = stakes[voter] * parts / accuracy
    support = np.bincount(winner, weight)
    left = support[winner] - _running_total(winner, weight)
    harm = np.maximum(support[list(winners)].min() - left, 0.0)
    harm[ranks(winner, weight) == 0] = np.inf
    worst = np.full(len(stakes), -np.inf)
    np.maximum.at(worst, voter, harm)
    order: Offsets = np.lexsort((stakes, worst))
    return order.compress(np.isfinite(worst[order]))


def _running_total(group: Offsets, values: Floats) -> Floats:
    """For each item, the sum of the values in its group up to and including it, from the smallest."""
    order = np.lexsort((values, group))
    totals = np.empty(len(values))
    for items in np.split(order, np.flatnonzero(np.diff(group[order])) + 1):
        totals[items] = np.cumsum(values[items])
    return totals
