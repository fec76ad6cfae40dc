"""Accounts: 32 bytes on a chain, text in an election."""

import re
from contextlib import suppress
from hashlib import blake2b

from scalecodec.utils.ss58 import ss58_decode, ss58_encode

from worker.chain.codec.scale import Reader

ACCOUNT_SIZE = 32

_HEX = re.compile(r"0x[0-9a-fA-F]{64}")
_SS58 = re.compile(r"[1-9A-HJ-NP-Za-km-z]{46,50}")


def account_id(name: str) -> bytes:
    """The bytes behind 0x-hex or an SS58 address. Any other name stands for its hash.

    The hash lets a test chain store an election whose accounts are called "A" or "voter-7".
    """
    if _HEX.fullmatch(name):
        return bytes.fromhex(name[2:])
    if _SS58.fullmatch(name):
        with suppress(ValueError):
            account = bytes.fromhex(ss58_decode(name))
            if len(account) == ACCOUNT_SIZE:
                return account
    return blake2b(name.encode(errors="surrogatepass"), digest_size=ACCOUNT_SIZE).digest()


def account_hex(account: bytes) -> str:
    """The name of an account in a decoded snapshot. SS58 would take longer than the decoding itself."""
    return "0x" + account.hex()


def address(account: bytes, ss58_format: int) -> str:
    """The name that people know an account by."""
    return str(ss58_encode(account, ss58_format))


def read_account(reader: Reader) -> bytes:
    return reader.take(ACCOUNT_SIZE)


def read_accounts(reader: Reader) -> list[bytes]:
    data = reader.take(reader.count(ACCOUNT_SIZE) * ACCOUNT_SIZE)
    return [data[start : start + ACCOUNT_SIZE] for start in range(0, len(data), ACCOUNT_SIZE)]
