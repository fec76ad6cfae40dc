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
from worker.chain.feasibility import Requirements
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


@dataclass(frozen=True)
class StoredSnapshot:
    """A snapshot in the chain's bytes. Without `targets`, the one page holds voters and targets."""

    fingerprint: str
    seats: int
    voters: int
    candidates: int
    pages: Sequence[bytes]
    targets: bytes | None = None

    def unpack(self) -> tuple[list[bytes], list[list[Voter]]]:
        """The targets, and the pages of voters with their ballots as stored."""
        if self.targets is None:
            targets, voters = decode_round_snapshot(self.pages[0])
            return targets, [voters]
        return decode_targets(self.targets), [*map(decode_voters, self.pages)]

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

    @property
    def layout(self) -> Layout | None:
        return self.form if isinstance(self.form, Layout) else None


@dataclass(frozen=True)
class Payload:
    """A solution in the very bytes that are sent: its claim, and its pages that are not empty."""

    score: Score
    claim: bytes
    pages: Mapping[int, bytes]
