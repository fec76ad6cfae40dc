"""`solve`: elect a committee from an election file, verify it, and write it."""

from pathlib import Path
from typing import Annotated

import typer

from worker.analysis.steps import Omissions
from worker.cli.inputs import ElectionArgument, ImproveOption, TokenOption, load_snapshot
from worker.cli.options import OverridesOption, SeedOption, StepsOption
from worker.cli.reporting import HtmlOption, deliver
from worker.cli.terminal import JsonOption, warn
from worker.errors import InputError, WorkerError
from worker.formats import check_outputs, read_committee, solution_text
from worker.model import Rule, Solution
from worker.report.sections import assessment_sections, election_section, omission_sections

_EPSILON = 0.1


def solve(
    file: ElectionArgument,
    seats: Annotated[
        int | None, typer.Option(min=1, metavar="K", help="Seats to fill, if no file says so.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write the solution here.")
    ] = None,
    rule: Annotated[Rule, typer.Option(case_sensitive=False, help="The election rule.")] = Rule.PHRAGMMS,
    balancing_iterations: Annotated[
        int | None,
        typer.Option(min=0, metavar="N", help="For seq-phragmen: N sweeps instead of exact balancing."),
    ] = None,
    epsilon: Annotated[float, typer.Option(help="For lazy-mms: its factor is 2 + epsilon.")] = _EPSILON,
    start: Annotated[
        Path | None,
        typer.Option(metavar="SOLUTION", help="Run the local search from this solution or list of winners."),
    ] = None,
    improve: ImproveOption = None,
    steps: StepsOption = None,
    seed: SeedOption = 0,
    overrides: OverridesOption = None,
    html: HtmlOption = None,
    token: TokenOption = None,
    as_json: JsonOption = False,
) -> None:
    """Elect a committee, verify it, and say what it guarantees and how close to optimal it is."""
    if start and (rule != Rule.PHRAGMMS or balancing_iterations is not None):
        raise InputError("--start replaces the rule; leave out --rule and --balancing-iterations")
    if epsilon != _EPSILON and rule != Rule.LAZY_MMS:
        warn(f"--epsilon is for {Rule.LAZY_MMS} only")
    check_outputs([output, html], inputs=[file, overrides])
    check_outputs([html], inputs=[start])
    real = load_snapshot(file, token)

    from worker.analysis.assessment import assess, bound_beside
    from worker.analysis.method import InfeasibleStartError, Method
    from worker.cli.solving import load_what_if, solver_step
    from worker.report.page import render_page
    from worker.report.rounding import rounding_section
    from worker.report.what_if import what_if_section

    what_if = load_what_if(real, overrides)
    snapshot = what_if.changed if what_if else real
    election, omitted = snapshot.election, Omissions()
    committee = read_committee(start, election) if start else None
    if committee:
        size = len(committee.winners if isinstance(committee, Solution) else committee)
        if seats not in (None, size):
            raise InputError(f"{start} has {size} winners, but --seats is {seats}")
        seats = size
    if not (seats := seats or snapshot.seats):
        raise InputError(f"--seats is needed, as {file} does not give the number of seats")

    method = Method(rule, balancing_iterations, epsilon, committee, improve, steps, seed)
    with bound_beside(election, seats) as bounding:
        try:
            solution = method.elect(election, seats, solver_step)
        except InfeasibleStartError as error:
            raise WorkerError(f"{start} is not feasible: {error.cause}") from None
        assessment = assess(snapshot, solution, solver_step, certified=method.certified, bounding=bounding)
    sections = [
        election_section(snapshot, seats, method.name),
        *assessment_sections(assessment, improvable=not method.searches),
    ]
    with solver_step("Rounding"):
        sections.append(rounding_section(assessment))
    if what_if:
        changes = what_if.changes(solution, method, omitted, solver_step)
        sections.insert(0, what_if_section(what_if, changes, searched=method.searches))
    sections += omission_sections(omitted)

    record = what_if.record if what_if else None
    contents = (
        {output: solution_text(election, solution, snapshot.token.planck_per_vote, record)} if output else {}
    )
    if html:
        contents[html] = render_page(f"Election of {file.name}", assessment, sections, what_if=bool(what_if))
    deliver(sections, as_json, contents)
