"""`predict`: who would be elected and which seats are safe, with the staking miner's flags and files."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from worker.cli.inputs import ImproveOption, TokenOption, adopt, load_snapshot
from worker.cli.node import DEFAULT_URI, BlockOption, UriOption, VoterLimitOption, at_block
from worker.cli.options import (
    AlgorithmOption,
    OptionalElectionArgument,
    OverridesOption,
    ReduceOption,
    SeatsOption,
    SeedOption,
    StepsOption,
    SweepsOption,
)
from worker.cli.reporting import HtmlOption, deliver
from worker.cli.terminal import JsonOption, step
from worker.errors import InputError
from worker.formats import PREDICTION_FILES, Snapshot, check_outputs, output_folder
from worker.formats.output import json_text
from worker.model import MINER_SWEEPS, Rule


def predict(
    file: OptionalElectionArgument = None,
    uri: UriOption = DEFAULT_URI,
    block: BlockOption = None,
    desired_validators: SeatsOption = None,
    algorithm: AlgorithmOption = None,
    balancing_iterations: SweepsOption = MINER_SWEEPS,
    do_reduce: ReduceOption = False,
    improve: ImproveOption = None,
    steps: StepsOption = None,
    seed: SeedOption = 0,
    overrides: OverridesOption = None,
    outlook: Annotated[
        bool, typer.Option("--outlook", help="List the candidates whose seats are safe or contested.")
    ] = False,
    validator: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ACCOUNT", help="Say if its seat is safe, or what would make it so. Repeatable."
        ),
    ] = None,
    nominator: Annotated[
        list[str] | None, typer.Option(metavar="ACCOUNT", help="Say where its stake goes. Repeatable.")
    ] = None,
    output_dir: Annotated[
        Path, typer.Option(metavar="DIR", help="Where the two prediction files go.")
    ] = Path("results"),
    voter_limit: VoterLimitOption = None,
    html: HtmlOption = None,
    token: TokenOption = None,
    as_json: JsonOption = False,
) -> None:
    """Predict who is elected, which seats are safe, and how stake is spread, from a node or a file."""
    rule = None if algorithm is None else Rule.parse(algorithm)
    if file and (block is not None or voter_limit):
        raise InputError(
            "--block-number and --voter-limit are for a node, and cannot go with an election file"
        )
    with output_folder(output_dir):
        check_outputs([*(output_dir / name for name in PREDICTION_FILES), html], inputs=[file, overrides])
        real = load_snapshot(file, token) if file else adopt(_read_node(uri, block, voter_limit), token)
        if not (desired_validators or real.seats):
            raise InputError(
                "--desired-validators is needed, as the election does not give the number of seats"
            )

        from worker.analysis.method import Method
        from worker.cli.solving import load_what_if, solver_step
        from worker.prediction.predicting import make_prediction
        from worker.report.page import prediction_page
        from worker.report.prediction import candidates_section, prediction_files, prediction_sections

        method = Method.predicting(rule, balancing_iterations, improve, steps, seed)
        prediction = make_prediction(
            load_what_if(real, overrides) or real,
            desired_validators,
            method,
            with_outlook=outlook or method.searches or bool(html),
            validators=validator or (),
            nominators=nominator or (),
            step=solver_step,
        )
        sections = prediction_sections(prediction)
        if outlook and prediction.outlook:
            sections.append(candidates_section(prediction.outlook))
        contents = {output_dir / name: json_text(each) for name, each in prediction_files(prediction).items()}
        if html:
            contents[html] = prediction_page(prediction, file.name if file else None)
        deliver(sections, as_json, contents)


def _read_node(uri: str, block: str | None, voter_limit: int | None) -> Snapshot:
    from worker.chain.inspection.election import election_at

    with step("Reading the election"):
        read = partial(election_at, voter_limit=voter_limit)
        return at_block(uri, block, read, files="an election file").snapshot
