"""Compilation ahead of need."""

import numpy as np

from worker.election.committee import BalancedCommittee
from worker.election.flow import VACANT
from worker.election.graph import graph_of
from worker.election.rounding.trimming import to_ratios
from worker.election.rules.solving import local_search, solve
from worker.election.search.bound import upper_bound
from worker.election.search.entrants import estimate, strain
from worker.model import Election, Rule, Solution


def compile_kernels() -> None:
    """Compile every kernel, or load it from the cache, by running a small election through them all."""
    ballots = [("m", 700, "ABCD"), ("n", 500, "AB"), ("o", 300, "BCE"), ("p", 100, "DE")]
    election = Election.from_ballots("ABCDE", ballots)
    solution = solve(election, 3)
    solve(election, 3, rule=Rule.MMS)
    solve(election, 3, rule=Rule.SEQ_PHRAGMEN, balancing_iterations=1)
    local_search(election, Solution(solution.winners, (0, 0, 0), {}))
    committee = BalancedCommittee.of(graph_of(election), solution.winners)
    # The search's own kernels are called directly, since a small search can end before it needs them.
    estimate(committee, np.flatnonzero(committee.flow.seat_of == VACANT), committee.least_support)
    strain(committee.flow.support, committee.least_support)
    to_ratios(election, solution.winners)
    upper_bound(election, 3)
