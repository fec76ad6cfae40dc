"""Accounts as text. Any string is an account, and one public key is one account however it is spelled.

SS58 is written out here because importing scalecodec would add 70 ms to the start of every command that
reads an address. Tests hold this code against it.
"""

import re
import unicodedata
from collections.abc import Iterable
from hashlib import blake2b
from operator import mul

import base58

from worker.errors import InputError
from worker.formats.limits import MAX_ACCOUNT_LENGTH, check_limit
from worker.text import UNKNOWN_CODE_PAGE, UNREADABLE, quote

_HEX = re.compile(r"0[xX]([0-9a-fA-F]{64}|[0-9a-fA-F]{40})")
_SS58 = re.compile(r"[1-9A-HJ-NP-Za-km-z]{35,50}")
_DIGITS = bytes.maketrans(base58.alphabet, bytes(range(58)))
_PLACES = [58**place for place in range(50)]
_BROKEN = re.compile(f"[{UNREADABLE}\ud800-\udfff]")
_INVISIBLE = "\u200b\u200e\u200f\u2060\ufeff"  # These come along when an address is copied from a page.


def address_of(key: bytes, prefix: int) -> str:
    """An account as its chain's users write it: SS58 for 32 bytes, and 0x-hex for Ethereum's 20."""
    return ss58_encode(key, prefix) if len(key) == 32 else "0x" + key.hex()


def ss58_encode(key: bytes, prefix: int) -> str:
    """The address of a 32-byte key on the network with this prefix."""
    head = [prefix] if prefix < 64 else [(prefix & 0xFC) >> 2 | 0x40, prefix >> 8 | (prefix & 3) << 6]
    body = bytes(head) + key
    return base58.b58encode(body + _checksum(body)).decode()


def ss58_decode(address: str) -> tuple[bytes, int] | None:
    """The key and the prefix of a valid address."""
    data = _base58_bytes(address) if _SS58.fullmatch(address) else b""
    if len(data) not in (35, 36) or data[0] >> 6 != len(data) - 35 or _checksum(data[:-2]) != data[-2:]:
        return None
    prefix = data[0] if data[0] < 64 else (data[0] & 0x3F) << 2 | data[1] >> 6 | (data[1] & 0x3F) << 8
    return data[-34:-2], prefix


def account_key(account: str) -> bytes | None:
    """The key behind an SS58 address of any prefix, or behind 0x and hex digits."""
    if _HEX.fullmatch(account):
        return bytes.fromhex(account[2:])
    decoded = ss58_decode(account)
    return decoded[0] if decoded else None


def _base58_bytes(text: str) -> bytes:
    """As `base58.b58decode`, which would take most of the time of reading a large election."""
    number = sum(map(mul, text.encode().translate(_DIGITS)[::-1], _PLACES))
    return number.to_bytes(len(text) - len(text.lstrip("1")) + (number.bit_length() + 7) // 8)


def _checksum(body: bytes) -> bytes:
    return blake2b(b"SS58PRE" + body).digest()[:2]


class Spellings(dict[str, str]):
    """Maps any spelling of an account to the first one seen, beginning with `known`."""

    def __init__(self, known: Iterable[str] = ()) -> None:
        super().__init__((account, account) for account in known)
        self.names: dict[str, None] = {}
        """The accounts beyond `known` that are not addresses."""
        self._first: dict[bytes | str, str] = {}
        self._undecoded = list(self)  # Files mostly agree on spellings, and decoding is the slow part.

    def __missing__(self, spelling: str) -> str:
        while self._undecoded:
            known = self._undecoded.pop()
            self._first[account_key(known) or known] = known
        account = _tidy(spelling)
        key = account_key(account)
        if key is None:
            self.names[account] = None
        first = self[spelling] = self._first.setdefault(key or account, account)
        return first


def _tidy(spelling: str) -> str:
    check_limit(len(spelling), MAX_ACCOUNT_LENGTH, "characters in an account")
    if spelling.isascii() and spelling.isalnum():
        return spelling
    account = unicodedata.normalize("NFC", spelling.replace("\u00a0", " ").strip().strip(_INVISIBLE).strip())
    if not account:
        raise InputError("an account is empty")
    if _BROKEN.search(account):
        raise InputError(f"account {quote(account)} {UNKNOWN_CODE_PAGE}")
    return str(account)
