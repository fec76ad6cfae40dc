"""PrefLib's files: a .cat has ballots with their counts, and a .dat has ballots with their voters' stakes."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from worker.errors import InputError
from worker.formats.limits import (
    MAX_ACCOUNT_LENGTH,
    MAX_CANDIDATES,
    MAX_VOTERS,
    MAX_VOTES,
    check_limit,
    check_lines,
)
from worker.formats.preflib_categories import approving_categories
from worker.formats.register import Register, StakeReader
from worker.formats.snapshot import Snapshot
from worker.text import load, naming, quote
from worker.tokens import TOKENS, Token

PREFLIB_TYPES = "cat", "dat", "soc", "soi", "toc", "toi", "wmd"

_TOKEN_OF_SERIES = {"00060": TOKENS["DOT"], "00061": TOKENS["KSM"]}
_CATEGORY = r"\s*+(?:\{[0-9, \t]*+\}|[0-9]*+)\s*+"
_BALLOT = re.compile(rf"(?=.*\S){_CATEGORY}(?:,{_CATEGORY})*+")
_ONE_SET = re.compile(r"\{[0-9, ]*+\}|[0-9]++")
_EACH_CATEGORY = re.compile(rf"({_CATEGORY}),")
_SPACED_DIGITS = re.compile(r"[0-9]\s++[0-9]")
_NUMBER = re.compile("0*([0-9]+)")


class _Group(NamedTuple):
    """The voters who cast one line's ballot. Only a .dat file gives their `stakes`."""

    place: str
    approved: list[str]
    voters: int
    stakes: Sequence[str] = ()


class _File:
    """A file's `# KEY: value` headers, and its other lines as (place, before the colon, after it)."""

    def __init__(self, content: str) -> None:
        check_lines(content)
        self.headers: dict[str, str] = {}
        self.places: dict[str, str] = {}
        self.lines: list[tuple[str, str, str]] = []
        for number, raw in enumerate(content.split("\n"), 1):
            line = raw.strip()
            before, colon, after = line.partition(":")
            if line.startswith("#"):
                key = " ".join(before[1:].upper().split())
                self.headers[key], self.places[key] = after.strip(), f"line {number}"
            elif line and (self.lines or re.match(r"\{|[0-9]+\s*([:,]|$)", line)):  # Else it is a title.
                if not colon:
                    raise InputError(f"line {number}: {quote(line)} has no colon; is the file cut short?")
                self.lines.append((f"line {number}", before.replace(";", ","), after.replace(";", ",")))

    def number(self, key: str) -> int | None:
        with naming(self.places.get(key)):
            return _whole(self.headers[key]) if self.headers.get(key) else None

    def names(self, thing: str) -> dict[int, str]:
        """The headers `ALTERNATIVE NAME n` or `CATEGORY NAME n`, by ascending number."""
        keys = filter(None, map(re.compile(f"{thing} NAME ([0-9]{{1,9}})").fullmatch, self.headers))
        return dict(sorted((int(key[1]), self.headers[key[0]]) for key in keys))


class _Approval:
    """Picks from each ballot the categories that mean approval, and notes what is doubtful about that."""

    def __init__(self, file: _File, kind: str) -> None:
        names = file.names("CATEGORY")
        self._declared = file.number("NUMBER CATEGORIES") or (1 if kind == "dat" and not names else None)
        first = 0 if 0 in names else 1
        self._approving, doubt = approving_categories({key - first: name for key, name in names.items()})
        self.doubts = {"names": doubt} if doubt else {}

    def __call__(self, place: str, ballot: str) -> list[str]:
        if self._approving == [0] and _ONE_SET.fullmatch(ballot):  # Nearly every line of a .dat file.
            return _NUMBER.findall(ballot)
        if not _BALLOT.fullmatch(ballot):
            raise InputError(f"{place}: {quote(ballot.strip())} is not a ballot such as 7 or {{1, 2}}")
        categories = _EACH_CATEGORY.findall(ballot + ",")
        if len(categories) <= self._approving[-1]:
            raise InputError(
                f"{place}: the ballot lacks category {self._approving[-1] + 1}, which is approval"
            )
        if self._declared and any(map(_NUMBER.search, categories[self._declared :])):
            doubt = f"{place}: the ballot has more than {self._declared} categories; are braces missing?"
            self.doubts.setdefault("braces", doubt)
        return _NUMBER.findall(",".join([categories[position] for position in self._approving]))


