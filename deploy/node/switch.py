"""A way to make chosen root calls on a chain that has no sudo, such as one that ends the signed phase.

A switch is a task in the genesis that the scheduler runs as root in every block. It takes a sum from an empty
account and then makes its call, all or nothing. So it fails until somebody sends that account the sum.
"""

from collections.abc import Mapping

from deploy.launcher.chain import RemoteChain
from deploy.launcher.storage import MULTI_BLOCK, SIGNED, key
from worker.chain.substrate.hashing import blake2
from worker.chain.substrate.keys import Key
from worker.chain.substrate.runtime import Runtime
from worker.chain.substrate.scale import blob, compact, u32, vector

OPERATOR = "//Launcher"
"""It sends the sum. With a key of its own, it takes no nonce from a worker."""

END_SIGNED_PHASE = "end the signed phase"
"""Pressed in any other phase, it would restart validation."""

_BY_ID, _NONE, _SOME, _INLINE, _ROOT = b"\0", b"\0", b"\1", b"\1", b"\0"


def setting_signed_phase(runtime: Runtime, blocks: int) -> bytes:
    """The root call that puts the chain in the signed phase, with this many blocks left."""
    phase = blob(runtime.key(MULTI_BLOCK, "CurrentPhase")) + blob(SIGNED + u32(blocks))
    return runtime.call("System", "set_storage", vector([phase]))


def scheduled(runtime: Runtime, calls: Mapping[str, bytes], relay_block: int) -> dict[str, bytes]:
    """The storage that makes a switch of each named call, from that block on. A call may have 50 bytes."""
    tasks = (_task(runtime, name, call) for name, call in calls.items())
    return {
        key(runtime, "Scheduler", "Agenda", relay_block): vector(_SOME + task for task in tasks),
        key(runtime, "Scheduler", "IncompleteSince"): u32(relay_block),
    }


def press(chain: RemoteChain, name: str) -> None:
    """The switch's call is made in the block after the next."""
    transfer = chain.runtime.call("Balances", "transfer_keep_alive", _address(name), _sum(chain.runtime))
    chain.submit(OPERATOR, [transfer])


def _task(runtime: Runtime, name: str, call: bytes) -> bytes:
    operator = _BY_ID + Key(OPERATOR).account
    take_sum = runtime.call("Balances", "force_transfer", _address(name), operator, _sum(runtime))
    batch = _INLINE + blob(runtime.call("Utility", "batch_all", vector([take_sum, call])))
    task_id, priority, every_block = _NONE, b"\0", _SOME + u32(1) + u32(2**32 - 1)
    origin = bytes([runtime.metadata.pallets["System"].number]) + _ROOT
    return task_id + priority + batch + every_block + origin


def _address(name: str) -> bytes:
    return _BY_ID + blake2(name.encode())


def _sum(runtime: Runtime) -> bytes:
    return compact(runtime.constant("Balances", "ExistentialDeposit"))
