"""Sequential Phragmén with stake-weighted votes, and the sweeps with which other miners balance it."""

from typing import NamedTuple

import numpy as np

from worker.election.flow import VACANT
from worker.election.graph import Graph, approvers_of, ballot_of
from worker.election.jit import Floats, Indices, Offsets, inner_kernel, kernel
from worker.election.rules.weighted import Weighted
from worker.election.scores import highest_scoring


class Elected(NamedTuple):
    """The winners in order of election, and the inverse of the load at which each was elected."""

    winners: Indices
    levels: Floats


def seq_phragmen(graph: Graph, seats: int) -> Elected:
    """Algorithm 8: elect the candidate whose voters would carry the least load, once per seat."""
    winners, levels = np.zeros(seats, np.int32), np.zeros(seats)
    latest = np.full(len(graph.stake), VACANT, np.int32)
    ceilings = graph.approval.copy()
    for seat in range(seats):
        winner = highest_scoring(graph, latest, levels, ceilings)
        winners[seat], levels[seat], ceilings[winner] = winner, ceilings[winner], 0.0
        latest[approvers_of(graph, winner)] = seat
    return Elected(winners, levels)


def swept_weights(graph: Graph, sequence: Elected, sweeps: int) -> Weighted:
    """Weights in proportion to the load that each winner added to a voter, then swept that many times."""
    solution = Weighted.empty(graph, sequence.winners.tolist())
    loads = np.zeros(len(graph.approval))
    loads[sequence.winners] = 1 / sequence.levels
    longest = int(np.diff(graph.ballot_start).max())
    values, order = np.zeros(longest), np.zeros(longest, np.int64)
    _weigh_by_load(graph, solution, loads, values, order)
    for _ in range(sweeps):
        _sweep(graph, solution, np.argsort(graph.origin), values, order)
    return solution


@kernel
def _weigh_by_load(graph: Graph, solution: Weighted, loads: Floats, own: Floats, order: Offsets) -> None:
    """The weights of Algorithm 8: a voter gives each winner the share of its load that came with it."""
    for voter in range(len(graph.stake)):
        first = graph.ballot_start[voter]
        ballot = ballot_of(graph, voter)
        for place, candidate in enumerate(ballot):
            own[place] = loads[candidate]
        _sort_places(own, order, len(ballot))
        carried, final = 0.0, own[order[len(ballot) - 1]]
        for place in order[: len(ballot)]:
            if own[place] > carried:
                weight = graph.stake[voter] * ((own[place] - carried) / final)
                solution.weight[first + place] = weight
                solution.support[graph.ballots[first + place]] += weight
                carried = float(own[place])


@kernel
def _sweep(graph: Graph, solution: Weighted, voters: Offsets, others: Floats, order: Offsets) -> None:
    """Let each voter in turn take its stake back and pour it over its least supported winners."""
    for voter in voters:
        first = graph.ballot_start[voter]
        ballot = ballot_of(graph, voter)
        for place, candidate in enumerate(ballot):
            others[place] = np.inf
            if solution.elected[candidate]:
                others[place] = max(solution.support[candidate] - solution.weight[first + place], 0.0)
        _sort_places(others, order, len(ballot))
        floor = others[order[0]]
        if floor == np.inf:
            continue
        # Heights are taken from the floor, or a small stake would be lost beside large supports.
        poured, covered = graph.stake[voter], 1
        while covered < len(ballot) and others[order[covered]] - floor < poured / covered:
            poured += others[order[covered]] - floor
            covered += 1
        for place, candidate in enumerate(ballot):
            if solution.elected[candidate]:
                solution.weight[first + place] = max(poured / covered - (others[place] - floor), 0.0)
                solution.support[candidate] = others[place] + solution.weight[first + place]


@inner_kernel
def _sort_places(values: Floats, order: Offsets, count: int) -> None:
    """A stable argsort of the first values, by insertion, since ballots are short."""
    for end in range(count):
        place = end
        while place and values[order[place - 1]] > values[end]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = end
