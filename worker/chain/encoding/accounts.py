"""Accounts: bytes on a chain, text in an election."""

from hashlib import blake2b

from worker.chain.substrate.scale import Reader
from worker.formats import account_key

ACCOUNT_SIZE = 32
"""Bytes in an account of most chains. Those in Ethereum's style have 20, so a reader takes the size."""


def account_id(name: str, size: int = ACCOUNT_SIZE) -> bytes:
    """The bytes behind 0x-hex or an SS58 address. Any other name stands for its hash.

    The hash lets a test chain store an election whose accounts are called "A" or "voter-7".
    """
    key = account_key(name)
    if key is not None and len(key) == size:
        return key
    return blake2b(name.encode(errors="surrogatepass"), digest_size=size).digest()


def account_hex(account: bytes) -> str:
    """The name of an account in a decoded snapshot. SS58 would take longer than the decoding itself."""
    return "0x" + account.hex()


def read_accounts(reader: Reader, size: int) -> list[bytes]:
    data = reader.take(reader.count(size) * size)
    return [data[start : start + size] for start in range(0, len(data), size)]
