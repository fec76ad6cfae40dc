"""What calls would weigh and cost, asked of the runtime without signing anything."""

from collections.abc import Sequence
from typing import NamedTuple

from worker.chain.substrate.client import Block
from worker.chain.substrate.records import Event
from worker.chain.substrate.runtime import Runtime, event_of
from worker.chain.substrate.scale import Reader, u32, vector
from worker.chain.substrate.signing import ENVELOPE_BYTES

_ROOT, _SIGNED = b"\0", b"\1"
_BY_ID = b"\0"
_HOLDING = {"Held": 1, "Reserved": 1, "Released": -1, "Unreserved": -1}


class CallInfo(NamedTuple):
    ref_time: int
    proof_size: int
    fee: int


class Rehearsal(NamedTuple):
    """The deposit that calls would hold if it shows, or the error with which they would fail."""

    deposit: int | None = None
    error: str | None = None


async def call_info(block: Block, call: bytes, length: int | None = None) -> CallInfo:
    """The weight of a call, and its fee if it is `length` bytes long."""
    arguments = call + u32((length or len(call)) + ENVELOPE_BYTES)
    reader = Reader(await block.call("TransactionPaymentCallApi_query_call_info", arguments), "fee estimate")
    ref_time, proof_size, _class = reader.compact(8), reader.compact(8), reader.uint(1)
    return CallInfo(ref_time, proof_size, reader.uint(reader.remaining))


async def fees(block: Block, opening: bytes, pages: Sequence[bytes]) -> int:
    """Pages all have one weight and a fee that is linear in length, so their mean stands for them all."""
    total = (await call_info(block, opening)).fee
    if pages:
        mean = -(-sum(map(len, pages)) // len(pages))
        total += len(pages) * (await call_info(block, min(pages, key=len), mean)).fee
    return total


async def rehearse(block: Block, account: bytes, calls: Sequence[bytes]) -> Rehearsal | None:
    """Run calls from an account on a copy of the state. None if the runtime offers no dry run."""
    runtime = block.runtime
    if runtime.version.api("DryRunApi") is None or not runtime.has("Utility", "batch_all"):
        return None
    origin = _origin(runtime, _SIGNED + account)
    match await _dry_run(block, origin, calls):
        case None:
            return None
        case str(error):
            return Rehearsal(error=error)
        case events:
            held = _held(events, account)
            return Rehearsal(await _measure(block, account, calls) if held is None else held)


async def _measure(block: Block, account: bytes, calls: Sequence[bytes]) -> int | None:
    """Asset Hub holds a deposit without an event, but releasing by force has one that names the amount.

    That takes the root origin, which a dry run grants to anyone since nothing in it really happens.
    """
    runtime = block.runtime
    if not (runtime.has("Utility", "dispatch_as") and runtime.has("Balances", "force_unreserve")):
        return None
    as_us = runtime.call(
        "Utility", "dispatch_as", _origin(runtime, _SIGNED + account), _batch(runtime, calls)
    )
    release = runtime.call("Balances", "force_unreserve", _BY_ID + account, 2**128 - 1)
    events = await _dry_run(block, _origin(runtime, _ROOT), [as_us, release])
    change = _held(events, account) if isinstance(events, list) else None
    return None if change is None else -change - (await block.account(account)).held


def _held(events: Sequence[Event], account: bytes) -> int | None:
    changes = [
        _HOLDING[event.name] * int(event.values[-1])
        for event in events
        if event.pallet == "Balances" and event.name in _HOLDING and account in event.values
    ]
    return sum(changes) if changes else None


def _origin(runtime: Runtime, system_origin: bytes) -> bytes:
    return bytes([runtime.metadata.pallets["System"].number]) + system_origin


def _batch(runtime: Runtime, calls: Sequence[bytes]) -> bytes:
    return runtime.call("Utility", "batch_all", vector(calls))


async def _dry_run(block: Block, origin: bytes, calls: Sequence[bytes]) -> list[Event] | str | None:
    runtime = block.runtime
    xcm_version = b"" if runtime.version.api("DryRunApi") == 1 else u32(4)
    reply = await block.call("DryRunApi_dry_run_call", origin + _batch(runtime, calls) + xcm_version)
    return _read_effects(Reader(reply, "dry run"), runtime)


def _read_effects(reader: Reader, runtime: Runtime) -> list[Event] | str | None:
    """The events, or the error. Metadata of version 14 describes those, but not the reply around them."""
    types = runtime.types
    if _unimplemented := reader.flag():
        return None
    failed = reader.flag()
    if _has_weight := reader.flag():
        reader.compact(8), reader.compact(8)
    _pays_fee = reader.flag()
    if failed:
        error = next(id for id, found in types.items() if found.name == "DispatchError")
        return runtime.error_name(types.read(error, reader))
    record = types[types[runtime.item("System", "Events").value].element]
    return reader.vector(lambda reader: event_of(types.read(record.fields[1].type, reader)))
