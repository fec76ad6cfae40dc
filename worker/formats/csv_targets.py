"""The names in a table's target cells, without what R, pandas and spreadsheets write around them."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress

from worker.errors import InputError
from worker.formats.accounts import account_key
from worker.formats.limits import MAX_VOTES, check_limit
from worker.formats.typos import Lookalikes, address_fault
from worker.text import quote

_NO_NAME = frozenset(
    r"NA N/A n/a N.A. n.a. #N/A #NV <NA> NaN nan NAN NaT None none NULL null nil undefined \N "  # noqa: SIM905
    "NA_character_ (blank) (empty) (none) (null) - -- --- \u2013 \u2014 . ? & + / and".split()
) | {f"{no} {things}" for no in ("No", "no") for things in ("votes", "targets", "nominations")}
"""What stands for an empty cell, or between two names."""
_FLAGS = {"0", "1"}, {"true", "false"}, {"yes", "no"}, {"x"}
_QUOTES = "\"'\u2018\u2019\u201c\u201d"
_SPECIAL = re.compile(r"[\[({<#:…]|\.\.\.")
_LOST = re.compile(
    r"#(?:REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|ERROR!|SPILL!|CALC!|WERT!|BEZUG!|###)|\bErr:\d{3}|^Loading\.\.\."
    r"|\[object Object\]|System\.\w+\[\]|^\[(?:List|Record|Table)\]$|<(?:list|chr|dbl|int)\b|object at 0x"
    r"|(?:^|[\s,])(?:\.\.\.|…)(?:$|[\s,\])])"
)
_SCALAR = re.compile(r"\b(?:np|numpy)\.(?:str_|u?int\d+|float\d+)\(([^()]*+)\)")
_EMPTY = re.compile(r"(?:character|integer|numeric|logical)\(0\)")
_OPENING = r"(?:(?:c|list|set|frozenset|tuple|array|np\.array)?\(|[\[{])"
_LIST = re.compile(rf"{_OPENING}(.*?)(?:, ?dtype=[\w'<|]++)?[\])}}]", re.DOTALL)
_OPEN_LIST = re.compile(rf"{_OPENING}++\s*+['\"]")
_ITEM = re.compile(r"""[bu]?'([^']*+)'|"([^"]*+)"|([^\s,;|]++)""")
_PUNCTUATION = re.compile(r"[,;|\n\t]")
_BETWEEN_COLUMNS = re.compile(r"[;|\n\t]|,(?! )")
_WORD = re.compile(rf"[^\s,;|\[\](){{}}{_QUOTES}]+")
_NUMBER = re.compile(r"[0-9]+(?:\.0+)?")


def is_number(name: str) -> bool:
    return bool(_NUMBER.fullmatch(name))


def cell_words(cell: str) -> list[str]:
    """A rough reading of a cell as a list, for telling what a column or a row holds."""
    return [word for word in _WORD.findall(cell.removeprefix("c(")) if word not in _NO_NAME]


def read_targets(
    rows: Iterable[tuple[str, list[str]]], warnings: list[str], *, one_column: bool
) -> list[list[str]]:
    """Each row's targets, from its place and its cells. Doubts are added to `warnings`.

    Spaces separate targets, unless the file separates them otherwise: then a name may have spaces.
    """
    places, ballots, whole = _pieces(rows, one_column, warnings)
    pieces = dict.fromkeys(piece for ballot in ballots for piece in ballot)
    unpunctuated = all(len(ballot) <= 1 for ballot in ballots)
    names: dict[str, str] = {}

    def split(piece: str) -> list[str]:
        words = [word for word in (word.strip(_QUOTES) for word in piece.split()) if word]
        if piece not in whole and (
            unpunctuated or any(word in pieces or account_key(word) for word in words)
        ):
            return list(map(names.setdefault, words, words))
        name = " ".join(piece.split())
        return [names.setdefault(name, name)]

    parts = {piece: split(piece) for piece in pieces}
    ballots = [parts[ballot[0]] if len(ballot) == 1 else _joined(parts, ballot) for ballot in ballots]

    def place(name: str) -> str:
        return next(place for place, ballot in zip(places, ballots, strict=True) if name in ballot)

    meant = _as_meant(names, ballots, one_column)
    if not one_column and meant and any({*map(str.lower, meant.values())} <= flags for flags in _FLAGS):
        name = next(iter(meant))
        raise InputError(f"{place(name)}: {quote(name)} is a mark, not a name; list each voter's targets")
    if blank := next((name for name in names if name not in meant), None):
        warnings.append(f"{place(blank)}: {quote(blank)} is not read as a candidate, here or below")
    for name, doubt in _doubts(meant, spaced={name for name in meant if " " in name and name not in whole}):
        warnings.append(f"{place(name)}: {quote(name)} {doubt}")
    if meant == names:
        return ballots
    return [[meant[name] for name in ballot if name in meant] for ballot in ballots]


def _joined(parts: Mapping[str, list[str]], ballot: list[str]) -> list[str]:
    return [name for piece in ballot for name in parts[piece]]


