"""Dry runs: calls made on a copy of the state, to learn whether they fail and what deposit they hold."""

from collections.abc import Sequence
from typing import NamedTuple

from worker.chain.substrate.calls import address, as_one, can_batch
from worker.chain.substrate.client import Block
from worker.chain.substrate.records import Event
from worker.chain.substrate.runtime import Runtime, event_of
from worker.chain.substrate.scale import Reader, compact, u32

PRETENDED_BALANCE = 2**100

_ROOT, _SIGNED = b"\0", b"\1"
_HOLDING = {"Held": 1, "Reserved": 1, "Released": -1, "Unreserved": -1}


class Effects(NamedTuple):
    """What a call would do: its events, or the error with which it would fail."""

    events: Sequence[Event] = ()
    error: str | None = None
    is_free: bool = False


async def dry_run(block: Block, account: bytes, calls: Sequence[bytes]) -> Effects | None:
    """Make calls from an account, as one. None if the runtime offers no dry run of them."""
    return await _run(block, _SIGNED + account, calls)


async def deposit_held(block: Block, account: bytes, calls: Sequence[bytes], effects: Effects) -> int | None:
    """The deposit that calls would hold, given the effects of their dry run. None if nothing reveals it."""
    changes = _holds(effects.events, account)
    return sum(changes) if changes else await _deposit_by_force(block, account, calls)


async def _deposit_by_force(block: Block, account: bytes, calls: Sequence[bytes]) -> int | None:
    """Fund the account, make the calls, and release by force what they hold: that event names the amount.

    Asset Hub holds a deposit without an event. This takes the root origin, which a dry run grants to anyone.
    """
    runtime = block.runtime
    needed = ("Utility", "dispatch_as"), ("Balances", "force_set_balance"), ("Balances", "force_unreserve")
    if not all(runtime.has(*call) for call in needed):
        return None
    who = address(runtime, account)
    steps = [
        runtime.call("Balances", "force_set_balance", who, compact(PRETENDED_BALANCE)),
        runtime.call("Utility", "dispatch_as", _origin(runtime, _SIGNED + account), as_one(runtime, calls)),
        runtime.call("Balances", "force_unreserve", who, 2**128 - 1),
    ]
    effects = await _run(block, _ROOT, steps)
    changes = _holds(effects.events, account) if effects else []
    held = -changes[-1] - (await block.account(account)).held if changes else 0
    return held if held > 0 else None


def _holds(events: Sequence[Event], account: bytes) -> list[int]:
    return [
        _HOLDING[event.name] * int(event.values[-1])
        for event in events
        if event.pallet == "Balances" and event.name in _HOLDING and account in event.values
    ]


def _origin(runtime: Runtime, system_origin: bytes) -> bytes:
    return bytes([runtime.metadata.pallets["System"].number]) + system_origin


async def _run(block: Block, system_origin: bytes, calls: Sequence[bytes]) -> Effects | None:
    runtime = block.runtime
    version = runtime.version.api("DryRunApi")
    if version is None or (len(calls) > 1 and not can_batch(runtime, len(calls))):
        return None
    xcm_version = b"" if version == 1 else u32(4)
    arguments = _origin(runtime, system_origin) + as_one(runtime, calls) + xcm_version
    return _read_effects(Reader(await block.call("DryRunApi_dry_run_call", arguments), "dry run"), runtime)


def _read_effects(reader: Reader, runtime: Runtime) -> Effects | None:
    """Decode a dry run's reply. Metadata of version 14 describes only the events and the error in it."""
    types = runtime.types
    if _unimplemented := reader.flag():
        return None
    failed = reader.flag()
    if _has_weight := reader.flag():
        reader.compact(8), reader.compact(8)
    is_free = reader.flag()
    if failed:
        error = next(id for id, found in types.items() if found.name == "DispatchError")
        return Effects(error=runtime.error_name(types.read(error, reader)))
    record = types[types[runtime.item("System", "Events").value].element]
    events = reader.vector(lambda reader: event_of(types.read(record.fields[1].type, reader)))
    return Effects(events, is_free=is_free)
