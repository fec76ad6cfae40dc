"""The options that choose how a committee is elected, for `solve`, `predict` and `server`."""

from pathlib import Path
from typing import Annotated

import typer

from worker.model import MAX_SEED, Rule

StepsOption = Annotated[
    int | None, typer.Option(min=0, metavar="N", help="Search for N steps, which repeats exactly.")
]
SeedOption = Annotated[int, typer.Option(min=0, max=MAX_SEED, metavar="N", help="The search's seed.")]
OverridesOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A what-if: candidates and voters to add or leave out.")
]
AlgorithmOption = Annotated[
    str | None,
    typer.Option(
        "--algorithm",
        "--rule",
        metavar="RULE",
        help=f"One of {', '.join(Rule)}. Default: {Rule.SEQ_PHRAGMEN}, or {Rule.PHRAGMMS} before a search.",
    ),
]
SweepsOption = Annotated[
    int, typer.Option(min=0, metavar="N", help="Sweeps for seq-phragmen. Other rules balance exactly.")
]
ReduceOption = Annotated[bool, typer.Option("--do-reduce", help="No effect: weights are always reduced.")]
SeatsOption = Annotated[
    int | None,
    typer.Option("--desired-validators", "--seats", min=1, metavar="K", help="Seats, if not the chain's."),
]
OptionalElectionArgument = Annotated[
    Path | None, typer.Argument(metavar="[FILE]", help="An election file. Without one, a node is read.")
]
