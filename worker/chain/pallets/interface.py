"""What the daemon needs from an election pallet, whichever it is."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

from worker.chain.rounds import Bar, Entry, Payload, Stage, StoredSnapshot, Terms
from worker.chain.substrate.client import Block
from worker.chain.substrate.records import Event
from worker.chain.substrate.runtime import Runtime, UnsupportedError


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
