"""Reading the files that a command is given."""

from dataclasses import replace
from pathlib import Path

from worker.cli.terminal import warn
from worker.formats import Snapshot, Token, read_snapshot


def load_snapshot(path: Path, token: str | None = None) -> Snapshot:
    """Read an election file and pass on its warnings. `token` replaces the one that the file implies."""
    chosen = Token.parse(token) if token else None
    snapshot = read_snapshot(path)
    for warning in snapshot.warnings:
        warn(warning)
    return replace(snapshot, token=chosen or snapshot.token)
