"""What a call would weigh and cost, and whether a block has room for it. Nothing is signed."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from worker.chain.substrate.client import Block
from worker.chain.substrate.runtime import Runtime, UnsupportedError
from worker.chain.substrate.scale import Reader, blob, compact, u32
from worker.chain.substrate.signing import ENVELOPE_BYTES, SIGNED_VERSION_4
from worker.chain.substrate.types import Kind, Types

LARGEST_SHARE = Fraction(9, 10)
"""The share of a limit that one call may take. Its extensions weigh something too."""


class CallInfo(NamedTuple):
    """The two parts of a call's weight, and its fee."""

    ref_time: int
    proof_size: int
    fee: int


async def call_info(block: Block, call: bytes, length: int | None = None) -> CallInfo:
    """The weight of a call, and its fee if it is `length` bytes long."""
    runtime, size = block.runtime, u32((length or len(call)) + ENVELOPE_BYTES)
    if runtime.version.api("TransactionPaymentCallApi"):
        reply = await block.call("TransactionPaymentCallApi_query_call_info", call + size)
    elif runtime.version.api("TransactionPaymentApi"):
        reply = await block.call("TransactionPaymentApi_query_info", _mock_extrinsic(runtime, call) + size)
    else:
        raise UnsupportedError("the runtime has no API that tells what a transaction costs")
    return _read_info(reply, runtime)


async def mean_fees(block: Block, calls: Sequence[bytes]) -> int:
    """The fees of calls of one weight, sent apart. A fee is linear in length, so the mean stands for all."""
    if not calls:
        return 0
    mean = -(-sum(map(len, calls)) // len(calls))
    return len(calls) * (await call_info(block, min(calls, key=len), mean)).fee


def fits_a_block(runtime: Runtime, call: bytes, info: CallInfo) -> bool:
    """Whether a call is within the runtime's published limits on one transaction's weight and length."""
    weights, lengths = runtime.constant("System", "BlockWeights"), runtime.constant("System", "BlockLength")
    if weights is None or lengths is None:
        return False
    normal = weights["per_class"]["normal"]
    limit = normal["max_extrinsic"] or normal["max_total"] or weights["max_block"]
    limit = limit if isinstance(limit, dict) else {"ref_time": limit}
    needs = [
        (info.ref_time, limit["ref_time"]),
        (info.proof_size + len(call), limit.get("proof_size")),
        (len(call), lengths.get("max", lengths)["normal"]),
    ]
    return all(most is None or needed <= LARGEST_SHARE * most for needed, most in needs)


def _read_info(reply: bytes, runtime: Runtime) -> CallInfo:
    """Decode a fee estimate. Its weight is one integer in the API's first version, and two in later ones."""
    reader = Reader(reply, "fee estimate")
    is_plain = runtime.version.api("TransactionPaymentApi") == 1
    weight = (reader.uint(8), 0) if is_plain else (reader.compact(8), reader.compact(8))
    _class = reader.uint(1)
    return CallInfo(*weight, reader.uint(reader.remaining))


def _mock_extrinsic(runtime: Runtime, call: bytes) -> bytes:
    """A call in a blank envelope. The API checks no signature, but quotes no fee for a call without one."""
    types, metadata = runtime.types, runtime.metadata
    parameters = types[metadata.extrinsic].parameters
    parts = [parameters.get("Address"), parameters.get("Signature"), *(e.extra for e in metadata.extensions)]
    return blob(SIGNED_VERSION_4 + b"".join(_blank(types, id) for id in parts if id is not None) + call)


def _blank(types: Types, id: int) -> bytes:
    """The encoding of a type's first value: zero, an empty list, or an enum's first variant."""
    found = types[id]
    match found.kind:
        case Kind.STRUCT | Kind.TUPLE:
            return b"".join(_blank(types, field.type) for field in found.fields)
        case Kind.ENUM:
            index, variant = min(found.variants.items())
            return bytes([index]) + b"".join(_blank(types, field.type) for field in variant.fields)
        case Kind.ARRAY:
            return _blank(types, found.element) * found.length
        case Kind.PRIMITIVE if found.name not in ("bool", "str"):
            return bytes(types.width(id))
    return compact(0)
