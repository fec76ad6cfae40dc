"""Reduction of weights to a forest, which changes no support and no voter's spending."""

from typing import NamedTuple

import numpy as np

from worker.election.jit import Flags, Floats, Indices, Offsets, inner_kernel, kernel

_ROOT = -1


class Edges(NamedTuple):
    """Positive weights from a graph's voters to candidates, in the order of the voters."""

    voter: Offsets
    candidate: Indices
    weight: Floats

    def where(self, chosen: Flags | Offsets) -> "Edges":
        """The edges that a mask or a list of positions picks."""
        return Edges(self.voter[chosen], self.candidate[chosen], self.weight[chosen])

    def split(self) -> Flags:
        """A mask of the edges whose voter has more than one."""
        return np.bincount(self.voter)[self.voter] > 1


def to_forest(edges: Edges) -> Edges:
    """Cancel every cycle. A forest has fewer edges than voters plus seats."""
    split = edges.split()
    weight = edges.weight.copy()
    if split.any():
        shared = edges.where(split)
        first_voter = int(shared.candidate.max()) + 1
        parent = np.full(first_voter + shared.voter.max() + 1, _ROOT, np.int64)
        _cancel_cycles(shared, first_voter, parent, np.zeros_like(parent))
        weight[split] = shared.weight
    return edges._replace(weight=weight).where(weight > 0)


@kernel
def _cancel_cycles(edges: Edges, first_voter: int, parent: Offsets, parent_edge: Offsets) -> None:
    """Grow a forest edge by edge. Nodes are the candidates, then the voters."""
    weight = edges.weight
    for edge in range(len(weight)):
        voter, candidate = first_voter + edges.voter[edge], np.int64(edges.candidate[edge])
        _make_root(parent, parent_edge, voter)
        root = candidate
        while parent[root] != _ROOT:
            root = parent[root]
        if root == voter:
            _cancel(parent, parent_edge, weight, edge, int(candidate))
        if weight[edge] > 0:
            parent[voter], parent_edge[voter] = candidate, edge


@inner_kernel
def _make_root(parent: Offsets, parent_edge: Offsets, node: int) -> None:
    below, below_edge = _ROOT, 0
    while node != _ROOT:
        above, above_edge = parent[node], parent_edge[node]
        parent[node], parent_edge[node] = below, below_edge
        below, below_edge, node = node, above_edge, above


@inner_kernel
def _cancel(parent: Offsets, parent_edge: Offsets, weight: Floats, edge: int, candidate: int) -> None:
    """Shift weight off an edge, round the cycle that it closes, until it or another edge is empty."""
    amount = weight[edge]
    voter = parent[candidate]
    while parent[voter] != _ROOT:
        amount = min(amount, weight[parent_edge[voter]])
        voter = parent[parent[voter]]
    weight[edge] -= amount
    while candidate != _ROOT:
        voter = parent[candidate]
        weight[parent_edge[candidate]] += amount
        candidate = parent[voter]
        if candidate != _ROOT:
            weight[parent_edge[voter]] -= amount
            if weight[parent_edge[voter]] == 0:
                parent[voter] = _ROOT
