"""Boots a runtime with an election loaded, and holds that election round after round."""

import time
from contextlib import closing
from itertools import count, islice
from typing import Annotated

import typer

from deploy.chopsticks.chain import Chain
from deploy.chopsticks.pallets import Pallet, election_pallet
from deploy.chopsticks.process import serving
from deploy.launcher import command
from worker.cli.inputs import TokenOption
from worker.cli.terminal import say, step
from worker.formats import Token

BLOCKS_TO_LINGER = 3
"""Blocks between the verdicts and the next round, for a worker to notice them."""


def launch(
    runtime: command.RuntimeArgument,
    election: command.ElectionOption,
    seats: command.SeatsOption = None,
    port: command.PortOption = 9944,
    block_time: Annotated[float, typer.Option(min=0, max=3600, help="Least seconds per block.")] = 2,
    rounds: Annotated[int | None, typer.Option(min=1, help="Stop after this many rounds.")] = None,
    token: TokenOption = None,
    fund: command.FundOption = None,
) -> None:
    """Run a real runtime in Chopsticks with the signed phase open, for a worker to submit to."""
    snapshot, seats = command.load_election(election, seats, token)
    say(f"Starting {runtime.name}. The first start installs Chopsticks and takes a minute or two.")
    with serving(runtime.expanduser(), port, snapshot.token) as address, closing(Chain(address)) as chain:
        pallet = election_pallet(chain)
        chain.prepare()
        chain.fund(command.read_funds(fund, chain.runtime, chain.request("system_properties")))
        for _ in islice(count(), rounds):
            with step("Storing the election"):
                pallet.open(snapshot.election, seats)
            command.invite(pallet.round, chain.url, *chain.secret_of("//Alice"))
            _hold_round(pallet, block_time, snapshot.token)


def _hold_round(pallet: Pallet, block_time: float, token: Token) -> None:
    last_submission = None
    while pallet.phase == "Signed":
        if _next_block(pallet.chain, block_time):
            last_submission = pallet.chain.height
        if last_submission is not None and pallet.chain.height >= last_submission + command.QUIET_BLOCKS:
            break
    say("The signed phase is over. The runtime judges the submissions.")
    command.show(pallet.close())
    for _ in range(BLOCKS_TO_LINGER):
        _next_block(pallet.chain, block_time)
    score = pallet.queued_score
    say(f"Queued: least support {token.show(score.minimal_stake)}." if score else "No solution was accepted.")
    pallet.advance_round()


def _next_block(chain: Chain, block_time: float) -> bool:
    """Build a block, and tell whether it holds part of a submission."""
    due = time.monotonic() + block_time
    has_submission = command.show(chain.build())
    time.sleep(max(0, due - time.monotonic()))
    return has_submission


if __name__ == "__main__":
    command.main(launch, "python -m deploy.chopsticks")
