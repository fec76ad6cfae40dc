"""`snapshot`: write the election at a block as an election file."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from worker.chain.inspection.election import election_at
from worker.cli.inputs import adopt
from worker.cli.node import DEFAULT_URI, BlockOption, UriOption, VoterLimitOption, at_block
from worker.cli.reporting import present
from worker.cli.terminal import JsonOption, note, step
from worker.formats import check_writable, write_snapshot
from worker.report.sections import election_section


def snapshot(
    uri: UriOption = DEFAULT_URI,
    block: BlockOption = None,
    output: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="FILE", help="The file to write; gzipped if it ends in .gz."),
    ] = Path("snapshot.json"),
    voter_limit: VoterLimitOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write the election at a block as an election file.

    Outside an election, the snapshot is built from staking storage as the runtime would build it.
    """
    check_writable(output)
    with step("Reading the election"):
        election = at_block(uri, block, partial(election_at, voter_limit=voter_limit))
    found = adopt(election.snapshot)
    write_snapshot(output, found)
    note(f"Wrote {output}")
    present([election_section(found, found.seats)], as_json)
