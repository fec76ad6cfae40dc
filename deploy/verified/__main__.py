"""Starts the verified pallet on a real node with an election loaded, and reports what becomes of it."""

from typing import Annotated

import typer

from deploy.launcher import command
from deploy.launcher.chain import ENDOWMENT
from deploy.verified import genesis
from deploy.verified.chain import enters, running
from worker.cli.inputs import TokenOption
from worker.cli.terminal import say
from worker.devnet.funding import read_funding


def launch(
    election: command.ElectionOption,
    seats: command.SeatsOption = None,
    port: command.PortOption = 9944,
    block_time: Annotated[float, typer.Option(min=0.1, max=3600, help="Seconds per block.")] = 2,
    token: TokenOption = None,
    fund: command.FundOption = None,
    pages: Annotated[int, typer.Option(min=1, max=genesis.MAX_PAGES, help="Blocks that a check takes.")] = 10,
    signed_blocks: Annotated[
        int, typer.Option(min=1, max=10**6, help="Blocks that take submissions once one has passed.")
    ] = 60,
) -> None:
    """Run the paper's protocol in polkadot-omni-node, round after round, for a worker to submit to."""
    snapshot, seats = command.load_election(election, seats, token)
    funds = read_funding(fund or (), genesis.TOKEN, genesis.EXISTENTIAL_DEPOSIT, ENDOWMENT)
    storage = genesis.Electorate(snapshot.election, seats, pages).storage(signed_blocks)
    say("Starting the chain. The first start builds its runtime, which takes about ten minutes of CPU.")
    with running(storage, funds, port, block_time) as chain:
        while True:
            chain.events.clear()
            command.show(events := chain.next_block())
            if any(enters(event, "Signed") for event in events):
                command.invite(chain.query("VerifiedElection", "Round"), chain.url)


if __name__ == "__main__":
    command.main(launch, "python -m deploy.verified")
