"""The staking pallet's old eras, which anyone may prune step by step at no charge."""

from worker.chain.substrate.client import Block
from worker.chain.substrate.runtime import Runtime

STAKING = "Staking"


async def prunable_eras(block: Block) -> list[int]:
    """The eras that wait to be pruned, oldest first."""
    item = STAKING, "EraPruningState"
    if not (block.runtime.has(*item) and block.runtime.has(STAKING, "prune_era_step")):
        return []
    return sorted(int.from_bytes(key[-4:], "little") for key in await block.keys(*item))


def prune_call(runtime: Runtime, era: int) -> bytes:
    return runtime.call(STAKING, "prune_era_step", era)
