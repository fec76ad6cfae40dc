"""The interface of an election pallet: all that the daemon and the commands may ask of one."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar, Self

from worker.chain.encoding import PagedSnapshot
from worker.chain.feasibility import Requirements
from worker.chain.findings import Finding
from worker.chain.rounds import (
    EmergencyCall,
    Entry,
    Milestone,
    News,
    Notice,
    Payload,
    ScoresToBeat,
    SnapshotBounds,
    Stage,
    StoredSnapshot,
    Terms,
)
from worker.chain.substrate.client import Block
from worker.chain.substrate.records import Event
from worker.chain.substrate.runtime import Runtime, UnsupportedError

_NEWS = {
    "Registered": News.ENTERED,
    "SolutionStored": News.ENTERED,
    "Rewarded": News.REWARDED,
    "RewardPaymentDeferred": News.REWARD_DEFERRED,
    "Ejected": News.EJECTED,
    "Bailed": News.BAILED,
    "Slashed": News.SLASHED,
}


class Adapter(ABC):
    """One election pallet. An adapter may cache what it has read, but only the present round's."""

    name: ClassVar[str]
    paged: ClassVar[bool]
    """Whether pages follow the opening call in calls of their own."""
    checks_at_once: ClassVar[bool] = False
    """Whether the chain judges a submission as soon as it is complete, by its least support alone."""
    generation: ClassVar[int]
    """A runtime that has migrated may still list its old pallet, so the highest generation is chosen."""
    signed_pallet: str

    @classmethod
    def find(cls, runtime: Runtime) -> Self | None:
        """An adapter, if the runtime has this pallet."""
        return cls() if runtime.has(cls.signed_pallet) else None

    @abstractmethod
    async def stage(self, block: Block) -> Stage: ...

    @abstractmethod
    async def scores_to_beat(self, block: Block, round: int) -> ScoresToBeat: ...

    @abstractmethod
    async def milestone(self, block: Block) -> Milestone: ...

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
        """The round's snapshot. None while it is incomplete."""

    async def snapshot_so_far(self, block: Block, round: int) -> StoredSnapshot | None:
        """The part of the snapshot that has been taken, with the other pages empty. None if no part has."""
        return None

    @abstractmethod
    def bounds(self, runtime: Runtime) -> SnapshotBounds: ...

    @abstractmethod
    async def seats(self, block: Block, round: int) -> int | None:
        """The winners that the round's snapshot asks for. None before it is taken."""

    @abstractmethod
    async def terms(self, block: Block, seats: int) -> Terms: ...

    @abstractmethod
    def opening_call(self, runtime: Runtime, round: int, payload: Payload) -> bytes:
        """The call that enters the queue and pays the deposit."""

    def page_call(self, runtime: Runtime, page: int, data: bytes | None) -> bytes:
        """The call that stores a page, or with None erases it."""
        raise UnsupportedError(f"the {self.name} pallet takes no separate pages")

    async def leftovers(self, block: Block, round: int, account: bytes) -> list[int]:
        """The rounds before `round` in which the account has a deposit to reclaim."""
        return []

    def reclaim_call(self, runtime: Runtime, round: int) -> bytes:
        raise UnsupportedError(f"the {self.name} pallet returns deposits by itself")

    async def unpaid_rewards(self, block: Block, account: bytes) -> dict[int, int]:
        """The rewards that the chain owes the account, by round."""
        return {}

    def collect_call(self, runtime: Runtime, round: int) -> bytes:
        """The call that has the unpaid reward of a round paid."""
        raise UnsupportedError(f"the {self.name} pallet defers no rewards")

    async def deposit_for(self, block: Block, account: bytes, pages: int) -> int | None:
        """The deposit for so many pages behind the present queue, if the pallet has a function for it.

        Storing a page computes the deposit again with the account in the queue, which this leaves out.
        """
        return None

    async def signed_obstacle(self, block: Block) -> str | None:
        """Why the chain takes no signed solutions at all, if it does not."""
        return None

    def emergency_call(self, runtime: Runtime) -> EmergencyCall | None:
        return None

    @abstractmethod
    async def examine(
        self,
        block: Block,
        round: int,
        entry: Entry,
        pages: Mapping[int, bytes],
        snapshot: PagedSnapshot,
        requirements: Requirements,
    ) -> Finding:
        """Judge a submission's pages as the chain would. May raise `InfeasibleError` or `CodecError`."""

    @abstractmethod
    async def examine_queued(self, block: Block, round: int, snapshot: PagedSnapshot) -> Finding:
        """Read and check the solution that the chain has queued."""

    def notices(self, events: Sequence[Event]) -> list[Notice]:
        """What a block's events say about submissions."""
        notices = []
        for pallet, name, values, _ in events:
            account = next((value for value in values if isinstance(value, bytes)), None)
            if pallet == self.signed_pallet and name in _NEWS and account is not None:
                round, amount = (value if type(value) is int else None for value in (values[0], values[-1]))
                notices.append(Notice(_NEWS[name], account, round, amount or 0))
        return notices

    def capacity(self, runtime: Runtime) -> int | None:
        """The length of the signed queue, if the metadata gives it."""
        return None

    def published_deposit(self, runtime: Runtime, payload: Payload) -> tuple[int | None, int]:
        """The base of the deposit if the metadata gives it, and the part that depends on size."""
        return None, 0

    def objection(self, events: Sequence[Event]) -> str:
        """Why the chain refused a solution in a block, if it says."""
        return ""
