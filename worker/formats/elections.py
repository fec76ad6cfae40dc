"""Election files of every format. The content tells the format, and the file's name only breaks a tie."""

import re
from dataclasses import replace
from pathlib import Path

from worker.errors import InputError
from worker.formats.election_csv import parse_csv_election
from worker.formats.election_json import parse_json_election, snapshot_text
from worker.formats.output import write_file
from worker.formats.preflib import PREFLIB_TYPES, parse_preflib
from worker.formats.snapshot import Snapshot
from worker.model import Election
from worker.text import load, naming
from worker.tokens import Token

_JSON = re.compile(r'\s*+(\{\s*+"|\[\s*+[\[{"\]]|\{\s*+\}\s*+\Z)')
_PREFLIB = re.compile(r"^#\s*DATA TYPE\s*:|^(\{[0-9, ]*+\}|[0-9]++) ?: [0-9{][0-9,{} ]*+$", re.I | re.M)


def read_snapshot(path: Path | str, offered: Token | None = None) -> Snapshot:
    """An election file with what it says about its origin, and any warnings for the user.

    `offered` gives the decimals of a token that the file names without them.
    """
    with naming(path):
        content, guessed = load(Path(path))
        snapshot = _parse(content, Path(path), offered)
    warnings = list(snapshot.warnings)
    if guessed and not all(map(str.isascii, snapshot.election.candidates + snapshot.election.voters)):
        warnings.append("is not UTF-8, so its names were read as Windows-1252")
    return replace(snapshot, warnings=tuple(f"{path}: {warning}" for warning in warnings))


def read_election(path: Path | str) -> Election:
    return read_snapshot(path).election


def write_snapshot(path: Path | str, snapshot: Snapshot) -> None:
    write_file(path, snapshot_text(snapshot))


def write_election(path: Path | str, election: Election) -> None:
    write_snapshot(path, Snapshot(election))


def _parse(content: str, path: Path, offered: Token | None) -> Snapshot:
    if not content or content.isspace():
        raise InputError("is empty")
    suffix = path.name.lower().removesuffix(".gz").rpartition(".")[2]
    if _JSON.match(content):
        return parse_json_election(content, offered)
    if suffix in PREFLIB_TYPES or _PREFLIB.search(content[:10_000]):
        return parse_preflib(content, path, suffix if suffix in PREFLIB_TYPES else "dat")
    return parse_json_election(content, offered) if suffix == "json" else parse_csv_election(content, offered)
