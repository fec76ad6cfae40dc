"""A feasible solution with what is proven about it."""

from dataclasses import dataclass
from fractions import Fraction

from worker.analysis.standings import approvals
from worker.analysis.steps import ShowStep, silently
from worker.election import upper_bound
from worker.errors import WorkerError
from worker.formats import Snapshot
from worker.model import Solution
from worker.verifier import Verdict, verify


@dataclass(frozen=True)
class Assessment:
    """A solution, the verifier's verdict on it, and a least support that no committee exceeds."""

    snapshot: Snapshot
    solution: Solution
    verdict: Verdict
    bound: Fraction


def assess(
    snapshot: Snapshot, solution: Solution, step: ShowStep = silently, *, certified: bool = False
) -> Assessment:
    """Check a result of our solver. It must add up, and must pass the whole test if `certified`."""
    election, seats = snapshot.election, len(solution.winners)
    with step("Verifying"):
        verdict = verify(election, solution)
    if not (verdict.passed if certified else verdict.supports_match):
        raise WorkerError(f"our own solution failed verification and is not written: {verdict.failures[0]}")
    with step("Bounding"):
        fillable = solution.least_support > 0 or sum(map(bool, approvals(election))) >= seats
        bound = upper_bound(election, seats) if fillable else Fraction(0)
    return Assessment(snapshot, solution, verdict, bound)
