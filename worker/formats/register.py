"""The checks that every file's candidates and voters go through on their way into an election."""

from array import array
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from worker.errors import InputError
from worker.formats.accounts import Spellings, ss58_decode
from worker.formats.amounts import parse_stake
from worker.formats.limits import MAX_CANDIDATES, MAX_VOTERS, MAX_VOTES, check_limit
from worker.formats.snapshot import Snapshot
from worker.formats.typos import Lookalikes, address_fault
from worker.model import Election
from worker.text import naming, quote
from worker.tokens import TOKENS, Token

_TOKEN_OF_PREFIX = {0: TOKENS["DOT"], 2: TOKENS["KSM"]}
_VOTES_AT_ONCE = 2**18
"""Sorting votes takes ten times their own memory, so it is done in parts."""


class StakeReader:
    """Reads one file's stakes, which must agree on their unit, and learns its token from them.

    `offered` is a token that the user named. It counts only if the stakes are written in it.
    The other arguments are those of `parse_stake`.
    """

    def __init__(
        self,
        token: Token | None = None,
        offered: Token | None = None,
        *,
        point: str = "",
        rounded: bool = False,
        zeros: int = 0,
    ) -> None:
        self.token = token or Token()
        self.has_exponent = False
        self._offered = offered if offered and offered.symbol.upper() not in ("", *TOKENS) else None
        self._point, self._rounded, self._zeros = point, rounded, zeros
        self._in_tokens: bool | None = None

    def __call__(self, text: str) -> int:
        if self._offered and not self.token.symbol and text.upper().endswith(self._offered.symbol.upper()):
            self.token = self._offered.scaled(self.token.planck_per_vote)
        stake, unit = parse_stake(
            text, self.token, point=self._point, rounded=self._rounded, zeros=self._zeros
        )
        if unit and unit.symbol:
            self.token = unit
        if stake:
            in_tokens = unit is not None
            if self._in_tokens not in (None, in_tokens):
                raise InputError(f"stake {quote(text)}: some stakes name their unit and others do not")
            self._in_tokens = in_tokens
        self.has_exponent |= unit is None and "e" in text.lower()
        return stake


class _TargetNumbers(dict[str, int]):
    """The number of each spelling of a target, so that a known one costs a single look-up."""

    def __init__(self, number: Callable[[str], int]) -> None:
        self._number = number

    def __missing__(self, spelling: str) -> int:
        self[spelling] = self._number(spelling)
        return self[spelling]


