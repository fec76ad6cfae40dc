"""LS-Phragmms: swap the least supported member for the highest-scoring candidate while that gains."""

import numpy as np

from worker.election.committee import BalancedCommittee
from worker.election.flow import VACANT
from worker.election.graph import Graph
from worker.election.scores import TIE, highest_scoring
from worker.election.weighted import Weighted, drop, insert, max_score

_GAIN = 1e-10
"""A score must be this much above the least support to be worth a swap: a tenth of the tolerance."""


def ls_phragmms(graph: Graph, solution: Weighted, epsilon: float) -> int:
    """The paper's local search, on any feasible weights. Returns the number of iterations."""
    quota = graph.stake.sum() / np.count_nonzero(solution.elected)
    iterations = 1
    while not solution.elected.all():
        weakest = int(np.where(solution.elected, solution.support, np.inf).argmin())
        candidate, score = max_score(graph, solution)
        least = float(solution.support[weakest])
        enough = min((1 + epsilon) * least, quota) if epsilon < np.inf else quota
        if score == 0 or score < enough * (1 - TIE):
            break
        drop(graph, solution, weakest)
        insert(graph, solution, candidate, score)
        iterations += 1
    return iterations


def settle(committee: BalancedCommittee) -> None:
    """LS-Phragmms with a rebalance after each swap, until the committee is locally optimal.

    Each swap raises the supports in lexicographic order, so no committee comes twice.
    """
    graph, flow = committee.graph, committee.flow
    while (ceilings := np.where(flow.seat_of == VACANT, graph.approval, 0.0)).any():
        candidate = highest_scoring(graph, flow.anchor, flow.support, ceilings)
        if ceilings[candidate] <= committee.least_support * (1 + _GAIN):
            return
        committee.remove(committee.weakest)
        committee.insert(candidate)
