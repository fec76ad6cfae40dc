"""Starts a real node with an election loaded, and reports what becomes of it."""

from contextlib import ExitStack, closing
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

from deploy.launcher import command
from deploy.node import switch
from deploy.node.chain import Chain
from deploy.node.genesis import Genesis
from deploy.node.process import Node, find_program
from worker.cli.inputs import TokenOption
from worker.cli.terminal import say
from worker.errors import InputError


def launch(
    runtime: command.RuntimeArgument,
    election: command.ElectionOption,
    seats: command.SeatsOption = None,
    port: command.PortOption = 9944,
    block_time: Annotated[float, typer.Option(min=0.1, max=3600, help="Seconds per block.")] = 2,
    token: TokenOption = None,
    fund: command.FundOption = None,
    signed_blocks: Annotated[
        int | None,
        typer.Option(min=1, max=10**6, help="Run a signed phase of this many blocks to its end."),
    ] = None,
    database: Annotated[
        Path | None, typer.Option(help="Keep the chain in this folder. One that is there goes on.")
    ] = None,
) -> None:
    """Run a real runtime in polkadot-omni-node with the signed phase open, for a worker to submit to."""
    snapshot, seats = command.load_election(election, seats, token)
    find_program()
    with ExitStack() as stack:
        folder = database.expanduser() if database else Path(stack.enter_context(TemporaryDirectory()))
        node = Node(folder, port, block_time)
        if node.spec.exists():
            say(f"Going on with the chain in {folder}, which keeps its runtime, election and funds.")
        else:
            say(f"Starting {runtime.name}. The first start builds its genesis and takes a minute or two.")
            genesis = Genesis(runtime.expanduser(), snapshot.token)
            genesis.fund(command.read_funds(fund, genesis.runtime, genesis.properties))
            genesis.open(snapshot.election, seats, signed_blocks)
            _save(genesis, node.spec)
        chain = stack.enter_context(closing(Chain(stack.enter_context(node).address)))
        if chain.signed_blocks_left:
            command.invite(0, chain.url)
        _follow(chain, ends_early=signed_blocks is None)


def _save(genesis: Genesis, path: Path) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        genesis.save(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _follow(chain: Chain, *, ends_early: bool) -> None:
    last_submission = None
    while True:
        chain.events.clear()
        if command.show(chain.next_block()):
            last_submission = chain.seen
        is_quiet = last_submission is not None and chain.seen == last_submission + command.QUIET_BLOCKS
        if ends_early and is_quiet and chain.signed_blocks_left > command.QUIET_BLOCKS:
            say("Ending the signed phase. The runtime then judges the submissions, a page in each block.")
            switch.press(chain, switch.END_SIGNED_PHASE)


if __name__ == "__main__":
    command.main(launch, "python -m deploy.node")
