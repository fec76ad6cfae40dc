"""Sequential Phragmén with stake-weighted votes, and the sweeps with which other miners balance it."""

from typing import NamedTuple

import numpy as np

from worker.election.flow import VACANT
from worker.election.graph import Graph, approvers_of, ballot_of
from worker.election.jit import Floats, Indices, Offsets, kernel
from worker.election.rules.weighted import Weighted
from worker.election.scores import highest_scoring


class Elected(NamedTuple):
    """The winners in order of election, and the inverse of the load at which each was elected."""

    winners: Indices
    levels: Floats


@kernel
def seq_phragmen(graph: Graph, seats: int) -> Elected:
    """Algorithm 8: elect the candidate whose voters would carry the least load, once per seat."""
    winners, levels = np.zeros(seats, np.int32), np.zeros(seats)
    latest = np.full(len(graph.stake), VACANT, np.int32)
    ceilings = graph.approval.copy()
    for seat in range(seats):
        winner = highest_scoring(graph, latest, levels, ceilings)
        winners[seat], levels[seat], ceilings[winner] = winner, ceilings[winner], 0.0
        for voter in approvers_of(graph, winner):
            latest[voter] = seat
    return Elected(winners, levels)


def swept_weights(graph: Graph, sequence: Elected, sweeps: int) -> Weighted:
    """Weights in proportion to the load that each winner added to a voter, then swept that many times."""
    solution = Weighted.empty(graph, sequence.winners.tolist())
    loads = np.zeros(len(graph.approval))
    loads[sequence.winners] = 1 / sequence.levels
    _weigh_by_load(graph, solution, loads)
    for _ in range(sweeps):
        _sweep(graph, solution, np.argsort(graph.origin))
    return solution


@kernel
def _weigh_by_load(graph: Graph, solution: Weighted, loads: Floats) -> None:
    """The weights of Algorithm 8: a voter gives each winner the share of its load that came with it."""
    for voter in range(len(graph.stake)):
        first = graph.ballot_start[voter]
        own = loads[ballot_of(graph, voter)]
        carried, final = 0.0, own.max()
        for place in _ascending(own):
            if own[place] > carried:
                weight = graph.stake[voter] * ((own[place] - carried) / final)
                solution.weight[first + place] = weight
                solution.support[graph.ballots[first + place]] += weight
                carried = float(own[place])


@kernel
def _sweep(graph: Graph, solution: Weighted, voters: Offsets) -> None:
    """Let each voter in turn take its stake back and pour it over its least supported winners."""
    for voter in voters:
        first = graph.ballot_start[voter]
        ballot = ballot_of(graph, voter)
        others = np.full(len(ballot), np.inf)
        for place, candidate in enumerate(ballot):
            if solution.elected[candidate]:
                others[place] = max(solution.support[candidate] - solution.weight[first + place], 0.0)
        order = _ascending(others)
        floor = others[order[0]]
        if floor == np.inf:
            continue
        # Heights are taken from the floor, or a small stake would be lost beside large supports.
        poured, covered = graph.stake[voter], 1
        while covered < len(order) and others[order[covered]] - floor < poured / covered:
            poured += others[order[covered]] - floor
            covered += 1
        for place, candidate in enumerate(ballot):
            if solution.elected[candidate]:
                solution.weight[first + place] = max(poured / covered - (others[place] - floor), 0.0)
                solution.support[candidate] = others[place] + solution.weight[first + place]


@kernel
def _ascending(values: Floats) -> Offsets:
    """A stable argsort by insertion: ballots are short, and numba is slow to compile numpy's."""
    order = np.arange(len(values))
    for end in range(1, len(values)):
        place = end
        while place and values[order[place - 1]] > values[end]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = end
    return order
