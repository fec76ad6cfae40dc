"""The Python API. These names are public and keep working; every other module is internal.

docs/reference/api.md describes them.
"""

from worker.analysis.method import improve, local_search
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
