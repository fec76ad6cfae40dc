"""Signs that a runtime refuses the calls of an election pallet that it still lists."""

from contextlib import suppress

from worker.chain.substrate.client import Block
from worker.chain.substrate.dry_run import dry_run
from worker.chain.substrate.rpc import RefusalError

_MOVED = (
    "this chain takes no signed solutions: it is a relay chain whose elections are held on Asset Hub, "
    "so give --uri an Asset Hub node"
)
_FILTERED = "this chain takes no signed solutions: its runtime filters the call that submits one"


async def moved_or_filtered(block: Block, submission: bytes, account_size: int) -> str | None:
    """Why the call `submission` would never reach its pallet, if it would not.

    A relay chain gains its client of Asset Hub some upgrades before its elections move there, and the
    client's mode is `Passive` until they do.
    """
    runtime = block.runtime
    clients = [name for name in runtime.metadata.pallets if "ahclient" in name.lower()]
    clients += runtime.pallets_with("ValidatorSet", "IncompleteValidatorSetReport")
    if clients:
        mode = await block.get(clients[0], "Mode") if runtime.has(clients[0], "Mode") else None
        if mode is None or mode.name != "Passive":
            return _MOVED
    with suppress(RefusalError):  # Not every node runs a dry run.
        effects = await dry_run(block, bytes(account_size), [submission])
        if effects and effects.error == "System.CallFiltered":
            return _MOVED if clients else _FILTERED
    return None
