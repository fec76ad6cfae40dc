"""The search for a partition of the candidates that holds few seats at a threshold."""

import numpy as np

from worker.election.committee import BalancedCommittee
from worker.election.graph import Graph
from worker.election.jit import Offsets


def partition_at(graph: Graph, threshold: float) -> Offsets:
    """The group of each candidate, named by one of its members."""
    groups = np.arange(len(graph.approval))
    eligible = np.flatnonzero(graph.approval >= threshold)
    supports = BalancedCommittee.of(graph, eligible.tolist()).flow.support
    pool = eligible[supports < threshold]
    groups[pool] = pool[:1]
    return groups
