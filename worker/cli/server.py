"""`server`: predictions and snapshots over HTTP, with the staking miner's flags."""

import asyncio
import signal
from contextlib import AbstractAsyncContextManager, nullcontext
from ipaddress import ip_address
from typing import TYPE_CHECKING, Annotated

import typer

from worker.cli.inputs import ImproveOption, TokenOption, load_snapshot
from worker.cli.node import DEFAULT_URI, UriOption, VoterLimitOption
from worker.cli.options import (
    AlgorithmOption,
    OptionalElectionArgument,
    ReduceOption,
    SeatsOption,
    SeedOption,
    StepsOption,
    SweepsOption,
)
from worker.cli.terminal import note, warn
from worker.errors import InputError
from worker.model import MINER_SWEEPS, Rule
from worker.tokens import Token

if TYPE_CHECKING:
    from worker.server.simulation import Simulation
    from worker.server.sources import Source


def server(
    file: OptionalElectionArgument = None,
    uri: UriOption = DEFAULT_URI,
    listen: Annotated[
        str, typer.Option("--listen", "-l", metavar="HOST", help="The address to listen on.")
    ] = "127.0.0.1",
    port: Annotated[
        int,
        typer.Option(
            "--port", "-p", envvar="PORT", min=0, max=65535, metavar="N", help="0 picks a free one."
        ),
    ] = 8080,
    desired_validators: SeatsOption = None,
    algorithm: AlgorithmOption = None,
    balancing_iterations: SweepsOption = MINER_SWEEPS,
    do_reduce: ReduceOption = False,
    improve: ImproveOption = None,
    steps: StepsOption = None,
    seed: SeedOption = 0,
    voter_limit: VoterLimitOption = None,
    token: TokenOption = None,
) -> None:
    """Serve POST /simulate, GET /snapshot, and the report page at /, from a node or an election file.

    The options of the election apply to the page, and to a request that does not give its own.
    """
    from worker.server.simulation import MAX_SECONDS, Simulation
    from worker.server.sources import FileSource, node_source
    from worker.telemetry.logs import configure_logging

    rule = None if algorithm is None else Rule.parse(algorithm)
    if file and voter_limit:
        raise InputError("--voter-limit is for a node, and cannot go with an election file")
    if improve and improve >= MAX_SECONDS:
        raise InputError(
            f"--improve must be below {MAX_SECONDS} s, which is the limit for a whole prediction"
        )
    if not (host := listen.strip().strip("[]")):
        raise InputError("--listen is empty; 0.0.0.0 is every address of this machine")
    configure_logging("warning")
    defaults = Simulation(desired_validators, rule, balancing_iterations, do_reduce, improve, steps, seed)
    source: AbstractAsyncContextManager[Source] = (
        nullcontext(FileSource(file.name, load_snapshot(file, token)))
        if file
        else node_source(uri, voter_limit, Token.parse(token) if token else None)
    )
    asyncio.run(_serve(source, defaults, host, port))


async def _serve(
    opening: "AbstractAsyncContextManager[Source]", defaults: "Simulation", host: str, port: int
) -> None:
    from worker.server.service import Service
    from worker.server.web import serving
    from worker.telemetry.settings import Address

    stopped = asyncio.Event()
    for number in signal.SIGINT, signal.SIGTERM:
        asyncio.get_running_loop().add_signal_handler(number, stopped.set)
    async with opening as source, serving(Service(source, defaults), Address(host, port)) as bound:
        if not ip_address(bound.host).is_loopback:
            warn("the server has no authentication: whoever can reach it can keep it busy")
        note(f"Serving on http://{bound}")
        await stopped.wait()
