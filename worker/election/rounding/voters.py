"""Choosing the voters that a solution keeps where a chain limits its size."""

from collections.abc import Sequence
from itertools import count

import numpy as np

from worker.election.forest import Edges
from worker.election.jit import Floats, Offsets
from worker.election.rounding.backers import choose_backers
from worker.election.rounding.limits import Limits
from worker.election.rounding.votes import Choice, Votes, ranks
from worker.model import Election

_CAUTIOUS_ROUNDS = 4
"""For so many rounds only half of the surplus voters go, and the rest are chosen after a rebalance."""


def choose_votes(votes: Votes, winners: Sequence[int], limits: Limits) -> Choice:
    """Votes that obey the limits on backers and, unless that would cost a winner, the limit on voters.

    They depend on the set of winners and not on its order, so the search sees what trimming will leave.
    """
    choice, rounds = choose_backers(votes, sorted(winners), limits), count()
    while limits.voters is not None and (surplus := len(choice.committee.graph.stake) - limits.voters) > 0:
        order = most_expendable(votes.election, choice.edges())
        if not len(order):
            break
        choice = without(choice, order[:surplus], next(rounds))
    return choice


def without(choice: Choice, surplus: Offsets, round: int) -> Choice:
    """The winners balanced again without the surplus voters or, in an early round, their first half."""
    dropped = surplus[: (len(surplus) + 1) // 2] if round < _CAUTIOUS_ROUNDS else surplus
    return Choice.of(choice.votes.where(~np.isin(choice.votes.voter, dropped)), choice.committee.members)


def most_expendable(election: Election, edges: Edges) -> Offsets:
    """The voters that may go, in order: first by harm to the least support, then by stake.

    A voter's harm is how far below it a winner falls on losing this voter and all its lighter backers.
    """
    winner, weight = edges.candidate.astype(np.int64), edges.weight
    support = np.bincount(winner, weight)[winner]
    harm = np.maximum(support.min(initial=np.inf) - support + _running_total(winner, weight), 0.0)
    harm[ranks(winner, weight) == 0] = np.inf
    worst = np.full(len(election.voters), -np.inf)
    np.maximum.at(worst, edges.voter, harm)
    order: Offsets = np.lexsort((election.stakes, worst))
    return order.compress(np.isfinite(worst[order]))


def _running_total(group: Offsets, values: Floats) -> Floats:
    """For each item, the sum of the values in its group up to and including it, from the smallest."""
    order = np.lexsort((values, group))
    totals = np.empty(len(values))
    for items in np.split(order, np.flatnonzero(np.diff(group[order])) + 1):
        totals[items] = np.cumsum(values[items])
    return totals
