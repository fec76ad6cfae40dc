"""What the daemon needs from an election pallet, whichever it is."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from worker.chain.client import Block
from worker.chain.codec import (
    Layout,
    PagedSnapshot,
    Requirements,
    Voter,
    decode_round_snapshot,
    decode_targets,
    decode_voters,
)
from worker.chain.runtime import Event, Runtime, UnsupportedError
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


class Adapter(ABC):
    """One election pallet. An adapter may cache what it has read, but only the present round's."""

    name: ClassVar[str]
    paged: ClassVar[bool]
    """Whether pages follow the opening call in transactions of their own."""
    checks_at_once: ClassVar[bool] = False
    """Whether the chain judges a submission as soon as it is complete, by its least support alone."""
    signed_pallet: ClassVar[str]

    @abstractmethod
    async def stage(self, block: Block) -> Stage: ...

    @abstractmethod
    async def bar(self, block: Block, round: int) -> Bar: ...

    @abstractmethod
    async def queue(self, block: Block, round: int) -> list[Entry]:
        """The signed submissions of a round, best last."""

    @abstractmethod
    async def pages(self, block: Block, round: int, entry: Entry) -> dict[int, bytes]:
        """The pages that a submission has stored."""

    @abstractmethod
    async def fingerprint(self, block: Block, round: int) -> str | None:
        """A name for the round's snapshot that is cheap to read. None while it is incomplete."""

    @abstractmethod
    async def snapshot(self, block: Block, round: int) -> StoredSnapshot | None:
        """The round's snapshot. While it is incomplete, fetch and keep what is there, and return None."""

    @abstractmethod
    async def terms(self, block: Block, seats: int) -> Terms: ...

    @abstractmethod
    def opening_call(self, runtime: Runtime, round: int, payload: Payload) -> bytes:
        """The call that enters the queue and pays the deposit."""

    def page_call(self, runtime: Runtime, page: int, data: bytes) -> bytes:
        raise UnsupportedError(f"the {self.name} pallet takes no separate pages")

    async def leftovers(self, block: Block, round: int, account: bytes) -> list[int]:
        """The rounds before `round` in which the account has a deposit to reclaim."""
        return []

    def reclaim_call(self, runtime: Runtime, round: int) -> bytes:
        raise UnsupportedError(f"the {self.name} pallet returns deposits by itself")

    def capacity(self, runtime: Runtime) -> int | None:
        """The length of the signed queue, if the metadata gives it."""
        return None

    def published_deposit(self, runtime: Runtime, payload: Payload) -> tuple[int | None, int]:
        """The base of the deposit if the metadata gives it, and the part that depends on size."""
        return None, 0

    def objection(self, events: Sequence[Event]) -> str:
        """Why the chain refused a solution in a block, if it says."""
        return ""
