"""`devnet`: run the embedded chain."""

import asyncio
import math
import signal
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from worker.cli.inputs import load_snapshot
from worker.cli.terminal import note, say
from worker.devnet import funding
from worker.devnet.generate import generate_election
from worker.devnet.spec import DECIMALS, ENDOWMENT, EXISTENTIAL_DEPOSIT, SYMBOL, PalletKind, Spec
from worker.errors import InputError
from worker.formats import Snapshot, Token
from worker.model import Election

VOTERS, CANDIDATES = 22_500, 1_200

ElectionOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="The election to hold, in place of a generated one.")
]
SeatsOption = Annotated[
    int | None,
    typer.Option(min=1, metavar="K", help="Seats to fill.  [default: half of the generated candidates]"),
]
PalletOption = Annotated[PalletKind, typer.Option(help="The election pallet that the chain runs.")]
VotersOption = Annotated[
    int | None, typer.Option(min=1, max=10**6, metavar="N", help=f"Voters to generate.  [default: {VOTERS}]")
]
CandidatesOption = Annotated[
    int | None,
    typer.Option(min=1, max=2**16, metavar="N", help=f"Candidates to generate.  [default: {CANDIDATES}]"),
]
SeedOption = Annotated[
    int | None, typer.Option(min=0, metavar="N", help="Seed of the generated election.  [default: 0]")
]


def devnet(
    election: ElectionOption = None,
    seats: SeatsOption = None,
    pallet: PalletOption = PalletKind.VERIFIED,
    voters: VotersOption = None,
    candidates: CandidatesOption = None,
    seed: SeedOption = None,
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="The port. 0 takes a free one.")
    ] = 9944,
    block_time: Annotated[
        float,
        typer.Option(
            min=0, max=3600, metavar="SECONDS", help="Time between blocks. With 0, dev_newBlock makes them."
        ),
    ] = 0.5,
    signed_blocks: Annotated[
        int, typer.Option(min=1, max=10**6, metavar="N", help="Length of the signed phase.")
    ] = 150,
    finality_lag: Annotated[
        int, typer.Option(min=0, max=100, metavar="N", help="Blocks that await finality.")
    ] = 2,
    pages: Annotated[
        int, typer.Option(min=1, max=256, metavar="N", help="Pages of the snapshot, if it has any.")
    ] = 10,
    fund: Annotated[
        list[str] | None, typer.Option(metavar="ACCOUNT[=AMOUNT]", help=funding.HELP.format(SYMBOL))
    ] = None,
) -> None:
    """Run a local chain that holds one election after another, until it is stopped.

    It prints its address once it listens. //Alice, //Bob, //Charlie, //Dave, //Eve and //Ferdie have funds.
    """
    if math.isnan(block_time) or not host:
        raise InputError("--block-time must be a number" if host else "--host must not be empty")
    funded = funding.read_funding(fund or (), Token(SYMBOL, DECIMALS), EXISTENTIAL_DEPOSIT, ENDOWMENT)
    snapshot, seats = chosen_election(election, seats, voters, candidates, seed)
    spec = Spec(
        snapshot.election,
        seats,
        pallet,
        block_time,
        finality_lag,
        pages,
        signed_blocks=signed_blocks,
        funded=funded,
    )
    note(f"{len(spec.election.voters):,} voters elect {seats:,} validators on the {pallet} pallet")
    asyncio.run(_serve_until_stopped(spec, host, port))


def chosen_election(
    path: Path | None, seats: int | None, voters: int | None, candidates: int | None, seed: int | None
) -> tuple[Snapshot, int]:
    """The election and the seats that the options ask for."""
    if path is None:
        election = generate_election(voters or VOTERS, candidates or CANDIDATES, seed or 0)
        snapshot = Snapshot(election, Token(SYMBOL, DECIMALS), seats=max(1, _backed(election) // 2))
    elif (voters, candidates, seed) == (None, None, None):
        snapshot = load_snapshot(path)
    else:
        raise InputError("--voters, --candidates and --seed shape a generated election: leave out --election")
    if not (seats := seats or snapshot.seats):
        raise InputError(f"{path} does not say how many seats to fill: give --seats")
    if seats > (backed := _backed(snapshot.election)):
        raise InputError(f"cannot fill {seats} seats: only {backed} candidates have stake behind them")
    return snapshot, seats


def _backed(election: Election) -> int:
    has_stake = np.repeat(election.stakes > 0, np.diff(election.offsets))
    return len(np.unique(election.votes[has_stake]))


async def _serve_until_stopped(spec: Spec, host: str, port: int) -> None:
    from worker.devnet.server import serve

    serving = asyncio.create_task(serve(spec, say, host, port))
    for stop in signal.SIGINT, signal.SIGTERM:
        asyncio.get_running_loop().add_signal_handler(stop, serving.cancel)
    with suppress(asyncio.CancelledError):
        await serving