def _pieces(
    rows: Iterable[tuple[str, list[str]]], one_column: bool, warnings: list[str]
) -> tuple[list[str], list[list[str]], set[str]]:
    """The rows' places, their cells cut at punctuation, and the pieces that are surely one name each."""
    places, ballots, votes, mixed = [], [], 0, ""
    whole = set(_NO_NAME)
    shared: dict[str, str] = {}
    for place, cells in rows:
        try:
            pieces, quoted = _cut(("," if one_column else "\n").join(cells), one_column)
            votes += len(pieces) + sum(map(str.count, pieces, " " * len(pieces)))
            check_limit(votes, MAX_VOTES, "votes")
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        places.append(place)
        ballots.append(list(map(shared.setdefault, pieces, pieces)))
        if quoted or not one_column:
            whole.update(pieces)
        elif not mixed and (mixed := next((cell for cell in cells if ", " in cell and ";" in cell), "")):
            warnings.append(f"{place}: {quote(mixed)} is split at its commas as well as its semicolons")
    return places, ballots, whole


def _cut(text: str, one_column: bool) -> tuple[list[str], bool]:
    """The pieces of a row's targets, and whether quotation marks show where each name ends."""
    if _SPECIAL.search(text) and text not in _NO_NAME:
        if lost := _LOST.search(text):
            raise InputError(
                f"{quote(lost[0].strip(' ,'))} stands where targets were lost; export them again"
            )
        text, bracketed = _unwrapped(_EMPTY.sub("", _SCALAR.sub(r"\1", text)))
        if bracketed and re.search(r"""(?:^|[\s,])[bu]?['"]""", text):
            return [name for item in _ITEM.findall(text) if (name := _unescaped("".join(item)))], True
    pieces = (_PUNCTUATION if one_column else _BETWEEN_COLUMNS).split(text)
    return [name for piece in pieces if (name := piece.strip().strip(_QUOTES).strip())], False


def _unescaped(name: str) -> str:
    """A name from a JSON list, which may spell its accents as escapes."""
    if "\\" in name:
        with suppress(ValueError):
            name = json.loads(f'"{name}"')
    return name.strip()


def _unwrapped(text: str) -> tuple[str, bool]:
    """The inside of a list as a program prints it: `['A']`, `('A',)`, `c("A")`, `array([1], dtype=int)`."""
    inside = text
    for _ in range(3):
        match = _LIST.fullmatch(inside)
        if not match or re.match(r"""[^\[({'"]*+[\])}]""", match[1]):  # As in `(A) (B)`.
            break
        inside = match[1].strip()
    if _OPEN_LIST.match(inside):
        raise InputError(f"the list of targets {quote(text)} is cut short or nested")
    return inside, inside != text


def _as_meant(names: Iterable[str], ballots: list[list[str]], one_column: bool) -> dict[str, str]:
    """What each name stands for. Those that stand for nothing are left out."""
    kept = [name for name in names if name not in _NO_NAME]
    numbers, zeros = set(filter(is_number, kept)), {"0", "0.0"}
    # A zero fills an empty column if it is the only number among names, or if a row has it twice.
    repeated = (sum(name in zeros for name in ballot) > 1 for ballot in ballots)
    if not one_column and numbers & zeros and (numbers <= zeros or any(repeated)):
        kept = [name for name in kept if name not in zeros]
    if numbers.issuperset(kept):  # pandas writes 2.0 in a column that has an empty cell.
        return {name: name.partition(".")[0] for name in kept}
    return {name: name for name in kept}


def _doubts(meant: Mapping[str, str], spaced: set[str]) -> Iterator[tuple[str, str]]:
    """For each way of being unlike the other targets, the first name that is so."""
    kinds = {name: _kind(name) for name in meant}
    tally, lookalikes = Counter(kinds.values()), Lookalikes(meant)
    usual = max(("addresses", "names", "numbers"), key=tally.__getitem__)
    found: dict[str, str] = {}
    for name, kind in kinds.items():
        parts = re.split(r"[\s/+&:,]+", name)
        if len(parts) > 1 and all(part in meant or account_key(part) for part in parts):
            found.setdefault("is read as one name, though it seems to list several", name)
        elif name in spaced:
            found.setdefault("is read as one name, as punctuation separates the targets", name)
        elif any(name.count(opening) != name.count(closing) for opening, closing in ("()", "[]", "{}")):
            found.setdefault("is read as a candidate, though it has half a pair of brackets", name)
        elif kind != usual:
            found.setdefault(f"is read as a candidate, though most of the others are {usual}", name)
    yield from ((name, doubt) for doubt, name in found.items())
    if twin := next((name for name in meant if kinds[name] == "names" and lookalikes.find(name)), None):
        yield twin, f"is read as a candidate of its own, beside {quote(lookalikes.find(twin) or '')}"


def _kind(name: str) -> str:
    if name.lower() in ("true", "false"):
        return "truth values"
    return (
        "addresses" if account_key(name) or address_fault(name) else "numbers" if is_number(name) else "names"
    )
