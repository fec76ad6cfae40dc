"""Rounding to the coarse ratios that real chains take, at the least loss of score.

Voters are rounded from the largest down, in stages. After each stage the smaller voters are balanced
again around the amounts now fixed, so they absorb the error of the larger ones.
"""

from itertools import groupby
from operator import itemgetter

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


def rounded_rows(committee: BalancedCommittee, accuracy: int) -> list[Row]:
    """Each backer's stake in whole parts of `accuracy`. The committee is used up."""
    graph = committee.graph
    rows: list[Row] = []
    fixed = 0
    while fixed < len(graph.stake):
        edges = to_forest(committee.edges())
        end = _stage_end(committee, edges, accuracy)
        rows += _round_stage(committee, edges.where(edges.voter < end), range(fixed, end), accuracy)
        fixed = end
    return sorted(rows, key=itemgetter(0))


def _stage_end(committee: BalancedCommittee, edges: Edges, accuracy: int) -> int:
    stake = committee.graph.stake
    largest = stake[edges.voter[edges.split()]].max(initial=0.0)
    if largest / accuracy <= committee.least_support * _NEGLIGIBLE:
        return len(stake)
    return int(np.count_nonzero(stake >= largest / _STAGE_RATIO))


def _round_stage(committee: BalancedCommittee, edges: Edges, voters: range, accuracy: int) -> list[Row]:
    """Round down, see who the smaller voters cannot make up for, and give those the parts left over."""
    graph, flow = committee.graph, committee.flow
    unit = graph.stake / accuracy
    split = edges.split()
    floors = np.where(split, np.floor(edges.weight / unit[edges.voter]), accuracy).astype(np.int64)
    _withdraw(flow, voters.start, voters.stop)
    np.add.at(flow.support, flow.seat_of[edges.candidate], floors * unit[edges.voter])
    committee.rebalance()

    whole = edges.where(~split)
    undivided = {member: ((member, accuracy),) for member in committee.members}
    rows: list[Row] = [
        (voter, undivided[member])
        for voter, member in zip(graph.origin[whole.voter].tolist(), whole.candidate.tolist(), strict=True)
    ]
    for voter, positions in groupby(np.flatnonzero(split).tolist(), edges.voter.__getitem__):
        own = list(positions)
        members, parts = edges.candidate[own], floors[own]
        seats = flow.seat_of[members]
        for _ in range(accuracy - parts.sum()):
            weakest = flow.support[seats].argmin()
            parts[weakest] += 1
            flow.support[seats[weakest]] += unit[voter]
        row = zip(members[parts > 0].tolist(), parts[parts > 0].tolist(), strict=True)
        rows.append((int(graph.origin[voter]), tuple(sorted(row))))
    committee.rebalance()
    return rows


@kernel
def _withdraw(flow: Flow, first: int, end: int) -> None:
    """Take a run of voters out of the flow for good."""
    for voter in range(first, end):
        for edge in edges_of(flow, voter):
            if flow.weight[edge] > 0:
                take_weight(flow, voter, edge, flow.weight[edge])
