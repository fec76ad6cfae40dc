"""An election round as plain values, the same for every pallet."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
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

SIGNED = "signed"


class Stage(NamedTuple):
    """`blocks_left` counts the coming blocks that take a submission. It is None if the chain does not say."""

    round: int
    phase: str
    blocks_left: int | None = 0

    @property
    def is_open(self) -> bool:
        return self.phase == SIGNED and self.blocks_left != 0


class Bar(NamedTuple):
    """What a solution must beat, whatever the operator's strategy. `queued` has passed the chain's check."""

    minimum: Score | None = None
    queued: Score | None = None


class Entry(NamedTuple):
    """A submission in the signed queue. `revision` changes whenever its pages do."""

    account: bytes
    score: Score
    deposit: int = 0
    stored: tuple[int, ...] = ()
    revision: Hashable = None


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
class Terms:
    """The form and the limits of a solution. Without a `layout`, the chain takes exact weights.

    `max_voters` is the weight limit: weight grows with the number of voters in the solution.
    """

    requirements: Requirements
    layout: Layout | None = None
    max_bytes: int | None = None
    max_voters: int | None = None


@dataclass(frozen=True)
class Payload:
    """A solution in the very bytes that are sent: its claim, and its pages that are not empty."""

    score: Score
    claim: bytes
    pages: Mapping[int, bytes]
