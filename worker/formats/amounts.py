"""Amounts as text: exact decimals in files, whole tokens for people, and stakes as people write them."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from math import floor
from typing import Self

from worker.errors import InputError
from worker.formats.limits import MAX_DECIMALS, check_limit
from worker.formats.text import quote
from worker.model import MAX_STAKE

MAX_TOKEN_DECIMALS = 30

_DECIMAL = re.compile(r"[-+]?(?=\.?\d)(\d*+)(?:\.(\d*+))?(?:[eE]([-+]?\d{1,5}))?", re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2}([,.'_ ])\d{3}(?:\1\d{3})*(?:(?!\1)[.,](\d+))?", re.ASCII)
_WITH_SYMBOL = re.compile(r"(.*\d) ?([A-Za-z]{2,12})", re.ASCII)
_GROUP_MARKS = str.maketrans("\u00a0\u202f\u2009\u2019", "   '")


@dataclass(frozen=True)
class Token:
    """A chain's currency: one token is 10^decimals of the election's unit. The default is that unit."""

    symbol: str = ""
    decimals: int = 0

    @classmethod
    def parse(cls, text: str) -> Self:
        """A well-known symbol such as `DOT`, or any other with its decimals: `AZERO:12`."""
        symbol, _, decimals = text.partition(":")
        if not decimals and (known := TOKENS.get(symbol.upper())):
            return cls(known.symbol, known.decimals)
        if not re.fullmatch("[0-9]{1,2}", decimals) or int(decimals) > MAX_TOKEN_DECIMALS:
            raise InputError(f"token {quote(text)} is not one of {', '.join(TOKENS)}, nor SYMBOL:DECIMALS")
        return cls(symbol, int(decimals))

    def exact(self, amount: int, *, grouped: bool = False) -> str:
        """Every digit, for files and for amounts that someone will type again: `1234.5 DOT`."""
        digits = decimal_text(amount, self.decimals)
        return f"{format(Decimal(digits), ',f') if grouped else digits} {self.symbol}".rstrip()

    def show(self, amount: int | Fraction, rounding: Callable[[Fraction], int] = floor) -> str:
        """For reading: `1,234.5678 DOT`, to four places unless that would hide a small amount."""
        tokens = abs(Fraction(amount, 10**self.decimals))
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


def parse_decimal(text: str) -> tuple[int, int]:
    """The inverse of `decimal_text`: (amount, decimals), with as few decimals as are exact."""
    match = _DECIMAL.fullmatch(text.strip())
    if not match:
        raise InputError(f"{quote(text)} is not a decimal number")
    digits = match[1] + (match[2] or "")
    significant = digits.rstrip("0")
    decimals = len(significant) - len(match[1]) - int(match[3] or 0)
    significant = significant.lstrip("0")
    if not significant:
        return 0, 0
    check_limit(decimals, MAX_DECIMALS, "decimals in an amount")
    check_limit(len(significant) - decimals, 100, "digits before the point of an amount")
    amount = int(significant) * int(10 ** max(-decimals, 0))
    return -amount if match[0][0] == "-" else amount, max(decimals, 0)


def parse_stake(
    text: str, token: Token, *, point: str = "", rounded: bool = False
) -> tuple[int, Token | None]:
    """A stake in the election's unit, and the token that it was written in, if any.

    `token` is the election's own, `point` is the decimal mark if the file's format fixes one, and
    `rounded` allows a fraction of the smallest unit, from a tool that is known to use floats.
    """
    if len(text) < 20 and text.isascii() and text.isdigit():
        return int(text), None
    if not text.strip():
        raise InputError("the stake is missing")
    try:
        check_limit(len(text), 200, "characters")
        number, unit = _split_symbol(text.translate(_GROUP_MARKS).strip(), token)
        stake = _value(number, point, unit.decimals if unit else 0)
        if stake.denominator > 1 and not rounded:
            hint = "" if unit else "; give whole planck, or name the token as in '1.5 DOT'"
            raise InputError(f"has a fraction of the smallest unit{hint}")
        if not 0 <= stake <= MAX_STAKE:
            raise InputError("is negative" if stake < 0 else "is above the limit of 2^64-1")
    except InputError as error:
        raise InputError(f"stake {quote(text)}: {error}") from None
    return round(stake), unit


def _split_symbol(text: str, token: Token) -> tuple[str, Token | None]:
    if not (match := _WITH_SYMBOL.fullmatch(text)):
        return text, None
    symbol = match[2].upper()
    if not (unit := token if symbol == token.symbol.upper() else TOKENS.get(symbol)):
        raise InputError("is in a token whose decimals are unknown; give whole planck")
    if unit.symbol and token.symbol and unit != token:
        raise InputError(f"is not in {token.symbol}, this election's token")
    return match[1], unit


def _value(number: str, point: str, token_decimals: int) -> Fraction:
    plain = _without_groups(number, point)
    if not (match := _DECIMAL.fullmatch(plain)):
        raise InputError("is not a number")
    amount, decimals = parse_decimal(plain)
    value = Fraction(amount * 10**token_decimals, 10**decimals)
    if _has_lost_digits(match, value, token_decimals):
        raise InputError("may have lost digits as a floating-point number; write every digit")
    return value


def _without_groups(number: str, point: str) -> str:
    """The number without marks between thousands, and with a point as its decimal mark."""
    if not (match := _GROUPED.fullmatch(number)):
        return number if point == "." else number.replace(",", ".")
    mark = match[1]
    if mark in ",." and number.count(mark) == 1 and not match[2]:
        if not point:
            raise InputError(f"is ambiguous: {mark!r} may mark thousands or decimals; write digits only")
        if mark == point:
            return number.replace(",", ".")
    return number.replace(mark, "").replace(",", ".")


def _has_lost_digits(number: re.Match[str], value: Fraction, token_decimals: int) -> bool:
    """Whether this is how a spreadsheet or a float shortens a number: `1.23457E+15`, but not `5e12`."""
    if number[3] is None:
        return number[2] is not None and not token_decimals and value > 2**53 and float(value) == value
    _, digits, implied_zeros = Decimal(number[0]).as_tuple()
    if int(implied_zeros) + token_decimals <= 0 or len(digits) <= 2:
        return False
    return len(number[3].lstrip("+-")) > 1 or len(digits) > 5
