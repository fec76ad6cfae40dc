"""Scores of unelected candidates, where each voter's stake rests at one level.

A score is then approval / (1 + the sum of stake / level over the approvers). For balanced weights the
level is the least support among the voter's members, and the formula is the paper's score wherever that
is at most the least support; above, it is a lower bound. For sequential Phragmén the level is 1 / load.
"""

import numpy as np

from worker.election.flow import VACANT
from worker.election.graph import Graph
from worker.election.jit import Floats, Indices, inner_kernel

TIE = 1e-11
"""Values this close, relatively, are tied. The candidate that comes first in the election wins a tie."""


@inner_kernel
def score(graph: Graph, anchor: Indices, levels: Floats, candidate: int) -> float:
    """The score of an unelected candidate, where voter n is at `levels[anchor[n]]`."""
    load = 1.0
    for position in range(graph.approver_start[candidate], graph.approver_start[candidate + 1]):
        voter = graph.approvers[position]
        if anchor[voter] != VACANT:
            load += graph.stake[voter] / levels[anchor[voter]]
    return float(graph.approval[candidate] / load)


@inner_kernel
def highest_scoring(graph: Graph, anchor: Indices, levels: Floats, ceilings: Floats) -> int:
    """The candidate with the highest score, given a ceiling on each score (zero: not in the running).

    Scores only fall as a committee grows, so only those that might lead are refreshed, in `ceilings`.
    """
    leader = int(np.argmax(ceilings))
    best = ceilings[leader] = score(graph, anchor, levels, leader)
    for candidate in range(len(ceilings)):
        if ceilings[candidate] >= best * (1 - TIE) and candidate != leader:
            ceilings[candidate] = score(graph, anchor, levels, candidate)
            best = max(best, ceilings[candidate])
    return first_highest(ceilings)


@inner_kernel
def first_highest(values: Floats) -> int:
    """The first position whose value ties with the highest, which must not be negative."""
    tied = values[np.argmax(values)] * (1 - TIE)
    position = 0
    while values[position] < tied:
        position += 1
    return position
