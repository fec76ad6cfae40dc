"""The transactions that wait for a block, ranked and refused as in a real node's pool."""

import heapq
import time
from collections.abc import Callable, Iterator
from typing import Any

from worker.chain.substrate.hashing import blake2
from worker.devnet.transactions import Transaction
from worker.devnet.weights import BLOCK_WEIGHT, NORMAL_LENGTH, Weight

CAPACITY = 512
BAN_SECONDS = 1800
MOST_BANS = 4096


class PoolError(Exception):
    """The pool refuses a transaction. The arguments are a node's error code, message and perhaps data."""


def priority(transaction: Transaction, weight: Weight) -> int:
    """The tip plus one, times the number of such transactions that would fill a block."""
    by_weight = (limit // max(part, 1) for limit, part in zip(BLOCK_WEIGHT, weight, strict=True))
    return (transaction.tip + 1) * min(*by_weight, NORMAL_LENGTH // len(transaction.data))


class Pool:
    """One transaction for each signer and nonce. One behind a gap in the nonces waits until that is filled.

    `report(hash, status)` is told of each one that leaves. `weigh` gives the weight of a call.
    """

    def __init__(self, report: Callable[[bytes, Any], None], weigh: Callable[[Any], Weight]) -> None:
        self._waiting: dict[tuple[bytes, int], Transaction] = {}
        self._banned_until: dict[bytes, float] = {}
        self._report, self._weigh = report, weigh

    def __iter__(self) -> Iterator[Transaction]:
        """Each signer's transactions by nonce. Between signers, higher priority goes first, then arrival."""
        by_signer: dict[bytes, list[Transaction]] = {signer: [] for signer, _ in self._waiting}
        for signer, nonce in sorted(self._waiting):
            by_signer[signer].append(self._waiting[signer, nonce])
        return heapq.merge(*by_signer.values(), key=lambda each: -self._priority(each))

    def add(self, transaction: Transaction) -> None:
        """A transaction replaces another of the same nonce only with a higher priority."""
        if rival := self._waiting.get((transaction.signer, transaction.nonce)):
            if rival.data == transaction.data:
                raise PoolError(1013, "Transaction Already Imported")
            if (old := self._priority(rival)) >= (new := self._priority(transaction)):
                raise PoolError(1014, f"Priority is too low: ({old} vs {new})")
            self.remove(rival, {"usurped": "0x" + blake2(transaction.data).hex()})
        if len(self._waiting) >= CAPACITY:
            raise PoolError(1016, "Immediately Dropped")
        self._waiting[transaction.signer, transaction.nonce] = transaction

    def remove(self, transaction: Transaction, status: Any) -> None:
        del self._waiting[transaction.signer, transaction.nonce]
        self._report(blake2(transaction.data), status)

    def ban(self, extrinsic: bytes) -> None:
        """Refuse these very bytes for a while, even if they become valid."""
        self._banned_until[blake2(extrinsic)] = time.monotonic() + BAN_SECONDS
        if len(self._banned_until) > MOST_BANS:
            del self._banned_until[next(iter(self._banned_until))]

    def check_ban(self, extrinsic: bytes) -> None:
        if time.monotonic() < self._banned_until.get(blake2(extrinsic), 0):
            raise PoolError(1012, "Transaction is temporarily banned")

    def next_nonce(self, signer: bytes, on_chain: int) -> int:
        """The first nonce that no ready transaction has."""
        nonce = on_chain
        while (signer, nonce) in self._waiting:
            nonce += 1
        return nonce

    def _priority(self, transaction: Transaction) -> int:
        return priority(transaction, self._weigh(transaction.call))
