"""Reading amounts: the exact decimals of solutions, and stakes and balances as people write them."""

import re
from decimal import Decimal
from fractions import Fraction

from worker.errors import InputError
from worker.formats.limits import MAX_DECIMALS, check_limit
from worker.model import MAX_STAKE
from worker.text import naming, quote
from worker.tokens import TOKENS, Token

_MAX_WHOLE_DIGITS = 100
_DECIMAL = re.compile(r"[-+]?(?=\.?\d)(\d*+)(?:\.(\d*+))?(?:[eE]([-+]?\d{1,5}))?", re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2}([,.'_ ])\d{3}(?:\1\d{3})*(?:(?!\1)[.,](\d+))?", re.ASCII)
_WITH_SYMBOL = re.compile(r"(.*\d) ?([A-Za-z]{2,12})", re.ASCII)
_GROUP_MARKS = str.maketrans("\u00a0\u202f\u2009\u2019", "   '")


def parse_decimal(text: str) -> tuple[int, int]:
    """The inverse of `decimal_text`: (amount, decimals), with as few decimals as are exact."""
    if len(text) <= _MAX_WHOLE_DIGITS and text.isascii() and text.isdigit():
        return int(text), 0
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
    check_limit(len(significant) - decimals, _MAX_WHOLE_DIGITS, "digits before the point of an amount")
    amount = int(significant) * int(10 ** max(-decimals, 0))
    return -amount if match[0][0] == "-" else amount, max(decimals, 0)


def parse_planck(text: str, token: Token) -> int:
    """A balance in planck, from `450 DOT` or from a bare number of planck. `token` is the chain's."""
    with naming(f"amount {quote(text)}"):
        planck, unit = _planck(text, token, ".")
        if unit and unit.symbol and not token.symbol:
            raise InputError("names a token, but the chain does not publish its own; give whole planck")
    return planck


def parse_stake(
    text: str, token: Token, *, point: str = "", rounded: bool = False, zeros: int = 0
) -> tuple[int, Token | None]:
    """A stake in votes, rounded down as a chain does, and the token that it was written in, if any.

    `token` is the election's own, `point` is the decimal mark if the file's format fixes one,
    `rounded` allows a fraction of a planck, from a tool that is known to use floats, and `zeros` is 6 where
    the file counts in millions.
    """
    if len(text) < 20 and text.isascii() and text.isdigit() and not zeros:
        return int(text) // token.planck_per_vote, None
    if not text.strip():
        raise InputError("the stake is missing")
    try:
        planck, unit = _planck(text, token, point, rounded=rounded, zeros=zeros)
        if planck // token.planck_per_vote > MAX_STAKE:
            raise InputError("is above the limit of 2^64-1 votes; a JSON election can set planck_per_vote")
    except InputError as error:
        raise InputError(f"stake {quote(text)}: {error}") from None
    return planck // token.planck_per_vote, unit


def _planck(
    text: str, token: Token, point: str, *, rounded: bool = False, zeros: int = 0
) -> tuple[int, Token | None]:
    check_limit(len(text), 200, "characters")
    number, unit = _split_symbol(text.translate(_GROUP_MARKS).strip(), token)
    planck = _value(number, point, zeros + (unit.decimals if unit else 0))
    if planck.denominator > 1 and not rounded:
        example = f"'1.5 {token.symbol or 'DOT'}'"
        hint = "" if unit else f"; give whole planck, or name the token as in {example}"
        raise InputError(f"has a fraction of the smallest unit{hint}")
    if planck < 0:
        raise InputError("is negative")
    return round(planck), unit


def _split_symbol(text: str, token: Token) -> tuple[str, Token | None]:
    if token.symbol and text[-len(token.symbol) :].upper() == token.symbol.upper():
        number = text[: -len(token.symbol)].rstrip()
        if number[-1:].isdigit():
            return number, token
    if not (match := _WITH_SYMBOL.fullmatch(text)):
        return text, None
    unit = TOKENS.get(match[2].upper())
    if token.symbol and (unit is None or unit.symbol):
        raise InputError(f"is not in {token.symbol}, which is the token here")
    if unit is None:
        raise InputError(
            "is in a token whose decimals are unknown; give whole planck, or --token SYMBOL:DECIMALS"
        )
    if unit.symbol and token.decimals not in (0, unit.decimals):
        raise InputError(f"is in {unit.symbol}, which does not have the {token.decimals} decimals given here")
    return match[1], unit.scaled(token.planck_per_vote)


def _value(number: str, point: str, zeros: int) -> Fraction:
    plain = _without_groups(number, point)
    if not (match := _DECIMAL.fullmatch(plain)):
        raise InputError("is not a number")
    amount, decimals = parse_decimal(plain)
    value = amount * Fraction(10) ** (zeros - decimals)
    if _has_lost_digits(match, value, zeros):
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


def _has_lost_digits(number: re.Match[str], value: Fraction, zeros: int) -> bool:
    """Whether this is how a spreadsheet or a float shortens a number: `1.23457E+15`, but not `5e12`."""
    if number[3] is None:
        return number[2] is not None and not zeros and value > 2**53 and float(value) == value
    _, digits, implied_zeros = Decimal(number[0]).as_tuple()
    if int(implied_zeros) + zeros <= 0 or len(digits) <= 2:
        return False
    return len(number[3].lstrip("+-")) > 1 or len(digits) > 5
