"""`predict`: who would be elected, with the staking miner's flags, overrides and result files."""

import re
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from worker.cli.inputs import TokenOption, adopt, load_snapshot
from worker.cli.node import DEFAULT_URI, BlockOption, UriOption, VoterLimitOption, at_block
from worker.cli.reporting import HtmlOption, deliver
from worker.cli.terminal import JsonOption, step
from worker.errors import InputError
from worker.formats import (
    PREDICTION_FILES,
    Snapshot,
    Spellings,
    apply_overrides,
    check_outputs,
    output_folder,
    prediction_texts,
    read_overrides,
)
from worker.model import Election, Rule
from worker.report.sections import assessment_sections, election_section


def predict(
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="An election file. Without one, a node is read.")
    ] = None,
    uri: UriOption = DEFAULT_URI,
    block: BlockOption = None,
    desired_validators: Annotated[
        int | None,
        typer.Option(
            "--desired-validators", "--seats", min=1, metavar="K", help="Seats, if not the chain's."
        ),
    ] = None,
    algorithm: Annotated[
        str, typer.Option("--algorithm", "--rule", metavar="RULE", help=f"One of {', '.join(Rule)}.")
    ] = Rule.SEQ_PHRAGMEN.value,
    balancing_iterations: Annotated[
        int, typer.Option(min=0, metavar="N", help="Sweeps for seq-phragmen. Other rules balance exactly.")
    ] = 10,
    do_reduce: Annotated[
        bool, typer.Option("--do-reduce", help="No effect: weights are always reduced.")
    ] = False,
    overrides: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Candidates and voters to add or leave out.")
    ] = None,
    validator: Annotated[
        str | None, typer.Option(metavar="ACCOUNT", help="Say if it is elected, or what would elect it.")
    ] = None,
    output_dir: Annotated[
        Path, typer.Option(metavar="DIR", help="Where the two prediction files go.")
    ] = Path("results"),
    voter_limit: VoterLimitOption = None,
    html: HtmlOption = None,
    token: TokenOption = None,
    as_json: JsonOption = False,
) -> None:
    """Predict who is elected and how stake is spread, from a node or an election file."""
    rule = _rule(algorithm)
    if file and (block is not None or voter_limit):
        raise InputError(
            "--block-number and --voter-limit are for a node, and cannot go with an election file"
        )
    with output_folder(output_dir):
        check_outputs([*(output_dir / name for name in PREDICTION_FILES), html], inputs=[file, overrides])
        snapshot = load_snapshot(file, token) if file else adopt(_read_node(uri, block, voter_limit), token)
        if overrides:
            snapshot = adopt(apply_overrides(snapshot, read_overrides(overrides, snapshot)))
        account = None if validator is None else _candidate(validator, snapshot.election)
        if not (seats := desired_validators or snapshot.seats):
            raise InputError(
                "--desired-validators is needed, as the election does not give the number of seats"
            )

        from worker.analysis.assessment import assess
        from worker.cli.solving import solver_step
        from worker.election import solve
        from worker.report.page import render_page
        from worker.report.prediction import validator_section

        sweeps = balancing_iterations if rule == Rule.SEQ_PHRAGMEN else None
        solver = partial(solve, seats=seats, rule=rule, balancing_iterations=sweeps)
        with solver_step("Solving"):
            solution = solver(snapshot.election)
        assessment = assess(snapshot, solution, solver_step, certified=rule == Rule.PHRAGMMS)
        normal = f"this is normal for {rule}; --algorithm {Rule.PHRAGMMS} is certified"
        sections = [
            election_section(snapshot, seats, rule.value),
            *assessment_sections(assessment, if_uncertified=normal),
        ]
        if account:
            with solver_step("Placing the validator"):
                sections.insert(0, validator_section(snapshot, solution, account, solver))

        contents = {output_dir / name: text for name, text in prediction_texts(snapshot, solution).items()}
        if html:
            source = file.name if file else f"block {snapshot.block_number}"
            contents[html] = render_page(f"Prediction from {source}", assessment, sections)
        deliver(sections, as_json, contents)


def _rule(name: str) -> Rule:
    """The staking miner has also spelled them `SeqPhragmen` and `phrag-mms`."""
    for rule in Rule:
        if rule.replace("-", "") == re.sub("[-_]", "", name).lower().replace("é", "e"):
            return rule
    raise InputError(f"--algorithm {name!r} is not one of {', '.join(Rule)}")


def _read_node(uri: str, block: str | None, voter_limit: int | None) -> Snapshot:
    from worker.chain.inspection.election import election_at

    with step("Reading the election"):
        read = partial(election_at, voter_limit=voter_limit)
        return at_block(uri, block, read, files="an election file").snapshot


def _candidate(spelling: str, election: Election) -> str:
    account = Spellings(election.candidates)[spelling]
    if account in election.candidates:
        return account
    folded = {candidate.casefold(): candidate for candidate in election.candidates}
    similar = get_close_matches(account.casefold(), folded, n=1, cutoff=0.75)
    guess = f" (did you mean {folded[similar[0]]!r}?)" if similar else ""
    raise InputError(
        f"{spelling!r} is not a candidate{guess}; --overrides can add it under candidates_include"
    )
