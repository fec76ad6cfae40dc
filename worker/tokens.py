"""A chain's currency, and amounts written in it.

A planck is the smallest unit of a token. A vote is the unit of an election's stakes, supports and scores. It
is one planck, except on a chain that scales stakes down to make them fit 64 bits.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from math import floor
from typing import Self

from worker.errors import InputError
from worker.text import quote

MAX_TOKEN_DECIMALS = 30


@dataclass(frozen=True)
class Token:
    """A currency of 10^decimals planck, and the unit of the amounts that are shown in it.

    A snapshot's token shows votes. A balance, fee or deposit needs one whose `planck_per_vote` is 1.
    """

    symbol: str = ""
    decimals: int = 0
    planck_per_vote: int = 1

    @classmethod
    def parse(cls, text: str) -> Self:
        """A well-known symbol such as `DOT`, or any other with its decimals: `AZERO:12`."""
        symbol, _, decimals = text.partition(":")
        if not decimals and (known := TOKENS.get(symbol.upper())):
            return cls(known.symbol, known.decimals)
        if not re.fullmatch("[0-9]{1,2}", decimals) or int(decimals) > MAX_TOKEN_DECIMALS:
            raise InputError(f"token {quote(text)} is not one of {', '.join(TOKENS)}, nor SYMBOL:DECIMALS")
        return cls(symbol, int(decimals))

    @classmethod
    def named(cls, symbol: str, decimals: int | None) -> Self:
        """The token that a file or a node names. Without decimals it is a well-known one, or the planck."""
        if decimals is not None:
            return cls(symbol, decimals)
        known = TOKENS.get(symbol.upper(), Token())
        return cls(known.symbol, known.decimals)

    def scaled(self, planck_per_vote: int) -> Self:
        """The same currency, for amounts that count votes of this many planck each."""
        return replace(self, planck_per_vote=planck_per_vote)

    def whole_tokens(self, amount: int | Fraction) -> Fraction:
        """An amount as a number of tokens."""
        return Fraction(amount * self.planck_per_vote, 10**self.decimals)

    def exact(self, amount: int, *, grouped: bool = False) -> str:
        """Every digit, for files and for amounts that someone will type again: `1234.5 DOT`."""
        digits = decimal_text(amount * self.planck_per_vote, self.decimals)
        return f"{format(Decimal(digits), ',f') if grouped else digits} {self.symbol}".rstrip()

    def show(self, amount: int | Fraction, rounding: Callable[[Fraction], int] = floor) -> str:
        """For reading: `1,234.5678 DOT`, to four places unless that would hide a small amount."""
        tokens = abs(self.whole_tokens(amount))
        places = 4
        while 0 < tokens * 10**places < 100 and places < MAX_TOKEN_DECIMALS + 4:
            places += 1
        whole, point, fraction = decimal_text(rounding(tokens * 10**places), places).partition(".")
        if fraction:
            fraction = fraction.ljust(min(4, self.decimals), "0")  # So that a column of amounts lines up.
        return f"{'-' if amount < 0 else ''}{int(whole):,}{point}{fraction} {self.symbol}".rstrip()


TOKENS = {
    "DOT": Token("DOT", 10),
    "KSM": Token("KSM", 12),
    "PAS": Token("PAS", 10),
    "WND": Token("WND", 12),
    "PLANCK": Token(),
}


def decimal_text(amount: int, decimals: int) -> str:
    """`amount` / 10^decimals, exactly and without trailing zeros."""
    digits = str(abs(amount)).zfill(decimals + 1)
    point = len(digits) - decimals
    return ("-" if amount < 0 else "") + f"{digits[:point]}.{digits[point:]}".rstrip("0").rstrip(".")
