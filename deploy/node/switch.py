"""A way to end the signed phase early on a chain that has no sudo.

The genesis holds a task that the scheduler runs as root in every block. It takes a sum from an empty
account and then writes the phase, all or nothing. So it fails until somebody sends that account the sum.
"""

from deploy.launcher.chain import RemoteChain
from deploy.launcher.storage import MULTI_BLOCK, SIGNED, key
from worker.chain.substrate.keys import Key
from worker.chain.substrate.runtime import Runtime
from worker.chain.substrate.scale import blob, compact, u32, vector

OPERATOR = "//Launcher"
"""It sends the sum. With a key of its own, it takes no nonce from a worker."""

_BY_ID, _NONE, _SOME, _INLINE, _ROOT = b"\0", b"\0", b"\1", b"\1", b"\0"
_SWITCH = _BY_ID + b"end the signed phase".ljust(32, b"\0")


def installed(runtime: Runtime, relay_block: int) -> dict[str, bytes]:
    """The storage that schedules the task from that block on."""
    phase = blob(runtime.key(MULTI_BLOCK, "CurrentPhase")) + blob(SIGNED + u32(0))
    steps = (
        runtime.call("Balances", "force_transfer", _SWITCH, _BY_ID + Key(OPERATOR).account, _sum(runtime)),
        runtime.call("System", "set_storage", vector([phase])),
    )
    name, priority, call = _NONE, b"\0", _INLINE + blob(runtime.call("Utility", "batch_all", vector(steps)))
    every_block = _SOME + u32(1) + u32(2**32 - 1)
    origin = bytes([runtime.metadata.pallets["System"].number]) + _ROOT
    return {
        key(runtime, "Scheduler", "Agenda", relay_block): vector(
            [_SOME + name + priority + call + every_block + origin]
        ),
        key(runtime, "Scheduler", "IncompleteSince"): u32(relay_block),
    }


def end_signed_phase(chain: RemoteChain) -> None:
    """The phase ends in the block after the next. Used in any other phase, this would restart validation."""
    chain.submit(
        OPERATOR, [chain.runtime.call("Balances", "transfer_keep_alive", _SWITCH, _sum(chain.runtime))]
    )


def _sum(runtime: Runtime) -> bytes:
    return compact(runtime.constant("Balances", "ExistentialDeposit"))
