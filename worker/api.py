"""The Python API. These names are public and keep working; every other module is internal.

docs/reference/api.md describes them.
"""

from collections.abc import Sequence

from worker import election as solver
from worker.election import balance, solve, upper_bound
from worker.errors import InputError, WorkerError
from worker.formats import read_election, read_solution, write_solution
from worker.model import Election, Rule, Score, Solution
from worker.verifier import Verdict, verify

__all__ = [
    "Election",
    "InputError",
    "Rule",
    "Score",
    "Solution",
    "Verdict",
    "WorkerError",
    "balance",
    "improve",
    "local_search",
    "read_election",
    "read_solution",
    "solve",
    "upper_bound",
    "verify",
    "write_solution",
]


def local_search(election: Election, start: Solution | Sequence[int]) -> Solution:
    """Turn a feasible solution, or a list of winners, into one that is no worse and passes the verifier."""
    if not isinstance(start, Solution):
        start = balance(election, start)
    verdict = _feasible(election, start)
    return _no_worse(solver.local_search(election, start), start, verdict)


def improve(
    election: Election,
    start: Solution,
    *,
    seconds: float | None = None,
    steps: int | None = None,
    seed: int = 0,
) -> Solution:
    """Search for a better score until the first limit is reached. The result passes the verifier.

    With `steps` alone, a seed gives the same result on any machine.
    """
    verdict = _feasible(election, start)
    return _no_worse(solver.improve(election, start, seconds=seconds, steps=steps, seed=seed), start, verdict)


def _feasible(election: Election, start: Solution) -> Verdict:
    verdict = verify(election, start)
    if not verdict.feasible:
        raise InputError(f"the solution to start from is not feasible: {verdict.failures[0].message}")
    return verdict


def _no_worse(result: Solution, start: Solution, verdict: Verdict) -> Solution:
    """The solver cannot see a loss of under 1e-11, so a certified start is compared exactly."""
    return start if verdict.passed and start.least_support > result.least_support else result
