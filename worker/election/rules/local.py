"""LS-Phragmms: swap the least supported member for the highest-scoring candidate while that gains."""

import numpy as np

from worker.election.committee import BalancedCommittee
from worker.election.graph import Graph
from worker.election.rules.weighted import Weighted, drop, insert, max_score
from worker.election.scores import pscores
from worker.election.tolerances import GAIN, TIE


def ls_phragmms(graph: Graph, solution: Weighted, epsilon: float) -> int:
    """LS-Phragmms (Algorithm 4, Theorem 27), on any feasible weights. Returns the number of iterations."""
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


def make_locally_optimal(committee: BalancedCommittee) -> None:
    """LS-Phragmms with a rebalance after each swap, until no score is above the least support.

    Each swap raises the supports in lexicographic order, so no committee comes twice.
    """
    while True:
        threshold = committee.least_support * (1 + GAIN)
        values = pscores(committee.graph, committee.flow, threshold)
        if values.max() <= threshold:
            return
        committee.remove(committee.weakest)
        committee.insert(int(values.argmax()))
