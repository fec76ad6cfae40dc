"""Signed extrinsics of version 4: their form, their lifetime and their signature."""

from dataclasses import dataclass
from enum import Enum as Choice
from typing import Any, NamedTuple, Self

from worker.chain.substrate.hashing import blake2
from worker.chain.substrate.scale import Reader
from worker.devnet.pallets.balances import ADDRESS
from worker.devnet.signatures import SIGNATURE, is_signed_by
from worker.devnet.types import (
    BYTES,
    HASH,
    NOTHING,
    U8,
    U32,
    U128,
    Array,
    Compact,
    Enum,
    Option,
    Struct,
    Type,
    Wrapper,
)

VERSION = 4
SIGNED = 0x80
LONGEST_UNHASHED_PAYLOAD = 256

ERA = Enum("sp_runtime::generic::era::Era", {"Immortal": (), **{f"Mortal{n}": [U8] for n in range(1, 256)}})
METADATA_MODE = Enum.plain("frame_metadata_hash_extension::Mode", "Disabled Enabled")

EXTENSIONS: dict[str, tuple[Any, Type]] = {
    # The fields that each extension adds to an extrinsic, and what it adds to the signed payload alone.
    "CheckNonZeroSender": ((), NOTHING),
    "CheckSpecVersion": ((), U32),
    "CheckTxVersion": ((), U32),
    "CheckGenesis": ((), HASH),
    "CheckMortality": ([ERA], HASH),
    "CheckNonce": ([Compact(U32)], NOTHING),
    "CheckWeight": ((), NOTHING),
    "ChargeTransactionPayment": ([Compact(U128)], NOTHING),
    "CheckMetadataHash": ({"mode": METADATA_MODE}, Option(Array(U8, 32))),
}
EXTRAS = {name: Struct(f"devnet_runtime::{name}", fields) for name, (fields, _) in EXTENSIONS.items()}


def extrinsic_type(call: Type) -> Type:
    """Clients find the address, call and signature types among this one's parameters."""
    path = "sp_runtime::generic::unchecked_extrinsic::UncheckedExtrinsic"
    return Wrapper(path, BYTES, Address=ADDRESS, Call=call, Signature=SIGNATURE)


class Invalidity(Choice):
    """Why a transaction cannot be applied: its number in the runtime, and a node's words for it."""

    CALL = 0, "Transaction call is not expected"
    PAYMENT = 1, "Inability to pay some fees (e.g. account balance too low)"
    FUTURE = 2, "Transaction will be valid in the future"
    STALE = 3, "Transaction is outdated"
    BAD_PROOF = 4, "Transaction has a bad signature"
    ANCIENT_BIRTH_BLOCK = 5, "Transaction has an ancient birth block"
    EXHAUSTS_RESOURCES = 6, "Transaction would exhaust the block limits"


class InvalidTransactionError(Exception):
    def __init__(self, reason: Invalidity) -> None:
        super().__init__(reason)
        self.reason = reason


class Era(NamedTuple):
    """A transaction lives for `period` blocks from a block whose number is `phase` modulo that."""

    period: int
    phase: int

    @classmethod
    def of(cls, variant: Any, reader: Reader) -> Self | None:
        if variant == ("Immortal",):
            return None
        encoded = int.from_bytes(ERA.encode(variant), "little")
        period = 2 << (encoded % 16)
        phase = (encoded >> 4) * max(period >> 12, 1)
        if period < 4 or phase >= period:
            raise reader.error("the era is not valid")
        return cls(period, phase)

    def birth(self, block: int) -> int:
        """Once the period has passed this names another block, whose hash the signature does not cover."""
        return (max(block, self.phase) - self.phase) // self.period * self.period + self.phase


@dataclass(frozen=True)
class Transaction:
    """`signed` is the part of the payload that the extrinsic carries: the call, then the extensions."""

    data: bytes
    signer: bytes
    signature: Any
    era: Era | None
    nonce: int
    tip: int
    call: Any
    signed: bytes

    @classmethod
    def decode(cls, data: bytes, call_type: Type) -> Self:
        """Raises `CodecError`, or `InvalidTransactionError` if it is unsigned, as only inherents are."""
        reader = Reader(BYTES.decode(data), "extrinsic")
        version = reader.uint(1)
        if version == VERSION:
            raise InvalidTransactionError(Invalidity.CALL)
        if version != SIGNED | VERSION:
            raise reader.error(f"the version is not {VERSION}")
        (_, signer), signature = ADDRESS.read(reader), SIGNATURE.read(reader)
        extra_start = reader.position
        extras = {name: kind.read(reader) for name, kind in EXTRAS.items()}
        call_start = reader.position
        call = call_type.read(reader)
        reader.finish()
        (era,), (nonce,), (tip,) = (
            extras[name] for name in ("CheckMortality", "CheckNonce", "ChargeTransactionPayment")
        )
        signed = reader.data[call_start:] + reader.data[extra_start:call_start]
        return cls(data, signer, signature, Era.of(era, reader), nonce, tip, call, signed)

    def is_signed_with(self, implicit: bytes) -> bool:
        """Whether the signature covers the transaction, and what the chain adds to it."""
        payload = self.signed + implicit
        message = blake2(payload) if len(payload) > LONGEST_UNHASHED_PAYLOAD else payload
        return is_signed_by(self.signer, message, *self.signature)
