"""The search for a partition of the candidates that can hold few seats at a threshold.

Candidates that a maximum flow fills to the threshold stand alone, and count one seat each. The rest form
one pool, which counts its approvers' stake divided by the threshold: that is the flow bound. But seats
come whole. So a large voter's slate is carved out of the pool wherever the fraction of a seat that it
must waste is more than the stake that is then counted twice.
"""

from typing import NamedTuple

import numpy as np

from worker.election.balancing import short_of
from worker.election.committee import MAX_SEATS, BalancedCommittee
from worker.election.graph import Graph, approvers_of, ballot_of
from worker.election.jit import Flags, Indices, Offsets, inner_kernel, kernel

_SEED_STAKE = 0.1
"""A slate grows from each voter with at least this share of the threshold."""

_MAX_SHARED = 2.0
"""A slate stops growing once it shares this many thresholds of stake with the rest of the pool."""

_MAX_BALLOTS = 12
"""Nor does it grow by more ballots than this."""

_LEAST_GAIN = 0.01
"""The share of a seat that carving out a slate must save."""


class _Carving(NamedTuple):
    pooled: Flags
    pooled_votes: Indices
    """By voter: its votes for candidates in the pool."""
    slate: Indices
    """The candidates taken from the pool for now, in the order taken."""
    slate_votes: Indices


def partition_at(graph: Graph, threshold: float) -> Offsets:
    """The group of each candidate, named by one of its members."""
    groups = np.arange(len(graph.approval))
    pooled = _unfilled(graph, graph.approval >= threshold, threshold)
    pooled_votes, slate_votes = np.zeros((2, len(graph.stake)), np.int32)
    _carve(
        graph, _Carving(pooled, pooled_votes, np.zeros(len(pooled), np.int32), slate_votes), groups, threshold
    )
    pooled = _unfilled(graph, pooled, threshold)
    groups[pooled] = pooled.argmax()
    return groups


def _unfilled(graph: Graph, candidates: Flags, threshold: float) -> Flags:
    """Those of the candidates that stay below the threshold if all are elected."""
    members = np.flatnonzero(candidates)
    unfilled = candidates.copy()
    if 0 < len(members) <= MAX_SEATS:
        committee = BalancedCommittee.unbalanced(graph, members.tolist())
        unfilled[members] = False
        unfilled[members[short_of(committee.flow, committee.work, threshold)]] = True
    return unfilled


@kernel
def _carve(graph: Graph, carving: _Carving, groups: Offsets, threshold: float) -> None:
    voters, pooled = len(graph.stake), carving.pooled
    for candidate in range(len(pooled)):
        if pooled[candidate]:
            _count_votes(graph, carving.pooled_votes, candidate, 1)
    for seed in range(voters):
        if graph.stake[seed] < _SEED_STAKE * threshold:
            break
        kept, taken = _grow_slate(graph, carving, seed, threshold)
        for position in range(taken):
            candidate = carving.slate[position]
            _count_votes(graph, carving.slate_votes, candidate, -1)
            if position < kept:
                groups[candidate] = carving.slate[0]
                _count_votes(graph, carving.pooled_votes, candidate, -1)
            else:
                pooled[candidate] = True


@inner_kernel
def _grow_slate(graph: Graph, carving: _Carving, voter: int, threshold: float) -> tuple[int, int]:
    """Take a voter's ballot, then that of the largest voter shared with the pool, and so on.

    Return how many candidates to keep for the best gain, and how many were taken.
    """
    kept, taken, gain, behind, exclusive = 0, 0, _LEAST_GAIN, 0.0, 0.0
    for _ in range(_MAX_BALLOTS):
        for candidate in ballot_of(graph, voter):
            if not carving.pooled[candidate]:
                continue
            carving.pooled[candidate], carving.slate[taken] = False, candidate
            taken += 1
            for approver in approvers_of(graph, candidate):
                carving.slate_votes[approver] += 1
                if carving.slate_votes[approver] == 1:
                    behind += graph.stake[approver] / threshold
                if carving.slate_votes[approver] == carving.pooled_votes[approver]:
                    exclusive += graph.stake[approver] / threshold
        if exclusive - np.floor(behind) > gain:
            kept, gain = taken, exclusive - np.floor(behind)
        voter = _largest_shared_voter(graph, carving, taken)
        if voter == len(graph.stake) or behind - exclusive > _MAX_SHARED:
            break
    return kept, taken


@inner_kernel
def _largest_shared_voter(graph: Graph, carving: _Carving, taken: int) -> int:
    """The first voter with votes both in the slate and in the rest of the pool, or the number of voters."""
    largest = len(graph.stake)
    for candidate in carving.slate[:taken]:
        for voter in approvers_of(graph, candidate):
            if carving.slate_votes[voter] < carving.pooled_votes[voter]:
                largest = min(largest, int(voter))
                break
    return largest


@inner_kernel
def _count_votes(graph: Graph, votes: Indices, candidate: int, change: int) -> None:
    for voter in approvers_of(graph, candidate):
        votes[voter] += change
