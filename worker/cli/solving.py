"""The solver's steps that several commands share, each with its progress.

Commands import this late, so that help and a mistake in the arguments do not wait for numba.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from numba.core.event import Listener, install_listener

from worker.api import improve, upper_bound
from worker.cli.terminal import note, step
from worker.election import compile_kernels
from worker.errors import WorkerError
from worker.formats import Snapshot
from worker.model import Election, Solution
from worker.report.assessment import Assessment
from worker.verifier import verify


class _CompilationNotice(Listener):  # type: ignore[misc]
    given = False

    def on_start(self, event: object) -> None:
        if not self.given:
            self.given = True
            note("Compiling the solver. Only the first run has to wait for this.")

    def on_end(self, event: object) -> None:
        pass


_NOTICE = _CompilationNotice()


@contextmanager
def solver_step(title: str) -> Iterator[None]:
    """A step that says so if it has to wait for the compiler."""
    with install_listener("numba:compile", _NOTICE), step(title):
        yield


def improved(
    election: Election, start: Solution, seconds: float | None, steps: int | None = None, seed: int = 0
) -> Solution:
    with solver_step("Loading the search"):
        compile_kernels()  # Or the first run would spend its seconds on the compiler.
    with step("Improving"):
        return improve(election, start, seconds=seconds, steps=steps, seed=seed)


def assess(snapshot: Snapshot, solution: Solution, *, certified: bool = False) -> Assessment:
    """The solver is not trusted. Its result must add up, and must pass the whole test if `certified`."""
    with step("Verifying"):
        verdict = verify(snapshot.election, solution)
    if not (verdict.passed if certified else verdict.supports_match):
        raise WorkerError(f"our own solution failed verification and is not written: {verdict.failures[0]}")
    with solver_step("Bounding"):
        return Assessment(snapshot, solution, verdict, upper_bound(snapshot.election, len(solution.winners)))
