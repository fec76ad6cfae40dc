"""The JSON file in which polkadot.js exports an account.

substrate-interface reads neither an ecdsa key from it, nor any file with the scrypt cost of 2^17 that
polkadot.js writes today. So only its constants are used.
"""

import base64
import struct
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import sr25519
from eth_keys.datatypes import PrivateKey
from nacl.exceptions import CryptoError
from nacl.hashlib import scrypt
from nacl.secret import SecretBox
from substrateinterface.utils.encrypted_json import PKCS8_DIVIDER, PKCS8_HEADER

from worker.chain.substrate.key_types import KeyType
from worker.chain.substrate.keys import Key
from worker.errors import InputError

KEY_BYTES = SecretBox.KEY_SIZE
MAX_SCRYPT_COST = 2**22
"""N times r times p. polkadot.js goes up to a quarter of it."""

_SCRYPT_HEADER = struct.Struct("<32sIII")
_DAMAGED = "the keystore is damaged"


def open_keystore(document: Mapping[str, Any], password: str | None) -> Key:
    try:
        content, layers = document["encoding"]["content"], document["encoding"]["type"]
        key_type, data = _type_of(content), base64.b64decode(document["encoded"])
        if "xsalsa20-poly1305" in layers:
            data = _decrypt(data, password, is_stretched="scrypt" in layers)
        return _unpack(data, key_type)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, struct.error):
        raise InputError(_DAMAGED) from None


def _type_of(content: list[str]) -> KeyType:
    if "batch-pkcs8" in content:
        raise InputError("the keystore holds a batch of accounts; export the one that is to sign by itself")
    if content[1] not in list(KeyType):
        raise InputError(f"the keystore's key is none of {', '.join(KeyType)}")
    return KeyType(content[1])


def _decrypt(data: bytes, password: str | None, is_stretched: bool) -> bytes:
    if password is None:
        raise InputError("the keystore is encrypted: name the file with its password by --password-file")
    stretch: Callable[[bytes], bytes] = _padded
    if is_stretched:
        salt, n, p, r = _SCRYPT_HEADER.unpack_from(data)
        if n * r * p > MAX_SCRYPT_COST:
            raise InputError(f"{_DAMAGED}, or asks for more work than polkadot.js ever does")
        stretch = partial(scrypt, salt=salt, n=n, r=r, p=p, dklen=KEY_BYTES, maxmem=256 * MAX_SCRYPT_COST)
        data = data[_SCRYPT_HEADER.size :]
    # Spaces around a password may or may not belong to it, and only the right one opens the box.
    for spelling in dict.fromkeys([password, password.strip()]):
        with suppress(CryptoError):
            return SecretBox(stretch(spelling.encode())).decrypt(data)
    raise InputError(f"the password is wrong, or {_DAMAGED}")


def _padded(password: bytes) -> bytes:
    return password.ljust(KEY_BYTES, b"\0")[:KEY_BYTES]


def _unpack(data: bytes, key_type: KeyType) -> Key:
    """The data is a header, a secret of 32 or 64 bytes, a divider and the public key."""
    body = data.removeprefix(PKCS8_HEADER)
    length = 64 if body.startswith(PKCS8_DIVIDER, 64) else 32
    secret, public = body[:length], body[length:].removeprefix(PKCS8_DIVIDER)
    if len(secret) != length:
        raise InputError(_DAMAGED)
    if key_type is not KeyType.SR25519:
        secret = secret[:32]
    elif length == 64:
        _, secret = sr25519.pair_from_ed25519_secret_key(secret)
    else:
        _, secret = sr25519.pair_from_seed(secret)
    key = Key.from_secret(secret, key_type)
    is_secp256k1 = key_type in (KeyType.ECDSA, KeyType.ETHEREUM)
    if public != (PrivateKey(secret).public_key.to_compressed_bytes() if is_secp256k1 else key.account):
        raise InputError(_DAMAGED)
    return key
