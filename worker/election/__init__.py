"""The paper's algorithms: elections in, solutions out, and no input or output of any other kind.

Cevallos and Stewart, "A verifiably secure and proportional committee election rule". Its symbols are:

    N, C     voters, candidates          s_n       stake
    C_n      a voter's ballot            N_c       a candidate's approvers; their stake is its approval
    A, k     members or winners, seats   w_nc      weight
    supp(c)  support                     supp(A)   least support
    t        threshold                   t-hat     quota

A voter with weight on a member is its backer. A voter's level is the least support among its members.
"""

from worker.election.bound import upper_bound
from worker.election.improving import improve
from worker.election.solving import balance, candidate_scores, local_search, solve
from worker.election.trimming import Limits, to_ratios
from worker.election.warmup import compile_kernels

__all__ = [
    "Limits",
    "balance",
    "candidate_scores",
    "compile_kernels",
    "improve",
    "local_search",
    "solve",
    "to_ratios",
    "upper_bound",
]
