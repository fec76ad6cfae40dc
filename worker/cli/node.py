"""The options of the commands that read one block of a chain, and the way to that block."""

import asyncio
import re
from collections.abc import Awaitable, Callable
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from worker.errors import InputError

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
    """Connect, and give what `read` makes of the block. `files` are what the command takes in its place."""
    # Imported here, as commands that also work on files must not pay for a connection's libraries.
    from worker.chain.substrate.client import connect
    from worker.chain.substrate.rpc import NodeError, node_addresses
    from worker.telemetry.logs import configure_logging

    uris, place = node_addresses(uri), _place_of(block)
    configure_logging("warning")

    async def visit() -> T:
        async with connect(uris) as chain:
            if place is None:
                return await read(await chain.finalized())
            if isinstance(place, int):
                return await read(await chain.at(place))
            if await chain.connection.request("chain_getHeader", place) is None:
                raise InputError(f"the chain has no block {place}")
            return await read(await chain.block(place))

    try:
        return asyncio.run(visit())
    except NodeError as error:
        instead = f", or give {files}" if files else ""
        raise NodeError(f"{error}; name a working node with --uri{instead}") from None


def _place_of(block: str | None) -> int | str | None:
    """Explorers show a number as #1,234,567."""
    if block is None:
        return None
    text = block.strip().lower()
    if re.fullmatch(r"0x[0-9a-f]{64}", text):
        return text
    if re.fullmatch(r"#?([0-9]{1,10}|[0-9]{1,3}(,[0-9]{3}){1,3})", text):
        return int(text.lstrip("#").replace(",", ""))
    raise InputError(f"block {block[:70]!r} is neither a number nor a hash of 32 bytes")