class Register:
    """Takes a file's candidates and voters one by one. A `place` is printed only in a complaint."""

    def __init__(self, read_stake: StakeReader) -> None:
        self.warnings: list[str] = []
        self.targets: dict[str, object] = {}
        """Every account that has a vote, with the place of its first."""
        self._read_stake = read_stake
        self._spellings = Spellings()
        self._candidates: dict[str, object] = {}
        self._voter_places: dict[str, object] = {}
        self._voters: list[str] = []
        self._place: object = None
        self._numbers = _TargetNumbers(self._number_target)
        # An array of unsigned numbers is filled twice as fast as one of signed numbers.
        self._stakes, self._votes, self._lengths = array("Q"), array("I"), array("I")

    def add_candidate(self, place: object, account: str) -> None:
        with naming(place):
            self._enrol("candidate", self._candidates, MAX_CANDIDATES, place, account)

    def add_voter(self, place: object, account: str, stake: str, targets: Sequence[str]) -> None:
        try:  # As `naming` does, without its cost for each of a million voters.
            self._voters.append(self._enrol("voter", self._voter_places, MAX_VOTERS, place, account))
            self._add_ballots(place, [self._read_stake(stake)], targets)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None

    def add_unnamed_voters(self, place: object, stakes: Sequence[int], targets: Sequence[str]) -> None:
        """Voters with one ballot, who are named by their position."""
        first = len(self._voters) + 1
        try:
            check_limit(len(self._voters) + len(stakes), MAX_VOTERS, "voters")
            self._add_ballots(place, stakes, targets)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        self._voters += [f"voter-{number}" for number in range(first, first + len(stakes))]

    def snapshot(self) -> Snapshot:
        """The election, after which nothing more can be added."""
        del self._numbers  # It refers back to this register, which would keep the whole file in memory.
        self._check_addresses()
        if self._read_stake.has_exponent:
            self.warnings.append("stakes in exponent form are taken to be exact")
        strays: dict[str, list[str]] = {}
        offsets, votes = self._numbered_ballots(strays)
        stakes = np.array(self._stakes, np.uint64)
        election = Election(tuple(self._candidates), tuple(self._voters), stakes, offsets, votes)
        return Snapshot(election, self._token(), stray_votes=strays, warnings=tuple(self.warnings))

    def _numbered_ballots(self, strays: dict[str, list[str]]) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
        """The offsets and votes that `Election.from_ballots` would give. Other votes go into `strays`."""
        names, number = list(self.targets), {account: n for n, account in enumerate(self._candidates)}
        numbered = np.array([number.get(name, -1) for name in names], np.int32)
        starts = np.concatenate(([0], np.cumsum(self._lengths, dtype=np.int64)))
        cuts = np.searchsorted(starts, np.arange(0, starts[-1], _VOTES_AT_ONCE)).tolist()
        offsets, votes = np.zeros(len(starts), np.int64), np.empty(starts[-1], np.int32)
        for first, end in pairwise([0, *cuts, len(self._voters)]):
            targets = np.asarray(self._votes)[starts[first] : starts[end]]
            owners = np.repeat(np.arange(first, end, dtype=np.int64), self._lengths[first:end])
            counted = numbered[targets] >= 0
            lost = zip(owners[~counted].tolist(), targets[~counted].tolist(), strict=True)
            for voter, target in dict.fromkeys(lost):
                strays.setdefault(self._voters[voter], []).append(names[target])
            edges = np.sort((owners << 32 | numbered[targets])[counted])
            edges = edges[np.diff(edges, prepend=-1) > 0]
            offsets[first : end + 1] = offsets[first] + np.searchsorted(
                edges >> 32, np.arange(first, end + 1)
            )
            votes[offsets[first] : offsets[end]] = edges.astype(np.int32)
        return offsets, votes[: offsets[-1]]

    def _enrol(self, role: str, roll: dict[str, object], limit: int, place: object, spelling: str) -> str:
        account = self._spellings[spelling]
        if account in roll:
            other = "" if account == spelling.strip() else f" as {quote(account)}"
            raise InputError(f"{role} {quote(spelling)} is listed twice, first{other} on {roll[account]}")
        roll[account] = place
        check_limit(len(roll), limit, f"{role}s")
        return account

    def _add_ballots(self, place: object, stakes: Sequence[int], targets: Sequence[str]) -> None:
        check_limit(len(self._votes) + len(stakes) * len(targets), MAX_VOTES, "votes")
        self._place = place
        ballot = list(map(self._numbers.__getitem__, filter(None, targets)))
        self._votes += array("I", ballot) * len(stakes)
        self._lengths.fromlist([len(ballot)] * len(stakes))
        self._stakes.extend(stakes)

    def _number_target(self, spelling: str) -> int:
        account = self._spellings[spelling]
        if account not in self.targets:
            self._numbers[account] = len(self.targets)
            self.targets[account] = self._place
        return self._numbers[account]

    def _check_addresses(self) -> None:
        """A damaged address is refused if the file has the sound one too. Otherwise it may be a name."""
        names = self._spellings.names
        damaged = {name: fault for name in names if len(name) > 7 and (fault := address_fault(name))}
        if damaged:
            sound = Lookalikes(account for account in self._spellings.values() if account not in names)
            for name, fault in damaged.items():
                if hint := sound.hint(name):
                    raise InputError(f"{self._place_of(name)}: {quote(name)} {fault}{hint}")
            name, fault = next(iter(damaged.items()))
            more = f", as are {len(damaged) - 1:,} more" if len(damaged) > 1 else ""
            self.warnings.append(f"{self._place_of(name)}: {quote(name)} {fault}; it is read as a name{more}")
        self._check_strays(name for name in self.targets if name in names and name not in self._candidates)

    def _check_strays(self, strays: Iterable[str]) -> None:
        candidates = Lookalikes(self._candidates)
        if name := next(filter(candidates.find, strays), None):
            self.warnings.append(
                f"{self.targets[name]}: {quote(name)} is not a candidate{candidates.hint(name)}"
            )

    def _place_of(self, account: str) -> object:
        return self._candidates.get(account) or self._voter_places.get(account) or self.targets[account]

    def _token(self) -> Token:
        """The staking miner's files do not name the token, but their addresses name the network."""
        token = self._read_stake.token
        prefixes = {(ss58_decode(account) or (b"", -1))[1] for account in list(self._candidates)[:100]}
        if token.symbol or token.decimals or len(prefixes) != 1:
            return token
        return _TOKEN_OF_PREFIX.get(prefixes.pop(), token).scaled(token.planck_per_vote)
