"""The unit that a table gives its stakes in words: `stake (million DOT)`, `stake_planck`, `kDOT`."""

import re
from typing import NamedTuple

from worker.errors import InputError
from worker.text import quote
from worker.tokens import TOKENS

_WORD = re.compile(r"10\s?(?:\^|\*\*)\s?\d\d?|1[eE]\+?\d\d?|\d+(?:[,.' ]000)*s?|[^\W\d_]+|%")
_POWER = re.compile(r"(?:10\s?(?:\^|\*\*)\s?|1[eE]\+?)(\d\d?)|1?((?:[,.' ]?000){1,6})s?")
_ZEROS = {
    **dict.fromkeys(["k", "thousand", "thousands", "kilo", "tsd"], 3),
    **dict.fromkeys(["million", "millions", "mega", "mn", "mm", "mio", "mil", "mln"], 6),
    **dict.fromkeys(["billion", "billions", "bn", "mrd"], 9),
}
_PREFIXES = {"k": 3, "K": 3, "M": 6, "m": -3, "u": -6, "µ": -6, "μ": -6}
_FILLERS = {"in", "of", "x", "total", "active", "raw", "units"}
_STAKE_WORDS = {"stake", "weight", "amount", "bonded", "balance"}
_SYMBOL_WORDS = {*map(str.lower, TOKENS), "plancks"}
_PREFIXED = {prefix.lower() + symbol for prefix in _PREFIXES for symbol in _SYMBOL_WORDS}


class Unit(NamedTuple):
    """A cell's number, times 10^zeros, is an amount of `symbol`. `unknown` are the words not understood."""

    symbol: str = ""
    zeros: int = 0
    unknown: tuple[str, ...] = ()


def parse_unit(text: str, offered: str = "") -> Unit:
    """The unit in a heading or in a row of units. `offered` is one more symbol that is known."""
    symbols = {*TOKENS, offered.upper()} - {""}
    symbol, zeros, unknown = "", 0, []
    for word in _WORD.findall(text):
        if (upper := word.upper().replace("PLANCKS", "PLANCK")) in symbols:
            symbol = upper
        elif word[0] in _PREFIXES and upper[1:] in symbols and not word.islower():
            symbol, zeros = upper[1:], zeros + _PREFIXES[word[0]]
        elif power := _POWER.fullmatch(word):
            zeros += int(power[1]) if power[1] else power[2].count("0")
        elif word == "M" or word.lower() in _ZEROS:
            zeros += _ZEROS.get(word.lower(), 6)
        elif word.lower() in ("m", "b", *_PREFIXED) or abs(zeros) > 40:
            raise InputError(f"the unit in {quote(text)} is ambiguous; spell it out, as in 'million DOT'")
        elif word.lower() not in _FILLERS | _STAKE_WORDS:
            unknown.append(word)
    if abs(zeros) > 40:
        raise InputError(f"the unit in {quote(text)} is too large")
    return Unit(symbol, zeros, tuple(unknown))


def without_unit(heading: str) -> str:
    """A heading in lower case without the words of a unit: `stake in million dot` is `stake`."""
    words = heading.split()
    if _STAKE_WORDS.isdisjoint(words):
        return heading
    skipped = _FILLERS | _SYMBOL_WORDS | _PREFIXED | _ZEROS.keys() | {"m"}
    return " ".join(word for word in words if word not in skipped)


def is_plain(heading: str) -> bool:
    """Whether a heading names no unit but the planck."""
    return {word.lower() for word in _WORD.findall(heading)} <= {*_STAKE_WORDS, "in", "planck", "plancks"}


def unit_in_title(title: str, unit: Unit) -> str | None:
    """The words in which the lines above a table seem to give a part of the unit that its header lacks."""
    words = [] if unit.zeros else ["thousands", "millions", "billions"]
    words += [] if unit.symbol else [token.symbol for token in TOKENS.values() if token.symbol]
    match = re.search(rf"\bin (?:{'|'.join(words)})\b", title, re.IGNORECASE) if words else None
    return match[0] if match else None
