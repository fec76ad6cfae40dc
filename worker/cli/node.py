"""The options of the commands that read one block of a chain, and the way to that block."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

if TYPE_CHECKING:
    from worker.chain.substrate.client import Block

T = TypeVar("T")

DEFAULT_URI = "ws://127.0.0.1:9944"

UriOption = Annotated[
    str, typer.Option("--uri", "-u", envvar="URI", metavar="URL[,URL...]", help="Nodes, tried in turn.")
]
BlockOption = Annotated[
    str | None,
    typer.Option(
        "--block-number", "--at", metavar="BLOCK", help="A number or a hash. Default: the finalized."
    ),
]
VoterLimitOption = Annotated[
    int | None,
    typer.Option(
        min=1,
        metavar="N",
        help="Most voters in a built snapshot, if the runtime does not say. Default: 22,500.",
    ),
]


def at_block(uri: str, block: str | None, read: "Callable[[Block], Awaitable[T]]", files: str = "") -> T:
    """What `read` makes of a node's block. `files` are what the command takes in its place."""
    # Imported here, as commands that also work on files must not pay for a connection's libraries.
    from worker.chain.inspection.node import read_block
    from worker.chain.substrate.rpc import NodeError
    from worker.telemetry.logs import configure_logging

    configure_logging("warning")
    try:
        return asyncio.run(read_block(uri, block, read))
    except NodeError as error:
        instead = f", or give {files}" if files else ""
        raise NodeError(f"{error}; name a working node with --uri{instead}") from None
