"""The paper's algorithms for any feasible weights: MaxPscore, FindInterval, MaxScore and Insert."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from worker.election.forest import Edges
from worker.election.graph import Graph, approvers_of
from worker.election.jit import Flags, Floats, kernel
from worker.election.scores import first_highest
from worker.model import Solution


class Weighted(NamedTuple):
    """A feasible solution, balanced or not. The algorithms here change it in place."""

    elected: Flags
    support: Floats
    """By candidate."""
    weight: Floats
    """By vote, in the order of the graph's ballots."""

    @staticmethod
    def empty(graph: Graph, winners: Sequence[int]) -> "Weighted":
        """A committee without weights."""
        elected = np.zeros(len(graph.approval), np.bool_)
        elected[list(winners)] = True
        return Weighted(elected, np.zeros(len(elected)), np.zeros(len(graph.ballots)))

    @staticmethod
    def of(graph: Graph, solution: Solution) -> "Weighted":
        """A feasible solution's weights, with the supports that they really give."""
        result = Weighted.empty(graph, solution.winners)
        starts, ballots, scale = graph.ballot_start.tolist(), graph.ballots.tolist(), solution.scale
        for voter, origin in enumerate(graph.origin.tolist()):
            if row := solution.weights.get(origin):
                votes = slice(starts[voter], starts[voter + 1])
                result.weight[votes] = [row.get(candidate, 0) / scale for candidate in ballots[votes]]
        result.weight[~result.elected[graph.ballots]] = 0.0
        result.support[:] = np.bincount(graph.ballots, result.weight, len(result.support))
        return result

    def edges(self, graph: Graph) -> Edges:
        """The edges that carry weight."""
        vote = np.flatnonzero(self.weight)
        voter = np.searchsorted(graph.ballot_start, vote, side="right") - 1
        return Edges(voter, graph.ballots[vote], self.weight[vote])


def max_pscore(graph: Graph, solution: Weighted, threshold: float) -> tuple[int, float]:
    """MaxPscore (Algorithm 5): the unelected candidate with the highest pscore, and that pscore."""
    free, load = _linearize(graph, solution, threshold)
    return _best_unelected(solution, np.maximum(free - threshold * load, 0.0))


def find_interval(graph: Graph, solution: Weighted) -> float:
    """FindInterval (Algorithm 6): the highest support, or zero, that the highest score reaches."""
    corners = np.union1d(solution.support[solution.elected], [0.0]).tolist()
    low, high = 0, len(corners) - 1
    while low < high:
        middle = (low + high + 1) // 2
        if max_pscore(graph, solution, corners[middle])[1] >= corners[middle]:
            low = middle
        else:
            high = middle - 1
    return float(corners[low])


def max_score(graph: Graph, solution: Weighted) -> tuple[int, float]:
    """MaxScore (Algorithm 7): the unelected candidate with the highest score, and that score."""
    free, load = _linearize(graph, solution, find_interval(graph, solution))
    return _best_unelected(solution, free / (1 + load))


def all_scores(graph: Graph, solution: Weighted) -> Floats:
    """The score of every unelected candidate: the largest of its linearizations' roots."""
    scores = np.zeros(len(graph.approval))
    for corner in np.union1d(solution.support[solution.elected], [0.0]).tolist():
        if corner > scores.max():
            break
        free, load = _linearize(graph, solution, corner)
        np.maximum(scores, free / (1 + load), out=scores)
    return scores


@kernel
def insert(graph: Graph, solution: Weighted, candidate: int, threshold: float) -> None:
    """Insert (Algorithm 2): elect a candidate with its approvers' slack at a threshold (Lemma 13)."""
    for voter in approvers_of(graph, candidate):
        slack, new_vote = graph.stake[voter], 0
        for vote in range(graph.ballot_start[voter], graph.ballot_start[voter + 1]):
            if graph.ballots[vote] == candidate:
                new_vote = vote
            elif solution.support[graph.ballots[vote]] > threshold:
                solution.weight[vote] *= threshold / solution.support[graph.ballots[vote]]
            slack -= solution.weight[vote]
        solution.weight[new_vote] = max(slack, 0.0)
    solution.elected[candidate] = True
    for member in range(len(solution.support)):
        solution.support[member] = 0.0
    for vote, member in enumerate(graph.ballots):
        solution.support[member] += solution.weight[vote]


def drop(graph: Graph, solution: Weighted, member: int) -> None:
    """Remove a member. The weight that it had goes unspent."""
    solution.elected[member], solution.support[member] = False, 0.0
    solution.weight[graph.ballots == member] = 0.0


def _best_unelected(solution: Weighted, values: Floats) -> tuple[int, float]:
    candidate = first_highest(np.where(solution.elected, -1.0, values))
    return candidate, float(values[candidate])


def _linearize(graph: Graph, solution: Weighted, point: float) -> tuple[Floats, Floats]:
    """Each unelected candidate's pscore just above a point, as `free - t * load` (Lemma 32)."""
    free, load = np.zeros(len(graph.approval)), np.zeros(len(graph.approval))
    _add_lines(graph, solution, point, free, load)
    return free, load


@kernel
def _add_lines(graph: Graph, solution: Weighted, point: float, free: Floats, load: Floats) -> None:
    """Add each voter's slack just above a point to the lines of the unelected candidates on its ballot."""
    for voter in range(len(graph.stake)):
        votes = range(graph.ballot_start[voter], graph.ballot_start[voter + 1])
        own_free, own_load = graph.stake[voter], 0.0
        for vote in votes:
            support = solution.support[graph.ballots[vote]]
            if support > point:
                own_load += solution.weight[vote] / support
            else:
                own_free -= solution.weight[vote]
        for vote in votes:
            if not solution.elected[graph.ballots[vote]]:
                free[graph.ballots[vote]] += max(own_free, 0.0)
                load[graph.ballots[vote]] += own_load
