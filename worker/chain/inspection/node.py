"""Connecting to a node for as long as it takes to read one block."""

import re
from collections.abc import Awaitable, Callable
from typing import TypeVar

from worker.chain.substrate.client import Block, Chain, connect
from worker.chain.substrate.rpc import node_addresses
from worker.chain.substrate.runtime import UnsupportedError
from worker.errors import InputError, WorkerError

T = TypeVar("T")


async def read_block(uri: str, block: int | str | None, read: Callable[[Block], Awaitable[T]]) -> T:
    """What `read` makes of a block, given by number or hash. None is the finalized block.

    `uri` lists nodes between commas, and they are tried in turn.
    """
    uris, place = node_addresses(uri), parse_block(block)
    async with connect(uris) as chain:
        found = await find_block(chain, place)
        try:
            return await read(found)
        except WorkerError:
            raise
        except (LookupError, TypeError, ValueError, AttributeError) as error:
            # Values take their shape from the chain's metadata, and any chain may have changed a pallet.
            version = found.runtime.version
            raise UnsupportedError(
                f"the runtime {version.spec_name} {version.spec_version} stores its election in a shape "
                f"that is not supported ({error!r})"
            ) from error


def parse_block(block: int | str | None) -> int | str | None:
    """A block's number, or its hash in lower case. Explorers show a number as #1,234,567."""
    if block is None:
        return None
    text = str(block).strip().lower()
    if re.fullmatch(r"0x[0-9a-f]{64}", text):
        return text
    if re.fullmatch(r"#?([0-9]{1,10}|[0-9]{1,3}(,[0-9]{3}){1,3})", text):
        return int(text.lstrip("#").replace(",", ""))
    raise InputError(f"block {str(block)[:70]!r} is neither a number nor a hash of 32 bytes")


async def find_block(chain: Chain, place: int | str | None) -> Block:
    """The block at a place that `parse_block` gave."""
    if place is None:
        return await chain.finalized()
    if isinstance(place, int):
        return await chain.at(place)
    if await chain.connection.request("chain_getHeader", place) is None:
        raise InputError(f"the chain has no block {place}")
    return await chain.block(place)
