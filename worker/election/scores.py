"""Scores of unelected candidates, where each voter's stake rests at one level.

A score is then approval / (1 + the sum of stake / level over the approvers). For balanced weights the
level is the least support among the voter's members, and the formula is the paper's score wherever that
is at most the least support; above, it is a lower bound. For sequential Phragmén the level is 1 / load.

A *ceiling* is a number that a candidate's score is known not to exceed, such as an earlier score.
"""

import numpy as np

from worker.election.flow import VACANT, Flow
from worker.election.graph import Graph, approvers_of, ballot_of
from worker.election.jit import Floats, Indices, inner_kernel, kernel
from worker.election.tolerances import TIE


@inner_kernel
def score(graph: Graph, anchor: Indices, levels: Floats, candidate: int) -> float:
    """The score of an unelected candidate, where voter n is at `levels[anchor[n]]`."""
    load = 1.0
    for voter in approvers_of(graph, candidate):
        if anchor[voter] != VACANT:
            load += graph.stake[voter] / levels[anchor[voter]]
    return float(graph.approval[candidate] / load)


@kernel
def highest_scoring(graph: Graph, anchor: Indices, levels: Floats, ceilings: Floats) -> int:
    """MaxScore (Algorithm 7), given a ceiling on each score. A ceiling of zero rules a candidate out.

    Scores only fall as a committee grows (Lemma 16), so only those that might lead are refreshed. They
    are written to `ceilings`, so the winner's entry is its score.
    """
    leader = _highest(ceilings)
    best = ceilings[leader] = score(graph, anchor, levels, leader)
    for candidate in range(len(ceilings)):
        if ceilings[candidate] >= best * (1 - TIE) and candidate != leader:
            ceilings[candidate] = score(graph, anchor, levels, candidate)
            best = max(best, ceilings[candidate])
    return first_highest(ceilings)


@kernel
def first_highest(values: Floats) -> int:
    """The first position whose value ties with the highest."""
    highest = values[_highest(values)]
    tied = highest - abs(highest) * TIE
    position = 0
    while values[position] < tied:
        position += 1
    return position


@inner_kernel
def _highest(values: Floats) -> int:
    """numpy's argmax, which numba is slow to compile."""
    position, highest = 0, values[0]
    for other in range(len(values)):
        if values[other] > highest:
            position, highest = other, values[other]
    return position


def pscores(graph: Graph, flow: Flow, threshold: float) -> Floats:
    """Each candidate's parameterized score (Algorithm 5) against a balanced flow. Members get zero."""
    totals = np.zeros(len(graph.approval))
    _add_slack(graph, flow, threshold, totals)
    return totals


@kernel
def _add_slack(graph: Graph, flow: Flow, threshold: float, totals: Floats) -> None:
    """Add each voter's slack at the threshold to the unelected candidates on its ballot."""
    for voter, seat in enumerate(flow.anchor):
        free = 1.0 if seat == VACANT else max(1 - threshold / flow.support[seat], 0.0)
        for candidate in ballot_of(graph, voter):
            if flow.seat_of[candidate] == VACANT:
                totals[candidate] += graph.stake[voter] * free
