"""Rounding to the coarse ratios that real chains take, at the least loss of score.

Voters are rounded from the largest down, in stages. After each stage the smaller voters are balanced
again around the amounts now fixed, so they absorb the error of the larger ones.
"""

from collections import defaultdict

import numpy as np

from worker.election.committee import BalancedCommittee
from worker.election.flow import Flow, edges_of, take_weight
from worker.election.forest import Edges, to_forest
from worker.election.jit import kernel
from worker.model import Row

_STAGE_RATIO = 2
"""A stage takes the voters down to this many times less stake than its largest split voter."""

_NEGLIGIBLE = 1e-9
"""Once one part of any split voter is this share of the least support, all are rounded at once."""

Parts = dict[int, dict[int, int]]


def rounded_rows(committee: BalancedCommittee, accuracy: int) -> list[Row]:
    """Each backer's stake in whole parts of `accuracy`. The committee is used up."""
    graph = committee.graph
    parts: Parts = {}
    fixed = 0
    while fixed < len(graph.stake):
        edges = to_forest(committee.edges())
        end = _stage_end(committee, edges, accuracy)
        parts |= _round_stage(committee, edges.where(edges.voter < end), range(fixed, end), accuracy)
        fixed = end
    origin = graph.origin.tolist()
    return sorted((origin[voter], tuple(sorted(row.items()))) for voter, row in parts.items())


def _stage_end(committee: BalancedCommittee, edges: Edges, accuracy: int) -> int:
    stake = committee.graph.stake
    largest = stake[edges.voter[edges.split()]].max(initial=0.0)
    if largest / accuracy <= committee.least_support * _NEGLIGIBLE:
        return len(stake)
    return int(np.count_nonzero(stake >= largest / _STAGE_RATIO))


def _round_stage(committee: BalancedCommittee, edges: Edges, voters: range, accuracy: int) -> Parts:
    """Round down, see who the smaller voters cannot make up for, and give those the parts left over."""
    graph, flow = committee.graph, committee.flow
    unit = graph.stake / accuracy
    split = edges.split()
    floors = np.where(split, np.floor(edges.weight / unit[edges.voter]), accuracy).astype(np.int64)
    _withdraw(flow, voters.start, voters.stop)
    np.add.at(flow.support, flow.seat_of[edges.candidate], floors * unit[edges.voter])
    committee.rebalance()

    parts: Parts = defaultdict(dict)
    for voter, member, count in zip(
        edges.voter.tolist(), edges.candidate.tolist(), floors.tolist(), strict=True
    ):
        if count:
            parts[voter][member] = count
    for voter in np.unique(edges.voter[split]).tolist():
        seats = flow.seat_of[edges.candidate[slice(*np.searchsorted(edges.voter, [voter, voter + 1]))]]
        for _ in range(accuracy - sum(parts[voter].values())):
            seat = seats[flow.support[seats].argmin()]
            member = int(flow.member[seat])
            parts[voter][member] = parts[voter].get(member, 0) + 1
            flow.support[seat] += unit[voter]
    committee.rebalance()
    return parts


@kernel
def _withdraw(flow: Flow, first: int, end: int) -> None:
    """Take a run of voters out of the flow for good."""
    for voter in range(first, end):
        for edge in edges_of(flow, voter):
            if flow.weight[edge] > 0:
                take_weight(flow, voter, edge, flow.weight[edge])