def parse_preflib(content: str, path: Path, kind: str) -> Snapshot:
    """`kind` is one of `PREFLIB_TYPES`, and counts only where the file does not name its own."""
    file = _File(content)
    kind = file.headers.get("DATA TYPE", "").lower() or kind
    if kind not in ("cat", "dat"):
        raise InputError(f"has PrefLib's data type {quote(kind)}; only cat and dat hold approval ballots")
    if not file.lines:
        raise InputError("has no ballots")
    approval = _Approval(file, kind)
    groups = list((_weighted_groups if kind == "dat" else _counted_groups)(file, approval))
    _check_count(file, groups)
    names = _candidate_names(file, groups)
    if kind == "cat" and (weights := _weights_beside(path)):
        groups = _with_weights(groups, weights, approval)
    token = _TOKEN_OF_SERIES.get(file.headers.get("FILE NAME", "")[:5])
    read_stake = StakeReader(token if groups[0].stakes else Token(), point=".")
    register = Register(read_stake)
    register.warnings += approval.doubts.values()
    for number, name in names.items():
        register.add_candidate(file.places.get(f"ALTERNATIVE NAME {number}", "the header"), name)
    if not groups[0].stakes and ".dat" in file.headers.get("RELATED FILES", ""):
        register.warnings.append("its .dat file is not beside it, so every voter has a stake of 1")
    if merged := not groups[0].stakes and _too_many(groups):
        register.warnings.append(
            "has too many voters to list, so each line is one voter with its count as stake"
        )
    for place, approved, voters, stakes in groups:
        try:
            amounts = list(map(read_stake, stakes)) or ([voters] if merged else [1] * voters)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        register.add_unnamed_voters(place, amounts, list(map(names.__getitem__, approved)))
    return register.snapshot()


def _weighted_groups(file: _File, approval: _Approval) -> Iterator[_Group]:
    for place, ballot, listed in file.lines:
        if _SPACED_DIGITS.search(listed):
            raise InputError(f"{place}: the stakes must be separated by commas")
        stakes = listed.replace(", ", ",").strip(", \t").split(",")
        yield _Group(place, approval(place, ballot), len(stakes), stakes)


def _counted_groups(file: _File, approval: _Approval) -> Iterator[_Group]:
    for place, count, ballot in file.lines:
        with naming(place):
            voters = _whole(count)
        yield _Group(place, approval(place, ballot), voters)


def _whole(text: str) -> int:
    if not re.fullmatch("[0-9]{1,18}", text.strip()):
        raise InputError(f"{quote(text.strip())} is not a count")
    return int(text.strip())


def _too_many(groups: list[_Group]) -> bool:
    votes = sum(group.voters * len(group.approved) for group in groups)
    return sum(group.voters for group in groups) > MAX_VOTERS or votes > MAX_VOTES


def _check_count(file: _File, groups: list[_Group]) -> None:
    voters, declared = sum(group.voters for group in groups), file.number("NUMBER VOTERS")
    if declared not in (None, voters):
        place = file.places["NUMBER VOTERS"]
        raise InputError(f"{place}: the header counts {declared} voters, but the file has {voters}")


def _candidate_names(file: _File, groups: list[_Group]) -> dict[str, str]:
    """Candidates go by their names if all have one of their own, and otherwise by their numbers."""
    voted = set[str]().union(*(group.approved for group in groups))
    declared, named = file.number("NUMBER ALTERNATIVES"), file.names("ALTERNATIVE")
    check_limit(declared or len(voted), MAX_CANDIDATES, "candidates")
    if not declared:
        numbers = sorted(voted, key=lambda number: (len(number), number))
    elif len(named) == declared:
        numbers = list(map(str, named))
    else:
        first = 0 if 0 in named or "0" in voted else 1
        numbers = list(map(str, range(first, first + declared)))
    if strangers := voted.difference(numbers):
        place, number = next((g.place, n) for g in groups for n in g.approved if n in strangers)
        raise InputError(f"{place}: candidate {quote(number)} is not one of the {declared} in the header")
    by_number = {str(number): name for number, name in named.items() if 0 < len(name) <= MAX_ACCOUNT_LENGTH}
    distinct = len({by_number[number] for number in numbers if number in by_number}) == len(numbers)
    return {number: by_number[number] if distinct else number for number in numbers}


def _weights_beside(path: Path) -> Path | None:
    stem = path.with_name(re.sub(r"(?i)(\.cat)?(\.gz)?$", "", path.name, count=1) or path.name)
    others = (Path(f"{stem}{suffix}") for suffix in (".dat", ".dat.gz", ".DAT", ".DAT.GZ"))
    return next((other for other in others if other != path and other.is_file()), None)


def _with_weights(groups: list[_Group], path: Path, approval: _Approval) -> list[_Group]:
    """The groups of the .dat file, once it is clear that both files hold the same ballots."""
    with naming(path.name):
        weighted = [
            group._replace(place=f"{path.name}: {group.place}")
            for group in _weighted_groups(_File(load(path).content), approval)
        ]
        if not weighted:
            raise InputError("has no ballots")
    counts, stakes = Counter[frozenset[str]](), Counter[frozenset[str]]()
    for tally, listed in (counts, groups), (stakes, weighted):
        for group in listed:
            tally[frozenset(group.approved)] += group.voters
    for group in groups + weighted:
        if counts[ballot := frozenset(group.approved)] != stakes[ballot]:
            found = f"{counts[ballot]} voters in the .cat file but {stakes[ballot]} stakes in {path.name}"
            raise InputError(f"{group.place}: this ballot has {found}")
    return weighted
