"""What calls would weigh and cost, asked of the runtime without signing anything."""

from collections.abc import Sequence
from typing import NamedTuple

from worker.chain.client import Block
from worker.chain.codec.scale import Reader, u32, vector
from worker.chain.runtime import Event, Runtime, event_of
from worker.chain.signing import ENVELOPE_BYTES

_SIGNED_ORIGIN = 1
_XCM_VERSION = u32(4)
_SOMEBODY = b"\0" + b"the rest of a dry run".ljust(32)
_KEEP_ALIVE = b"\1"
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
    """Run calls from an account on a copy of the state. None if the runtime offers no dry run.

    Asset Hub holds a deposit without an event. So the rehearsal ends by transferring whatever is left,
    and the deposit is what is missing from that. Nothing here is signed, so none of it can really happen.
    """
    runtime = block.runtime
    version = runtime.version.api("DryRunApi")
    if version is None or not runtime.has("Utility", "batch_all"):
        return None
    if runtime.has("Balances", "transfer_all"):
        calls = [*calls, runtime.call("Balances", "transfer_all", _SOMEBODY, _KEEP_ALIVE)]
    origin = bytes([runtime.metadata.pallets["System"].number, _SIGNED_ORIGIN]) + account
    batch = runtime.call("Utility", "batch_all", vector(calls))
    reply = await block.call("DryRunApi_dry_run_call", origin + batch + _XCM_VERSION * (version > 1))
    match _read_effects(Reader(reply, "dry run"), runtime):
        case None:
            return None
        case str(error):
            return Rehearsal(error=error)
        case events:
            ours = [event for event in events if event.pallet == "Balances" and account in event.values]
            return Rehearsal(await _deposit_shown_by(ours, block, account))


async def _deposit_shown_by(events: Sequence[Event], block: Block, account: bytes) -> int | None:
    if holds := [_HOLDING[event.name] * event.values[-1] for event in events if event.name in _HOLDING]:
        return int(sum(holds))
    for event in events:
        if event.name == "Transfer":
            kept = block.runtime.constant("Balances", "ExistentialDeposit") or 0
            return int(max(0, (await block.account(account)).free - kept - event.values[-1]))
    return None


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
