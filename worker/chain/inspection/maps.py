"""Reading whole storage maps, and holding them against the counters that the chain keeps."""

from collections.abc import Iterable
from typing import Any

from worker.chain.substrate.client import Block
from worker.chain.substrate.rpc import NodeError
from worker.chain.substrate.runtime import UnsupportedError

VALUES_PER_REQUEST = 500


async def accounts_in(block: Block, pallet: str, item: str) -> list[bytes]:
    """The accounts of a map, in the order of their hashed keys, which is how a runtime iterates."""
    runtime = block.runtime
    size = runtime.account_size(runtime.item(pallet, item).key)
    keys = await block.keys(pallet, item)
    if keys and runtime.key(pallet, item, keys[0][-size:]) != keys[0]:
        raise UnsupportedError(f"the keys of {pallet}.{item} do not reveal their accounts")
    counter = f"CounterFor{item}"
    if runtime.has(pallet, counter) and len(keys) < (count := await block.get(pallet, counter) or 0):
        raise NodeError(
            f"the node lists {len(keys):,} keys of {pallet}.{item}, and the chain's {counter} is {count:,}"
        )
    return [key[-size:] for key in keys]


async def values_in(block: Block, pallet: str, item: str, keys: Iterable[int | bytes]) -> dict[Any, Any]:
    """The values that a map has for some keys, in their order."""
    runtime, wanted = block.runtime, list(keys)
    values: dict[Any, Any] = {}
    for start in range(0, len(wanted), VALUES_PER_REQUEST):
        batch = {runtime.key(pallet, item, key): key for key in wanted[start : start + VALUES_PER_REQUEST]}
        stored = await block.fetch([*batch])
        values |= {batch[key]: runtime.value(pallet, item, data) for key, data in stored.items() if data}
    return values
