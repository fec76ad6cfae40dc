"""Reading the files and the options that several commands are given."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from worker.cli.terminal import warn
from worker.formats import Snapshot, Token, read_snapshot

ElectionArgument = Annotated[
    Path, typer.Argument(metavar="FILE", help="An election: JSON, CSV, or PrefLib's .dat or .cat.")
]
TokenOption = Annotated[
    str | None,
    typer.Option("--token", metavar="SYMBOL[:DECIMALS]", help="Show amounts in this token, such as DOT."),
]


def _finite(seconds: float | None) -> float | None:
    if seconds is not None and not 0 <= seconds < math.inf:
        raise typer.BadParameter(f"{seconds} is not a number of seconds.")
    return seconds


ImproveOption = Annotated[
    float | None,
    typer.Option(
        "--improve", metavar="SECONDS", callback=_finite, help="Search this long for a better score."
    ),
]


def load_snapshot(path: Path, token: str | None = None) -> Snapshot:
    return adopt(read_snapshot(path, Token.parse(token) if token else None), token)


def adopt(snapshot: Snapshot, token: str | None = None) -> Snapshot:
    """Pass on a snapshot's warnings, and give it the token that the user asked for."""
    for warning in snapshot.warnings:
        warn(warning)
    shown = Token.parse(token).scaled(snapshot.token.planck_per_vote) if token else snapshot.token
    return replace(snapshot, token=shown, warnings=())
