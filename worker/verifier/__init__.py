"""The paper's linear-time test of a solution (Theorem 23), in integers. It shares no code with the solver.

`verify` does the whole job. A chain that checks one page per block does the same in steps:

    tally = Tally.opening(claim)
    for unit in units:
        tally = check_unit(claim, tally, unit)
    verdict = conclude(claim, tally)
"""

from worker.verifier.units import Claim, Tally, Unit, Voter, check_unit, conclude
from worker.verifier.verdict import TOLERANCE, Condition, Failure, Verdict
from worker.verifier.whole import claim_of, units_of, verify

__all__ = [
    "TOLERANCE",
    "Claim",
    "Condition",
    "Failure",
    "Tally",
    "Unit",
    "Verdict",
    "Voter",
    "check_unit",
    "claim_of",
    "conclude",
    "units_of",
    "verify",
]
