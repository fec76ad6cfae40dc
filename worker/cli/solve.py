"""`solve`: elect a committee from an election file, verify it, and write it."""

from pathlib import Path
from typing import Annotated

import typer

from worker.cli.inputs import ElectionArgument, ImproveOption, TokenOption, load_snapshot
from worker.cli.reporting import HtmlOption, present, save
from worker.cli.terminal import JsonOption, warn
from worker.errors import InputError, WorkerError
from worker.formats import check_outputs, read_committee, solution_text
from worker.model import Election, Rule, Solution
from worker.report.sections import election_section
from worker.verifier import verify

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
    steps: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="Search for N steps, which repeats exactly.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, max=2**32 - 1, metavar="N", help="The search's seed.")] = 0,
    html: HtmlOption = None,
    token: TokenOption = None,
    as_json: JsonOption = False,
) -> None:
    """Elect a committee, verify it, and say what it guarantees and how close to optimal it is."""
    if start and (rule != Rule.PHRAGMMS or balancing_iterations is not None):
        raise InputError("--start replaces the rule; leave out --rule and --balancing-iterations")
    if epsilon != _EPSILON and rule != Rule.LAZY_MMS:
        warn(f"--epsilon is for {Rule.LAZY_MMS} only")
    check_outputs([output, html], inputs=[file])
    check_outputs([html], inputs=[start])
    snapshot = load_snapshot(file, token)
    election = snapshot.election
    committee = _read_start(start, election, seats) if start else None
    seats = seats or snapshot.seats or 0
    if not (committee or seats):
        raise InputError(f"--seats is needed, as {file} does not give the number of seats")

    from worker import api
    from worker.cli.solving import assess, improved, solver_step
    from worker.report.page import render_page
    from worker.report.rounding import rounding_section

    with solver_step("Solving"):
        if committee:
            solution = api.local_search(election, committee)
        else:
            solution = api.solve(
                election, seats, rule=rule, balancing_iterations=balancing_iterations, epsilon=epsilon
            )
    method = "ls-phragmms" if committee else rule.value
    if searching := improve is not None or steps is not None:
        solution, method = improved(election, solution, improve, steps, seed), f"{method}, improved"
    assessment = assess(snapshot, solution, certified=searching or rule == Rule.PHRAGMMS)
    with solver_step("Rounding"):
        balanced = solution if assessment.verdict.balanced else api.balance(election, solution.winners)
        rounding = rounding_section(election, balanced, snapshot.token)
    findings = assessment.sections(improvable=not searching)
    sections = [election_section(snapshot, len(solution.winners), method), *findings, rounding]

    contents = {output: solution_text(election, solution)} if output else {}
    if html:
        contents[html] = render_page(f"Election of {file.name}", assessment, sections)
    save(contents)
    present(sections, as_json)


def _read_start(path: Path, election: Election, seats: int | None) -> Solution | tuple[int, ...]:
    start = read_committee(path, election)
    solution = start if isinstance(start, Solution) else Solution(start, (0,) * len(start), {})
    verdict = verify(election, solution)
    if not verdict.feasible:
        raise WorkerError(f"{path} is not feasible: {verdict.failures[0].message}")
    if seats not in (None, len(solution.winners)):
        raise InputError(f"{path} has {len(solution.winners)} winners, but --seats is {seats}")
    return start
