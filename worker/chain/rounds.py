"""An election round as plain values, the same for every pallet."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from worker.chain.encoding import (
    Layout,
    PagedSnapshot,
    Voter,
    decode_round_snapshot,
    decode_targets,
    decode_voters,
)
from worker.chain.encoding.accounts import ACCOUNT_SIZE
from worker.chain.feasibility import Requirements
from worker.chain.substrate.scale import CodecError
from worker.model import Score
from worker.outcomes import Phase


class Stage(NamedTuple):
    """The round and the phase of an election.

    `blocks_left` counts the coming blocks that take a submission, and is None if the chain does not say.
    While the snapshot is taken, `opens_in` counts the blocks until it is complete.
    """

    round: int
    phase: Phase
    blocks_left: int | None = 0
    opens_in: int = 0

    @property
    def is_open(self) -> bool:
        return self.phase is Phase.SIGNED and self.blocks_left != 0


class ScoresToBeat(NamedTuple):
    """The chain's minimum score, and the score of the solution that it has checked and queued."""

    minimum: Score | None = None
    queued: Score | None = None


class Entry(NamedTuple):
    """A submission in the signed queue. `stored` lists its pages, and `revision` changes when they do."""

    account: bytes
    score: Score
    deposit: int = 0
    stored: tuple[int, ...] = ()
    revision: Hashable = None


class News(Enum):
    """The kinds of thing that a pallet reports about a submission."""

    ENTERED = auto()
    REWARDED = auto()
    REWARD_DEFERRED = auto()
    EJECTED = auto()
    BAILED = auto()
    SLASHED = auto()


class Notice(NamedTuple):
    """A pallet's event about a submission. `round` is None if the event does not name one."""

    news: News
    account: bytes
    round: int | None = None
    amount: int = 0


class Milestone(NamedTuple):
    """How far the elections have come. It rises whenever a round begins or a solution is accepted."""

    round: int
    accepted: tuple[int, ...] = ()


class SnapshotBounds(NamedTuple):
    """How much of the staking storage goes into a snapshot. None is a limit that is not published.

    With `caps_seats`, the chain asks for no more winners than there are candidates.
    """

    pages: int = 1
    page_size: int | None = None
    candidates: int | None = None
    votes: int | None = None
    caps_seats: bool = True

    @property
    def voters(self) -> int | None:
        return self.page_size and self.pages * self.page_size


class EmergencyCall(NamedTuple):
    """The call with which governance sets the result of a failed election, and its limit on winners."""

    pallet: str
    name: str
    most_winners: int | None


@dataclass(frozen=True)
class StoredSnapshot:
    """A snapshot in the chain's bytes. Without `targets`, the one page holds voters and targets."""

    fingerprint: str
    seats: int
    voters: int
    candidates: int
    pages: Sequence[bytes]
    targets: bytes | None = None
    account_size: int = ACCOUNT_SIZE

    def unpack(self) -> tuple[list[bytes], list[list[Voter]]]:
        """The targets, and the pages of voters with their ballots as stored."""
        if self.targets is None:
            targets, voters = decode_round_snapshot(self.pages[0], self.account_size)
            pages = [voters]
        else:
            targets = decode_targets(self.targets, self.account_size)
            pages = [decode_voters(page, self.account_size) for page in self.pages]
        if (found := (sum(map(len, pages)), len(targets))) != (self.voters, self.candidates):
            raise CodecError(
                f"the snapshot reads as {found[0]:,} voters and {found[1]:,} candidates, "
                f"and the chain counts {self.voters:,} and {self.candidates:,}"
            )
        return targets, pages

    def decode(self) -> PagedSnapshot:
        return PagedSnapshot.from_pages(*self.unpack())


@dataclass(frozen=True)
class ExactWeights:
    """The form of a solution that has its supports and its weights in full, where others have ratios."""


@dataclass(frozen=True)
class Terms:
    """The form and the limits of a solution.

    `max_voters` is the weight limit: weight grows with the number of voters in the solution.
    """

    requirements: Requirements
    form: Layout | ExactWeights
    max_bytes: int | None = None
    max_voters: int | None = None


@dataclass(frozen=True)
class Payload:
    """A solution in the very bytes that are sent: its claim, and its pages that are not empty."""

    score: Score
    claim: bytes
    pages: Mapping[int, bytes]
