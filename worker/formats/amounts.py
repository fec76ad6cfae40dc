"""Amounts as text: exact decimals in files, and whole tokens for people."""

from dataclasses import dataclass
from fractions import Fraction
from math import floor


def decimal_text(amount: int, decimals: int) -> str:
    """`amount` / 10^decimals, exactly and without trailing zeros."""
    digits = str(abs(amount)).zfill(decimals + 1)
    point = len(digits) - decimals
    return ("-" if amount < 0 else "") + f"{digits[:point]}.{digits[point:]}".rstrip("0").rstrip(".")


@dataclass(frozen=True)
class Token:
    """A chain's currency: one token is 10^decimals of the election's unit. The default is that unit."""

    symbol: str = ""
    decimals: int = 0

    def exact(self, amount: int) -> str:
        """Every digit, for files and for amounts that someone will type again: `1234.5 DOT`."""
        return f"{decimal_text(amount, self.decimals)} {self.symbol}".rstrip()

    def show(self, amount: int | Fraction) -> str:
        """For reading: `1,234.5678 DOT`, cut after four places unless that would hide a small amount."""
        tokens = Fraction(abs(amount), 10**self.decimals)
        places = 4
        while 0 < tokens * 10**places < 100:
            places += 1
        whole, point, fraction = decimal_text(floor(tokens * 10**places), places).partition(".")
        return f"{'-' if amount < 0 else ''}{int(whole):,}{point}{fraction} {self.symbol}".rstrip()
