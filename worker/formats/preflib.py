"""PrefLib's files: a .cat has ballots with their counts, and a .dat has ballots with their voters' stakes."""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from worker.errors import InputError
from worker.formats.limits import MAX_CANDIDATES, MAX_VOTERS, MAX_VOTES, check_limit, check_lines
from worker.formats.snapshot import Register, Snapshot
from worker.text import load, naming, quote
from worker.tokens import TOKENS

_TOKEN_OF_SERIES = {"00060": TOKENS["DOT"], "00061": TOKENS["KSM"]}
_CATEGORY = r"(?:\{[0-9, \t]*+\}|[0-9]++)"
_CATEGORIES = re.compile(rf"\s*+({_CATEGORY})(?:\s*+,\s*+{_CATEGORY})*+\s*+")
_SPACED_DIGITS = re.compile(r"[0-9]\s++[0-9]")
_NUMBER = re.compile("[0-9]+")


class _Group(NamedTuple):
    """The voters who cast one line's ballot."""

    place: str
    approved: list[str]
    stakes: list[str]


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
        if not self.lines:
            raise InputError("has no ballots")

    def number(self, key: str) -> int | None:
        with naming(self.places.get(key)):
            return _whole(self.headers[key]) if self.headers.get(key) else None


def parse_preflib(content: str, path: Path, kind: str) -> Snapshot:
    """`kind` is `cat` or `dat`, and counts only where the file does not name its own."""
    file = _File(content)
    kind = file.headers.get("DATA TYPE", "").lower() or kind
    register = Register(_TOKEN_OF_SERIES.get(file.headers.get("FILE NAME", "")[:5]), point=".")
    if kind not in ("cat", "dat"):
        raise InputError(f"has PrefLib's data type {quote(kind)}; only cat and dat hold approval ballots")
    groups = list(_weighted_groups(file) if kind == "dat" else _counted_groups(file))
    _check_count(file, groups)
    names = _candidate_names(file, groups)
    if kind == "cat" and (weights := _weights_beside(path)):
        groups = _with_weights(groups, weights)
    elif kind == "cat" and ".dat" in file.headers.get("RELATED FILES", ""):
        register.warnings.append("its .dat file is not beside it, so every voter has a stake of 1")
        register.token = TOKENS["PLANCK"]
    for number, name in names.items():
        register.add_candidate(file.places.get(f"ALTERNATIVE NAME {number}", "the header"), name)
    voters = ((group, stake) for group in groups for stake in group.stakes)
    for count, (group, stake) in enumerate(voters, 1):
        register.add_voter(group.place, f"voter-{count}", stake, list(map(names.__getitem__, group.approved)))
    return register.snapshot()


def _weighted_groups(file: _File) -> Iterator[_Group]:
    for place, ballot, stakes in file.lines:
        if _SPACED_DIGITS.search(stakes):
            raise InputError(f"{place}: the stakes must be separated by commas")
        yield _Group(place, _approved(place, ballot), stakes.replace(", ", ",").strip(", \t").split(","))


def _counted_groups(file: _File) -> Iterator[_Group]:
    voters = 0
    for place, count, ballot in file.lines:
        with naming(place):
            voters += _whole(count)
            check_limit(voters, MAX_VOTERS, "voters")
        yield _Group(place, _approved(place, ballot), ["1"] * _whole(count))


def _approved(place: str, ballot: str) -> list[str]:
    """The first category, which is approval."""
    if not (match := _CATEGORIES.fullmatch(ballot)):
        raise InputError(f"{place}: {quote(ballot.strip())} is not a ballot such as 7 or {{1, 2}}")
    return _NUMBER.findall(match[1])


def _whole(text: str) -> int:
    if not re.fullmatch("[0-9]{1,18}", text.strip()):
        raise InputError(f"{quote(text.strip())} is not a count")
    return int(text)


def _check_count(file: _File, groups: list[_Group]) -> None:
    voters, declared = sum(len(group.stakes) for group in groups), file.number("NUMBER VOTERS")
    check_limit(voters, MAX_VOTERS, "voters")
    check_limit(sum(len(group.stakes) * len(group.approved) for group in groups), MAX_VOTES, "votes")
    if declared not in (None, voters):
        place = file.places["NUMBER VOTERS"]
        raise InputError(f"{place}: the header counts {declared} voters, but the file has {voters}")


def _candidate_names(file: _File, groups: list[_Group]) -> dict[str, str]:
    """Candidates go by their names if all have one of their own, and otherwise by their numbers."""
    voted = {number for group in groups for number in group.approved}
    declared = file.number("NUMBER ALTERNATIVES")
    check_limit(declared or len(voted), MAX_CANDIDATES, "candidates")
    numbers = [str(n + 1) for n in range(declared)] if declared else sorted(voted, key=lambda n: (len(n), n))
    if strangers := voted.difference(numbers):
        place, number = next((g.place, n) for g in groups for n in g.approved if n in strangers)
        raise InputError(f"{place}: candidate {quote(number)} is not one of the {declared} in the header")
    names = [file.headers.get(f"ALTERNATIVE NAME {number}", "") for number in numbers]
    distinct = all(names) and len(set(names)) == len(names)
    return dict(zip(numbers, names if distinct else numbers, strict=True))


def _weights_beside(path: Path) -> Path | None:
    stem = path.with_name(re.sub(r"(?i)(\.cat)?(\.gz)?$", "", path.name, count=1) or path.name)
    others = (Path(f"{stem}{suffix}") for suffix in (".dat", ".dat.gz", ".DAT", ".DAT.GZ"))
    return next((other for other in others if other != path and other.is_file()), None)


def _with_weights(groups: list[_Group], path: Path) -> list[_Group]:
    """The groups of the .dat file, once it is clear that both files hold the same ballots."""
    with naming(path.name):
        weighted = [
            group._replace(place=f"{path.name}: {group.place}")
            for group in _weighted_groups(_File(load(path).content))
        ]
    counts, stakes = Counter[frozenset[str]](), Counter[frozenset[str]]()
    for tally, listed in (counts, groups), (stakes, weighted):
        for group in listed:
            tally[frozenset(group.approved)] += len(group.stakes)
    for group in groups + weighted:
        if counts[ballot := frozenset(group.approved)] != stakes[ballot]:
            found = f"{counts[ballot]} voters in the .cat file but {stakes[ballot]} stakes in {path.name}"
            raise InputError(f"{group.place}: this ballot has {found}")
    return weighted
