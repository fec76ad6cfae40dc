"""The paper's algorithms: elections in, solutions out, and no input or output of any other kind.

Cevallos and Stewart, "A verifiably secure and proportional committee election rule". Its symbols are:

    N, C     voters, candidates          s_n       stake
    C_n      a voter's ballot            N_c       a candidate's approvers; their stake is its approval
    A, k     members or winners, seats   w_nc      weight
    supp(c)  support                     supp(A)   least support
    t        threshold                   t-hat     quota

A voter with weight on a member is its backer. A voter's level is the least support among its members.
Algorithms, lemmas and theorems are cited by the paper's numbers.

`rules` has the paper's algorithms, `search` our walk and our bound, and `rounding` the fit to a chain. They
build on the modules beside this one. Other packages import only the names below.
"""

from worker.election.deadline import Progress, Stop
from worker.election.rounding.limits import NO_LIMITS, Limits
from worker.election.rounding.trimming import to_ratios, with_length
from worker.election.rules.solving import balance, candidate_scores, local_search, solve
from worker.election.search.bound import upper_bound
from worker.election.search.improving import improve
from worker.election.warmup import compile_kernels

__all__ = [
    "NO_LIMITS",
    "Limits",
    "Progress",
    "Stop",
    "balance",
    "candidate_scores",
    "compile_kernels",
    "improve",
    "local_search",
    "solve",
    "to_ratios",
    "upper_bound",
    "with_length",
]
