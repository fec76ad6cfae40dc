"""Compilation ahead of need."""

from worker.election.rounding.trimming import to_ratios
from worker.election.rules.solving import local_search, solve
from worker.election.search.bound import upper_bound
from worker.election.search.improving import improve
from worker.model import Election, Rule, Solution


def compile_kernels() -> None:
    """Compile every kernel, or load it from the cache, by running a small election through them all."""
    ballots = [("m", 700, "ABCD"), ("n", 500, "AB"), ("o", 300, "BCE"), ("p", 100, "DE")]
    election = Election.from_ballots("ABCDE", ballots)
    solution = solve(election, 3)
    solve(election, 3, rule=Rule.MMS)
    solve(election, 3, rule=Rule.SEQ_PHRAGMEN, balancing_iterations=1)
    local_search(election, Solution(solution.winners, (0, 0, 0), {}))
    improve(election, solution, steps=40)
    to_ratios(election, solution.winners)
    upper_bound(election, 3)
