"""Calls that most runtimes have: a batch, and a check on the balance."""

from collections.abc import Sequence

from worker.chain.substrate.runtime import Runtime
from worker.chain.substrate.scale import compact, vector
from worker.chain.substrate.types import Kind


def can_batch(runtime: Runtime, calls: int) -> bool:
    """Whether so many calls can go in one batch that takes effect whole or not at all."""
    limit = runtime.constant("Utility", "batched_calls_limit")
    return runtime.has("Utility", "batch_all") and (limit is None or calls <= limit)


def as_one(runtime: Runtime, calls: Sequence[bytes]) -> bytes:
    """One call that makes all of these, and fails whole if any of them fails."""
    return calls[0] if len(calls) == 1 else runtime.call("Utility", "batch_all", vector(calls))


def require_balance(runtime: Runtime, account: bytes, amount: int) -> bytes | None:
    """A call that fails unless the account can still spend `amount`: a transfer to itself moves nothing."""
    if not runtime.has("Balances", "transfer_keep_alive"):
        return None
    return runtime.call("Balances", "transfer_keep_alive", address(runtime, account), compact(amount))


def address(runtime: Runtime, account: bytes) -> bytes:
    """An account as the argument of a call, which on most chains may also be an index or a name."""
    types = runtime.types
    id = types[runtime.metadata.extrinsic].parameters.get("Address")
    by_id = types.variant(id, "Id") if id is not None and types[id].kind is Kind.ENUM else None
    return account if by_id is None else bytes([by_id[0]]) + account
