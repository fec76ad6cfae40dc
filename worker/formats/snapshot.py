"""An election with what is known about its origin, and the checks that every file's entries go through."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from worker.errors import InputError
from worker.formats.accounts import Spellings, ss58_decode
from worker.formats.amounts import parse_stake
from worker.formats.limits import MAX_CANDIDATES, MAX_VOTERS, MAX_VOTES, check_limit
from worker.model import Election
from worker.text import naming, quote
from worker.tokens import TOKENS, Token

Ballot = tuple[str, int, list[str]]
"""(account, stake, targets)"""

_TOKEN_OF_PREFIX = {0: TOKENS["DOT"], 2: TOKENS["KSM"]}


@dataclass(frozen=True)
class Snapshot:
    """An election, and whatever its file or its chain says about it."""

    election: Election
    token: Token = field(default_factory=Token)
    """The currency, and how many planck one unit of the election's stakes stands for."""
    seats: int | None = None
    block_number: int | None = None
    round: int | None = None
    data_source: str | None = None
    """`Snapshot` if a chain stored the election, `Staking` if it was built from staking storage."""
    voter_limit: int | None = None
    candidate_limit: int | None = None
    vote_limit: int | None = None
    """The most targets that one voter may have."""
    stray_votes: Mapping[str, list[str]] = field(default_factory=dict)
    """Each voter's targets that are not candidates. They count if a what-if makes them candidates."""
    warnings: tuple[str, ...] = ()

    def ballots(self) -> Iterator[Ballot]:
        """Every voter with all its targets, candidates or not."""
        for account, stake, targets in self.election.ballots():
            yield account, stake, targets + self.stray_votes.get(account, [])


def stray_votes(candidates: Iterable[str], ballots: Iterable[Ballot]) -> dict[str, list[str]]:
    """The votes that `Election.from_ballots` leaves out."""
    standing = set(candidates)
    return {
        account: [target for target in dict.fromkeys(targets) if target not in standing]
        for account, _, targets in ballots
        if not standing.issuperset(targets)
    }


class Register:
    """Takes a file's candidates and voters one by one. A `place` is printed only in a complaint."""

    def __init__(self, token: Token | None = None, *, point: str = "", rounded: bool = False) -> None:
        self.token = token or Token()
        self.spellings = Spellings()
        self.warnings: list[str] = []
        self._point, self._rounded = point, rounded
        self._candidates: dict[str, object] = {}
        self._voters: dict[str, object] = {}
        self._ballots: list[Ballot] = []
        self._votes = 0
        self._in_tokens: bool | None = None
        self._has_exponent = False

    def add_candidate(self, place: object, account: str) -> None:
        with naming(place):
            self._enrol("candidate", self._candidates, MAX_CANDIDATES, place, account)

    def add_voter(self, place: object, account: str, stake: str, targets: list[str]) -> None:
        try:  # As `naming` does, without its cost for each of a million voters.
            self._votes += len(targets)
            check_limit(self._votes, MAX_VOTES, "votes")
            voter = self._enrol("voter", self._voters, MAX_VOTERS, place, account)
            approved = list(map(self.spellings.__getitem__, filter(None, targets)))
            self._ballots.append((voter, self._stake(stake), approved))
        except InputError as error:
            raise InputError(f"{place}: {error}") from None

    def snapshot(self) -> Snapshot:
        if self._has_exponent:
            self.warnings.append("stakes in exponent form are taken to be exact")
        return Snapshot(
            Election.from_ballots(self._candidates, self._ballots),
            self.token if self.token.symbol or self.token.decimals else self._token_of_addresses(),
            stray_votes=stray_votes(self._candidates, self._ballots),
            warnings=tuple(self.warnings),
        )

    def _enrol(self, role: str, roll: dict[str, object], limit: int, place: object, spelling: str) -> str:
        account = self.spellings[spelling]
        if account in roll:
            other = "" if account == spelling.strip() else f" as {quote(account)}"
            raise InputError(f"{role} {quote(spelling)} is listed twice, first{other} on {roll[account]}")
        roll[account] = place
        check_limit(len(roll), limit, f"{role}s")
        return account

    def _stake(self, text: str) -> int:
        stake, unit = parse_stake(text, self.token, point=self._point, rounded=self._rounded)
        if unit and unit.symbol:
            self.token = unit
        if stake:
            in_tokens = unit is not None
            if self._in_tokens not in (None, in_tokens):
                raise InputError(f"stake {quote(text)}: some stakes name their unit and others do not")
            self._in_tokens = in_tokens
        self._has_exponent |= unit is None and "e" in text.lower()
        return stake

    def _token_of_addresses(self) -> Token:
        """The staking miner's files do not name the token, but their addresses name the network."""
        prefixes = {(ss58_decode(account) or (b"", -1))[1] for account in list(self._candidates)[:100]}
        token = _TOKEN_OF_PREFIX.get(prefixes.pop(), Token()) if len(prefixes) == 1 else Token()
        return token.scaled(self.token.planck_per_vote)
