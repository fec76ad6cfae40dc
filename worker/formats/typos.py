"""Typing mistakes in accounts: text that was meant to be an address, and the account that it resembles."""

import re
import unicodedata
from collections.abc import Iterable
from itertools import takewhile
from operator import eq

from worker.text import quote

_HEX = re.compile(r"0[xX](\w{30,})")
_BARE_HEX = re.compile(r"[0-9a-fA-F]{40}|[0-9a-fA-F]{64}")
_SS58 = re.compile(r"(?=\D*+\d)[^\W_]{42,54}")
_SHORTENED = re.compile(r"\d\w{3,}+(?:…|\.{3,}+)\w*+")
_DECORATION = re.compile(r"</?[a-z]++>|&nbsp;?|[\W_]")
_END = 10
"""The characters at either end by which a long account is found. One mistake leaves one end whole."""


def address_fault(account: str) -> str | None:
    """Why an account without a key is no address, if it looks as if it was meant to be one."""
    if _SHORTENED.fullmatch(account):
        return "is a shortened address"
    if match := _HEX.fullmatch(account):
        if stranger := re.search("[^0-9a-fA-F]", match[1]):
            return f"is not an address: {stranger[0]!r} is no hex digit"
        return f"is not an address: it has {len(match[1])} hex digits, not 40 or 64"
    if _SS58.fullmatch(account):
        if stranger := re.search("[^1-9A-HJ-NP-Za-km-z]", account):
            return f"is not an address: SS58 has no {stranger[0]!r}"
        return "is not an address: its checksum is wrong"
    return None


def new_account_fault(account: str) -> str | None:
    """The same for an account that someone adds to an election, where a long code is never a name."""
    if _BARE_HEX.fullmatch(account):
        return "is not an address: it lacks 0x"
    if fault := address_fault(account):
        return fault
    if re.search(r"\d", account) and re.search(r"[^\W_]{24}", account):
        return "is not an address: it is cut short, or has other text in it"
    return None


class Lookalikes:
    """Finds the known account that another resembles: but for case, punctuation, or a slip in a long one."""

    def __init__(self, known: Iterable[str]) -> None:
        self._by_clue: dict[str, str] = {}
        for account in known:
            for clue in _clues(_bare(account)):
                self._by_clue.setdefault(clue, account)

    def find(self, account: str) -> str | None:
        text = _bare(account)
        found = filter(None, map(self._by_clue.get, _clues(text)))
        return next((other for other in found if other != account and _is_slip(text, _bare(other))), None)

    def hint(self, account: str) -> str:
        """The end of a message about `account`."""
        return f"; was {quote(other)} meant?" if (other := self.find(account)) else ""


def _bare(account: str) -> str:
    text = unicodedata.normalize("NFKC", account).casefold()
    return text if text.isalnum() else _DECORATION.sub("", text) or text


def _clues(text: str) -> tuple[str, ...]:
    return (text[:_END], text[-_END:]) if len(text) > 2 * _END else (text,)


def _common_start(text: str, other: str) -> int:
    return len(list(takewhile(bool, map(eq, text, other))))


def _is_slip(text: str, other: str) -> bool:
    alike = _common_start(text, other) + _common_start(text[::-1], other[::-1])
    return text == other or (len(other) >= 40 and alike >= min(len(text), len(other)) - 2)
