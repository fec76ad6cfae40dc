"""An election with what is known about its origin."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from worker.model import Election
from worker.tokens import Token

Ballot = tuple[str, int, list[str]]
"""(account, stake, targets)"""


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
