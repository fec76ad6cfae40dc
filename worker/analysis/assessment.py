"""A feasible solution with what is proven about it."""

from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from threading import Event

from worker.analysis.standings import approvals
from worker.analysis.steps import ShowStep, silently
from worker.election import upper_bound
from worker.errors import WorkerError
from worker.formats import Snapshot
from worker.model import Election, Solution
from worker.verifier import Verdict, verify

_BOUND_SECONDS = 30
"""Far more than any real election needs. After it, the bound is looser than it could be."""


@dataclass(frozen=True)
class Assessment:
    """A solution, the verifier's verdict on it, and a least support that no committee exceeds."""

    snapshot: Snapshot
    solution: Solution
    verdict: Verdict
    bound: Fraction


@contextmanager
def bound_beside(election: Election, seats: int) -> Iterator[Future[Fraction]]:
    """Find the upper bound in another thread, for as long as this context lasts."""
    over = Event()
    with ThreadPoolExecutor(1) as thread:
        try:
            yield thread.submit(upper_bound, election, seats, seconds=_BOUND_SECONDS, stop=over.is_set)
        finally:
            over.set()


def assess(
    snapshot: Snapshot,
    solution: Solution,
    step: ShowStep = silently,
    *,
    certified: bool = False,
    bounding: Future[Fraction] | None = None,
) -> Assessment:
    """Check a result of our solver. It must add up, and must pass the whole test if `certified`.

    `bounding` is the bound, if `bound_beside` is finding it already.
    """
    election, seats = snapshot.election, len(solution.winners)
    with step("Verifying"):
        verdict = verify(election, solution)
    if not (verdict.passed if certified else verdict.supports_match):
        raise WorkerError(f"our own solution failed verification and is not written: {verdict.failures[0]}")
    with step("Bounding"):
        fillable = solution.least_support > 0 or sum(map(bool, approvals(election))) >= seats
        if not fillable:
            bound = Fraction(0)
        else:
            bound = bounding.result() if bounding else upper_bound(election, seats, seconds=_BOUND_SECONDS)
    return Assessment(snapshot, solution, verdict, bound)
