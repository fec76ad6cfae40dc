"""The transactions that wait for a block."""

from collections.abc import Callable, Iterator
from typing import Any

from worker.chain.substrate.hashing import blake2
from worker.devnet.transactions import Transaction

CAPACITY = 512


class PoolError(Exception):
    """The pool refuses a valid transaction. The arguments are a node's error code and message."""


class Pool:
    """One transaction for each signer and nonce. One behind a gap in the nonces waits until that is filled.

    `report(hash, status)` is told of each one that leaves.
    """

    def __init__(self, report: Callable[[bytes, Any], None]) -> None:
        self._waiting: dict[tuple[bytes, int], Transaction] = {}
        self._report = report

    def __iter__(self) -> Iterator[Transaction]:
        """Signers in the order in which they came, and each one's transactions by nonce."""
        signers = list(dict.fromkeys(signer for signer, _ in self._waiting))
        return iter(sorted(self._waiting.values(), key=lambda each: (signers.index(each.signer), each.nonce)))

    def add(self, transaction: Transaction) -> None:
        """A transaction replaces another of the same nonce only with a higher tip."""
        if rival := self._waiting.get((transaction.signer, transaction.nonce)):
            if rival.data == transaction.data:
                raise PoolError(1013, "Transaction Already Imported")
            if rival.tip >= transaction.tip:
                raise PoolError(1014, f"Priority is too low: ({rival.tip} vs {transaction.tip})")
            self.remove(rival, {"usurped": "0x" + blake2(transaction.data).hex()})
        if len(self._waiting) >= CAPACITY:
            raise PoolError(1016, "Immediately Dropped")
        self._waiting[transaction.signer, transaction.nonce] = transaction

    def remove(self, transaction: Transaction, status: Any) -> None:
        del self._waiting[transaction.signer, transaction.nonce]
        self._report(blake2(transaction.data), status)

    def next_nonce(self, signer: bytes, on_chain: int) -> int:
        """The first nonce that no ready transaction has."""
        nonce = on_chain
        while (signer, nonce) in self._waiting:
            nonce += 1
        return nonce
