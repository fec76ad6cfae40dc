"""`audit`: judge the solution queued on a chain, a rival's submission, or a solution file."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from worker.analysis.subject import Subject
from worker.cli.inputs import ImproveOption, TokenOption, adopt, load_snapshot
from worker.cli.node import DEFAULT_URI, BlockOption, UriOption, at_block
from worker.cli.reporting import HtmlOption, deliver
from worker.cli.terminal import JsonOption, step, warn
from worker.errors import InputError, WorkerError
from worker.formats import MisfitError, Snapshot, account_key, check_outputs, read_committee
from worker.model import Election

if TYPE_CHECKING:
    from worker.chain.inspection.solutions import ChainSolution
    from worker.chain.substrate.client import Block


def audit(
    files: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[[FILE] SOLUTION]",
            help="An election, and a solution or list of winners. What is left out is read from a node.",
        ),
    ] = None,
    uri: UriOption = DEFAULT_URI,
    block: BlockOption = None,
    submitter: Annotated[
        str | None,
        typer.Option(metavar="ACCOUNT", help="Audit this account's submission, not the queued one."),
    ] = None,
    improve: ImproveOption = None,
    html: HtmlOption = None,
    token: TokenOption = None,
    as_json: JsonOption = False,
) -> None:
    """Report a solution's score, its committee's guarantees, and its distance from ours and from the bound.

    Exits 1 if the solution is infeasible or claims a score that it does not have.
    """
    check_outputs([html], inputs=files or ())
    snapshot, subject = _read(files or [], uri, block, submitter, token)
    snapshot = adopt(snapshot, token)

    from worker.analysis.audit import examine
    from worker.analysis.method import Method
    from worker.cli.solving import solver_step
    from worker.report.audit import audit_sections
    from worker.report.page import render_page

    found = examine(snapshot, subject, Method(seconds=improve), solver_step)
    sections = audit_sections(snapshot, found, improvable=not improve)
    contents = {}
    if html and found.rebalanced:
        contents[html] = render_page(f"Audit of {subject.source}", found.rebalanced, sections, subject.fault)
    elif html:
        warn(f"{html} is not written, as the solution has no committee to show")
    deliver(sections, as_json, contents)
    if subject.fault:
        raise WorkerError(f"the solution is not sound: {subject.fault}")


def _read(
    files: list[Path], uri: str, block: str | None, submitter: str | None, token: str | None
) -> tuple[Snapshot, Subject]:
    if len(files) > 2:
        raise InputError("audit takes at most two files: an election and a solution")
    if files and submitter:
        raise InputError("--submitter names a solution on chain, and cannot go with a solution file")
    if submitter and not account_key(submitter.strip()):
        raise InputError(f"--submitter {submitter!r} is not an SS58 address or a key in hex")
    if len(files) == 2:
        if block is not None:
            raise InputError("--block-number is for a node, and cannot go with an election file")
        snapshot = load_snapshot(files[0], token)
        return snapshot, _file_subject(files[1], snapshot, None)
    if files:
        with suppress(MisfitError):  # A file that is no solution is refused before any node is asked.
            read_committee(files[0], Election.from_ballots((), ()))

    async def from_chain(at: "Block") -> tuple[Snapshot, Subject]:
        from worker.chain.inspection import solutions
        from worker.chain.inspection.election import election_at

        election = await election_at(at)
        snapshot = election.snapshot
        if files:
            return snapshot, _file_subject(files[0], snapshot, snapshot.seats)
        queued = None if submitter else await solutions.read_queued(at, election)
        if queued:
            return snapshot, _chain_subject("the queued solution", queued)
        return snapshot, _submission(await solutions.read_submissions(at, election), submitter, snapshot)

    with step("Reading the chain"):
        return at_block(uri, block, from_chain, files="an election file and a solution")


def _file_subject(path: Path, snapshot: Snapshot, seats: int | None) -> Subject:
    try:
        return Subject.of(path.name, snapshot.election, read_committee(path, snapshot.election), seats)
    except MisfitError as misfit:
        return Subject(path.name, fault=str(misfit))


def _submission(submissions: "list[ChainSolution]", submitter: str | None, snapshot: Snapshot) -> Subject:
    for submission in submissions:
        if submitter and account_key(submission.submitter or "") == account_key(submitter.strip()):
            return _chain_subject(f"the submission of {submission.submitter}", submission)
    missing = f"{submitter} has no submission" if submitter else "no solution is queued"
    others = ", ".join(str(submission.submitter) for submission in submissions)
    hint = f"; --submitter can be {others}" if others else ""
    raise WorkerError(f"{missing} at block {snapshot.block_number}{hint}")


def _chain_subject(source: str, found: "ChainSolution") -> Subject:
    winners = found.solution.winners if found.solution else ()
    least = found.solution.least_support if found.solution and winners else None
    return Subject(source, winners, found.claimed, found.score, least, found.failure)
