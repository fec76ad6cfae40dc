"""Signs that a runtime takes no signed solutions, although it lists an election pallet."""

from contextlib import suppress

from worker.chain.substrate.client import Block
from worker.chain.substrate.dry_run import dry_run
from worker.chain.substrate.rpc import RefusalError
from worker.chain.substrate.runtime import Runtime
from worker.chain.substrate.scale import CodecError

_NO_SOLUTIONS = "this chain takes no signed solutions"
_MOVED = f"{_NO_SOLUTIONS}: it is a relay chain whose elections are held on Asset Hub, so name a node of that"
_FILTERED = f"{_NO_SOLUTIONS}: its runtime filters the calls that submit one"


def switched_off(runtime: Runtime, pallet: str) -> str | None:
    """The constant that gives the signed queue or the signed phase no length, if one does."""
    for constant in ("SignedMaxSubmissions", "SignedPhase"):
        if runtime.constant(pallet, constant) == 0:
            return f"{_NO_SOLUTIONS}: its {constant} is 0"
    return None


async def moved_or_filtered(block: Block, call: bytes, account_size: int) -> str | None:
    """Why a miner's call would never reach its pallet, if it would not.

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
    with suppress(RefusalError, CodecError):  # Not every node gives a dry run that we can read.
        effects = await dry_run(block, bytes(account_size), [call])
        if effects and effects.error == "System.CallFiltered":
            return _MOVED if clients else _FILTERED
    return None
