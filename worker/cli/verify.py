"""`verify`: check a solution file against its election."""

from pathlib import Path
from typing import Annotated

import typer

from worker import verifier
from worker.cli.inputs import ElectionArgument, TokenOption, adopt, load_snapshot
from worker.cli.options import OverridesOption
from worker.cli.reporting import present
from worker.cli.terminal import JsonOption, step
from worker.errors import WorkerError
from worker.formats import MisfitError, apply_overrides, read_overrides, read_solution
from worker.report.sections import (
    Fact,
    Section,
    attack_section,
    election_section,
    guarantee_section,
    score_section,
)
from worker.verifier import Condition, Failure, Verdict


def verify(
    file: ElectionArgument,
    solution_file: Annotated[Path, typer.Argument(metavar="SOLUTION", help="A solution file.")],
    units: Annotated[int, typer.Option(min=1, metavar="P", help="Verify in this many parts.")] = 1,
    seats: Annotated[int | None, typer.Option(min=1, metavar="K", help="Require this many winners.")] = None,
    overrides: OverridesOption = None,
    token: TokenOption = None,
    as_json: JsonOption = False,
) -> None:
    """Check a solution and say what it guarantees. Exits 0 only if everything is certified."""
    snapshot = load_snapshot(file, token)
    if overrides:
        snapshot = adopt(apply_overrides(snapshot, read_overrides(overrides, snapshot)))
    try:
        solution = read_solution(solution_file, snapshot.election)
    except MisfitError as misfit:
        verdict = Verdict((Failure(Condition.FEASIBILITY, str(misfit)),))
    else:
        seats = seats or len(solution.winners)
        with step("Verifying"):
            verdict = verifier.verify(snapshot.election, solution, seats=seats, units=units)
    sections = [election_section(snapshot, seats), guarantee_section(verdict, snapshot.token)]
    if verdict.supports_match:
        sections += [score_section(snapshot, solution), attack_section(solution, snapshot.token)]
    if overrides:
        sections.insert(0, Section("What-if", [Fact("Overrides", f"applied from {overrides}", False)], {}))
    present(sections, as_json)
    if not verdict.passed:
        raise WorkerError(f"verification failed: {verdict.failures[0]}")
