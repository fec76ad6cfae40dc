"""The search for a partition of the candidates that can hold few seats at a threshold.

Candidates that a maximum flow fills to the threshold stand alone, and count one seat each. The rest form
the *common pool*, which counts its approvers' stake divided by the threshold. But seats come whole. A
*slate* is a large voter's ballot, joined with ballots that overlap it. It is carved out of the pool wherever
the fraction of a seat that it must waste is more than the stake that is then counted twice.
"""

from typing import NamedTuple

import numpy as np

from worker.election.balancing import short_of
from worker.election.committee import MAX_SEATS, BalancedCommittee
from worker.election.flow import VACANT, reseat
from worker.election.graph import Graph, approvers_of, ballot_of
from worker.election.jit import Flags, Indices, Offsets, inner_kernel, kernel

_SEED_STAKE = 0.1
"""A slate grows from each voter with this share of the threshold, and a hopeful one from a whole."""

_MAX_BALLOTS = 12
"""A slate grows by at most this many ballots."""

_MAX_SHARED = 2.0
"""It stops once it shares this many thresholds of stake with the pool, beyond what it hopes to take in."""

_LEAST_GAIN = 0.01
"""The share of a seat that carving out a slate must save."""


class _Carving(NamedTuple):
    pooled: Flags
    pooled_votes: Indices
    """By voter: its votes for candidates in the pool."""
    slate: Indices
    """The candidates taken from the pool for now, in the order taken."""
    slate_votes: Indices


class Partition(NamedTuple):
    """Groups of candidates."""

    groups: Offsets
    """The group of each candidate, named by one of its members."""
    pooled: Flags
    """Which candidates are in the common pool."""


class Partitioner:
    """Finds partitions of one graph's candidates. Each maximum flow starts from the one before."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._by_approval = np.argsort(-graph.approval, kind="stable").astype(np.int32)
        self._committee = BalancedCommittee(graph, 1)

    def at(self, threshold: float) -> Partition:
        """A partition whose groups can hold few seats at this threshold."""
        graph = self._graph
        groups = np.arange(len(graph.approval))
        pooled = self._unfilled(graph.approval >= threshold, threshold)
        pooled_votes, slate_votes = np.zeros((2, len(graph.stake)), np.int32)
        carving = _Carving(pooled, pooled_votes, np.zeros(len(pooled), np.int32), slate_votes)
        _carve(graph, carving, groups, threshold)
        pooled = self._unfilled(pooled, threshold)
        groups[pooled] = pooled.argmax()
        return Partition(groups, pooled)

    def _unfilled(self, candidates: Flags, threshold: float) -> Flags:
        """Those of the candidates that stay below the threshold if all are elected."""
        needed = np.flatnonzero(candidates[self._by_approval]).max(initial=0) + 1
        if needed > MAX_SEATS:
            return candidates.copy()
        if needed > len(self._committee.flow.member):
            self._committee = BalancedCommittee(self._graph, min(2 * needed, len(candidates), MAX_SEATS))
        flow = self._committee.flow
        seating = self._by_approval[: len(flow.member)]
        reseat(self._graph, flow, np.where(candidates[seating], seating, VACANT))
        unfilled = np.zeros_like(candidates)
        unfilled[seating[short_of(flow, self._committee.work, threshold)]] = True
        return unfilled


@kernel
def _carve(graph: Graph, carving: _Carving, groups: Offsets, threshold: float) -> None:
    """Grow a slate from each large voter, and keep those that gain."""
    for candidate in range(len(groups)):
        if carving.pooled[candidate]:
            _count_votes(graph, carving.pooled_votes, candidate, 1)
    for hopeful in False, True:  # Small slates first, since one large slate can spoil several.
        for seed in range(len(graph.stake)):
            if graph.stake[seed] < (threshold if hopeful else _SEED_STAKE * threshold):
                break
            kept, taken = _grow_slate(graph, carving, seed, threshold, hopeful)
            for position in range(taken):
                candidate = carving.slate[position]
                _count_votes(graph, carving.slate_votes, candidate, -1)
                if position < kept:
                    groups[candidate] = carving.slate[0]
                    _count_votes(graph, carving.pooled_votes, candidate, -1)
                else:
                    carving.pooled[candidate] = True


@inner_kernel
def _grow_slate(
    graph: Graph, carving: _Carving, voter: int, threshold: float, hopeful: bool
) -> tuple[int, int]:
    """Take a voter's ballot, then that of the largest voter shared with the pool, and so on.

    A hopeful slate expects each further ballot to take in as much shared stake as the next one does.
    Return how many candidates to keep for the best gain, and how many were taken.
    """
    kept, taken, gain, behind, exclusive = 0, 0, _LEAST_GAIN, 0.0, 0.0
    for ballots_left in range(_MAX_BALLOTS - 1, -1, -1):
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
        if voter == len(graph.stake):
            break
        hope = ballots_left * graph.stake[voter] / threshold if hopeful else 0.0
        if behind - exclusive - hope > _MAX_SHARED:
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
