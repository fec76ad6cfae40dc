"""The three signature schemes that a chain accepts."""

import sr25519
from eth_keys.datatypes import Signature
from eth_keys.exceptions import BadSignature
from nacl.exceptions import BadSignatureError
from nacl.signing import VerifyKey

from worker.chain.substrate.hashing import blake2
from worker.devnet.types import U8, Array, Enum

SIGNATURE = Enum(
    "sp_runtime::MultiSignature",
    {"Ed25519": [Array(U8, 64)], "Sr25519": [Array(U8, 64)], "Ecdsa": [Array(U8, 65)]},
)


def is_signed_by(account: bytes, message: bytes, scheme: str, signature: bytes) -> bool:
    """An account is a public key, except that an ecdsa account is the hash of one."""
    try:
        if scheme == "Ecdsa":
            public = Signature(signature).recover_public_key_from_msg_hash(blake2(message))
            return blake2(public.to_compressed_bytes()) == account
        if scheme == "Ed25519":
            return VerifyKey(account).verify(message, signature) == message
        return bool(sr25519.verify(signature, message, account))
    except (ValueError, BadSignature, BadSignatureError):
        return False
