"""The solver's entry points: elections in, solutions out."""

import math
from collections.abc import Sequence

import numpy as np

from worker.election.amounts import balanced_solution, exact_solution
from worker.election.committee import BalancedCommittee, checked_graph, require_committee, require_seats
from worker.election.deadline import Deadline, Progress, Stop
from worker.election.graph import graph_of
from worker.election.rules.greedy import lazy_mms, mms, phragmms
from worker.election.rules.local import ls_phragmms, make_locally_optimal
from worker.election.rules.phragmen import seq_phragmen, swept_weights
from worker.election.rules.weighted import Weighted, all_scores
from worker.errors import InputError
from worker.model import Election, Rule, Solution

_COARSE_EPSILON = 0.1
"""Without rebalancing, LS-Phragmms converges slowly, so the last part of the way is made with it."""


def solve(
    election: Election,
    seats: int,
    *,
    rule: Rule | str = Rule.PHRAGMMS,
    balancing_iterations: int | None = None,
    epsilon: float = 0.1,
    stop: Stop | None = None,
    progress: Progress | None = None,
) -> Solution:
    """Elect a committee by one of the paper's rules. Winners come in order of election.

    The weights are balanced exactly, unless sequential Phragmén is given a number of balancing sweeps.
    `epsilon` is LazyMMS's: its factor is 2 + epsilon.

    The slow rules heed `stop`, and then lose their factor: MMS fills its vacant seats as Phragmms would,
    and LazyMMS returns its best trial. MMS reports its `progress`.
    """
    if rule not in tuple(Rule):
        raise InputError(f"{rule!r} is not a rule: choose from {', '.join(Rule)}")
    if balancing_iterations is not None and rule != Rule.SEQ_PHRAGMEN:
        raise InputError(f"balancing iterations are for {Rule.SEQ_PHRAGMEN} only: {rule} balances exactly")
    if balancing_iterations is not None and balancing_iterations < 0:
        raise InputError(f"balancing iterations cannot be negative, as {balancing_iterations} is")
    if not 0 < epsilon < math.inf:
        raise InputError(f"epsilon must be a positive number, not {epsilon}")
    graph = graph_of(election)
    require_seats(graph, seats)
    match Rule(rule):
        case Rule.PHRAGMMS:
            committee = phragmms(graph, seats)
        case Rule.MMS:
            committee = mms(graph, seats, Deadline(stop=stop), progress)
        case Rule.LAZY_MMS:
            committee = lazy_mms(graph, seats, epsilon, Deadline(stop=stop))
        case Rule.SEQ_PHRAGMEN:
            sequence = seq_phragmen(graph, seats)
            winners = sequence.winners.tolist()
            if balancing_iterations is not None:
                edges = swept_weights(graph, sequence, balancing_iterations).edges(graph)
                return exact_solution(election, graph, winners, edges)
            committee = BalancedCommittee.of(graph, winners)
    return balanced_solution(election, committee)


def balance(election: Election, winners: Sequence[int]) -> Solution:
    """The balanced weights of a given committee."""
    require_committee(election, winners)
    return balanced_solution(election, BalancedCommittee.of(graph_of(election), winners))


def local_search(election: Election, start: Solution | Sequence[int]) -> Solution:
    """Turn a feasible solution, or a list of winners, into one that is no worse and passes the verifier."""
    if not isinstance(start, Solution):
        start = balance(election, start)
    graph = checked_graph(election, start.winners)
    weighted = Weighted.of(graph, start)
    ls_phragmms(graph, weighted, _COARSE_EPSILON)
    winners = dict.fromkeys([*start.winners, *np.flatnonzero(weighted.elected).tolist()])
    committee = BalancedCommittee.of(graph, [winner for winner in winners if weighted.elected[winner]])
    make_locally_optimal(committee)
    return balanced_solution(election, committee, start.decimals)


def candidate_scores(election: Election, solution: Solution) -> dict[int, float]:
    """The paper's score of each unelected candidate: the support with which it could be inserted."""
    graph = graph_of(election)
    weighted = Weighted.of(graph, solution)
    scores = all_scores(graph, weighted).tolist()
    return {candidate: scores[candidate] for candidate in np.flatnonzero(~weighted.elected).tolist()}
