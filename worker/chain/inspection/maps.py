"""Reading whole storage maps, and holding them against the counters that the chain keeps."""

from collections.abc import Iterable
from typing import Any

from worker.chain.substrate.client import Block
from worker.chain.substrate.rpc import NodeError
from worker.chain.substrate.runtime import UnsupportedError

VALUES_PER_REQUEST = 500


async def listed_accounts(block: Block, pallet: str, item: str) -> list[bytes]:
    """The accounts that the node lists for a map, in the order in which a runtime iterates over them."""
    runtime = block.runtime
    size = runtime.account_size(runtime.item(pallet, item).key)
    keys = await block.keys(pallet, item)
    if keys and runtime.key(pallet, item, keys[0][-size:]) != keys[0]:
        raise UnsupportedError(f"the keys of {pallet}.{item} do not reveal their accounts")
    return [key[-size:] for key in keys]


async def accounts_in(block: Block, pallet: str, item: str) -> list[bytes]:
    """All the accounts of a map, in that order. Raises `NodeError` if the chain counts more."""
    accounts, counter = await listed_accounts(block, pallet, item), f"CounterFor{item}"
    count = await block.get(pallet, counter) if block.runtime.has(pallet, counter) else None
    if count and len(accounts) < count:
        raise NodeError(
            f"the node lists {len(accounts):,} keys of {pallet}.{item}, "
            f"and the chain's {counter} is {count:,}"
        )
    return accounts


async def values_in(block: Block, pallet: str, item: str, keys: Iterable[int | bytes]) -> dict[Any, Any]:
    """The values that a map has for some keys, in their order."""
    runtime, wanted = block.runtime, list(keys)
    values: dict[Any, Any] = {}
    for start in range(0, len(wanted), VALUES_PER_REQUEST):
        batch = {runtime.key(pallet, item, key): key for key in wanted[start : start + VALUES_PER_REQUEST]}
        stored = await block.fetch([*batch])
        values |= {batch[key]: runtime.value(pallet, item, data) for key, data in stored.items() if data}
    return values
