"""The blocks of one node: authoring, finality, forks, and how much of the past it remembers."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from itertools import count
from typing import Any

from worker.chain.substrate.hashing import blake2
from worker.chain.substrate.scale import CodecError, compact, u64, vector
from worker.devnet.pallets.system import BLOCK_HASH_COUNT, DIGEST_ITEM
from worker.devnet.pool import Pool, PoolError
from worker.devnet.runtime import CODE, FIRST_VERSION, BlockBuilder, Runtime
from worker.devnet.spec import Spec
from worker.devnet.storage import Draft, State
from worker.devnet.transactions import InvalidTransactionError, Transaction
from worker.errors import WorkerError

KEPT_STATES = 256
"""Finalized blocks whose state and body can still be read, as on a node with default pruning."""


class UnknownBlockError(WorkerError):
    """The node never had the block, or has pruned its state."""


@dataclass(eq=False)
class Block:
    """The devnet keeps no trie: its two roots are hashes that tell blocks apart, and prove nothing."""

    number: int
    parent_hash: bytes
    state_root: bytes
    extrinsics_root: bytes
    digest: Sequence[bytes]
    extrinsics: Sequence[bytes]
    kept_state: State | None

    @cached_property
    def hash(self) -> bytes:
        roots = self.state_root + self.extrinsics_root
        return blake2(self.parent_hash + compact(self.number) + roots + vector(self.digest))

    @property
    def state(self) -> State:
        if self.kept_state is None:
            raise UnknownBlockError(f"State already discarded for 0x{self.hash.hex()}")
        return self.kept_state

    @property
    def view(self) -> Draft:
        """The state as the next block finds it. Writing to it changes this block."""
        return Draft(self.number + 1, self.state)


class Chain:
    """`listeners` are told ("head" or "finalized", block), and ("transaction", (hash, status))."""

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self.listeners: list[Callable[[str, Any], None]] = []
        self.pool = Pool(self._report, lambda call: self.runtime_at(self.head).weight(call))
        self._runtime = lru_cache(maxsize=4)(partial(Runtime, spec))
        self._slots = count()
        runtime = self._runtime(FIRST_VERSION)
        identity = blake2(runtime.metadata + spec.election.stakes.tobytes() + spec.election.votes.tobytes())
        self.genesis = Block(0, bytes(32), identity, blake2(b""), [], [], runtime.genesis())
        self.head = self.finalized = self.genesis
        self._blocks = {self.genesis.hash: self.genesis}
        self._canonical = {0: self.genesis}
        self._retracted: list[Block] = []

    def find(self, block_hash: bytes) -> Block | None:
        return self._blocks.get(block_hash)

    def hash_of(self, number: int) -> bytes | None:
        return self._canonical[number].hash if number in self._canonical else None

    def runtime_at(self, block: Block) -> Runtime:
        """The runtime in a block's state, which builds the next."""
        return self._runtime(int.from_bytes(block.state[CODE], "little"))

    def builder_on(self, block: Block) -> BlockBuilder:
        return BlockBuilder(self.runtime_at(block), block.number + 1, block.state, self.hash_of)

    def offer(self, extrinsic: bytes) -> Transaction:
        """`submit`, for a client: what was once invalid or included is banned."""
        self.pool.check_ban(extrinsic)
        try:
            return self.submit(extrinsic)
        except InvalidTransactionError:
            self.pool.ban(extrinsic)
            raise

    def submit(self, extrinsic: bytes) -> Transaction:
        """Raises `CodecError`, `InvalidTransactionError` or `PoolError`."""
        runtime = self.runtime_at(self.head)
        transaction = Transaction.decode(extrinsic, runtime.call_type)
        runtime.validate(self.head.view, transaction, self.hash_of)
        self.pool.add(transaction)
        return transaction

    def next_nonce(self, who: bytes) -> int:
        return self.pool.next_nonce(who, self.runtime_at(self.head).nonce(self.head.view, who))

    def author(self, *, upgrade: bool = False) -> Block:
        """Build a block from the pool, and finalize the one that lies the lag behind it."""
        builder = self.builder_on(self.head)
        builder.initialize(time.time_ns() // 10**6)
        included = [transaction for transaction in self.pool if self._include(builder, transaction)]
        if upgrade:
            builder.upgrade()
        block = self._seal(builder, upgrade)
        self.head = self._blocks[block.hash] = self._canonical[block.number] = block
        for transaction in included:
            self.pool.ban(transaction.data)
            self.pool.remove(transaction, {"inBlock": "0x" + block.hash.hex()})
        self._revalidate()
        self._announce("head", block)
        if block.number - self.spec.finality_lag > self.finalized.number:
            self._finalize(self._canonical[self.finalized.number + 1])
        return block

    def rewind(self, block: Block) -> None:
        """Make an earlier block the head, so that the next one forks. Retracted calls return to the pool."""
        if block.number < self.finalized.number or self._canonical.get(block.number) is not block:
            raise UnknownBlockError("the new head must lie between the finalized block and the head")
        retracted = [self._canonical.pop(n) for n in range(block.number + 1, self.head.number + 1)]
        self._retracted += retracted
        self.head = block
        self._revalidate()
        for lost in retracted:
            for extrinsic in lost.extrinsics[1:]:
                self._report(blake2(extrinsic), {"retracted": "0x" + lost.hash.hex()})
                try:
                    self.submit(extrinsic)
                except (CodecError, InvalidTransactionError, PoolError):
                    self._report(blake2(extrinsic), "invalid")

    def _seal(self, builder: BlockBuilder, upgrade: bool) -> Block:
        """The slot only ever rises, so a fork's block differs from the one that it replaces."""
        logs: list[Any] = [("PreRuntime", b"aura", u64(next(self._slots)))]
        if upgrade:
            logs.append(("RuntimeEnvironmentUpdated",))
        parent, body = self.head, blake2(b"".join(builder.extrinsics))
        roots, digest = (blake2(parent.state_root + body), body), [DIGEST_ITEM.encode(log) for log in logs]
        return Block(parent.number + 1, parent.hash, *roots, digest, builder.extrinsics, builder.finish())

    def _include(self, builder: BlockBuilder, transaction: Transaction) -> bool:
        with suppress(InvalidTransactionError):
            builder.apply(transaction)
            return True
        return False

    def _revalidate(self) -> None:
        runtime = self.runtime_at(self.head)
        for transaction in self.pool:
            try:
                runtime.validate(self.head.view, transaction, self.hash_of)
            except InvalidTransactionError:
                self.pool.ban(transaction.data)
                self.pool.remove(transaction, "invalid")

    def _finalize(self, block: Block) -> None:
        self.finalized = block
        for extrinsic in block.extrinsics[1:]:
            self._report(blake2(extrinsic), {"finalized": "0x" + block.hash.hex()})
        self._announce("finalized", block)
        for lost in [lost for lost in self._retracted if lost.number <= block.number]:
            self._retracted.remove(lost)
            del self._blocks[lost.hash]
        if block.number > KEPT_STATES:
            old = self._canonical[block.number - KEPT_STATES]
            old.kept_state, old.extrinsics = None, []
        if block.number > BLOCK_HASH_COUNT:
            del self._blocks[self._canonical.pop(block.number - BLOCK_HASH_COUNT).hash]

    def _report(self, transaction_hash: bytes, status: Any) -> None:
        self._announce("transaction", (transaction_hash, status))

    def _announce(self, topic: str, subject: Any) -> None:
        for listener in list(self.listeners):
            listener(topic, subject)
