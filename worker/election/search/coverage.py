"""Discounts that show how much of a group's stake a few of its candidates must leave out.

Choose any *discount* from 0 to 1 for each voter. Whichever j candidates are elected, the stake that approves
of one of them is at most the voters' stake less their discounts, plus the j highest sums of discounts among
one candidate's approvers. This is the dual of the linear program for maximum coverage, which is solved here
roughly, by the primal-dual method of Chambolle and Pock. Any discounts give a valid bound.
"""

import numpy as np

from worker.election.deadline import Deadline
from worker.election.graph import Graph
from worker.election.jit import Flags, Floats

_ITERATIONS = 200

_PRECISION = 2e-3
"""The iterations end once better discounts could gain less than this share."""


def discounts(graph: Graph, group: Flags, elected: int, deadline: Deadline) -> Floats:
    """Each voter's discount, for a low bound on the stake behind so many of the group's candidates."""
    votes = group[graph.ballots]
    voter = np.repeat(np.arange(len(graph.stake)), np.diff(graph.ballot_start))[votes]
    candidate = (np.cumsum(group) - 1)[graph.ballots[votes]]
    length = np.bincount(voter, minlength=len(graph.stake))
    stake, approval = graph.stake * (length > 0), graph.approval[group]

    def covered(seats: Floats) -> Floats:
        return np.asarray(np.bincount(voter, seats[candidate], len(stake)), np.float64)

    seats = _fitted(approval / approval.max(), approval, elected)
    discount = best = np.zeros(len(stake))
    cover, lowest = covered(seats), stake.sum()
    ahead = cover
    for _ in range(_ITERATIONS):
        if (stake * np.minimum(cover, 1)).sum() >= lowest * (1 - _PRECISION) or deadline.passed:
            break
        discount = np.clip(discount + (1 - ahead) / np.maximum(length, 1), 0, length > 0)
        worth = np.bincount(candidate, (stake * discount)[voter], len(seats))
        bound = (stake * (1 - discount)).sum() + np.sort(worth)[-elected:].sum()
        if bound < lowest:
            best, lowest = discount, bound
        seats = _fitted(seats + worth / approval, approval, elected)
        before, cover = cover, covered(seats)
        ahead = 2 * cover - before
    return best


def _fitted(seats: Floats, approval: Floats, elected: int) -> Floats:
    """The shares of a seat that add up to `elected` and are nearest, weighing each by its approval."""
    low, high = -approval.max(), (seats * approval).max()
    for _ in range(24):
        price = (low + high) / 2
        fitted: Floats = np.minimum(np.maximum(seats - price / approval, 0), 1)
        low, high = (price, high) if fitted.sum() > elected else (low, price)
    return fitted
