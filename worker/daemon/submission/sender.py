"""Signs and sends transactions, and notices a node through which they never reach a block."""

from collections.abc import Sequence
from typing import NamedTuple

import structlog

from worker.chain.substrate.client import Block
from worker.chain.substrate.keys import Key
from worker.chain.substrate.replies import bytes_of
from worker.chain.substrate.rpc import RefusalError
from worker.chain.substrate.runtime import Runtime
from worker.chain.substrate.signing import Envelope, Era, Parts
from worker.daemon.settings import Settings

log = structlog.get_logger()

PATIENCE_BLOCKS = 5


class _Waiting(NamedTuple):
    nonce: int
    since: int
    at_this_node: int


class Outbox:
    def __init__(self, key: Key, genesis: str, settings: Settings) -> None:
        self.account = key.account
        self._key = key
        self._genesis = genesis
        self._supplied = {
            name: Parts(bytes_of(parts.extra), bytes_of(parts.implicit))
            for name, parts in settings.extensions.items()
        }
        self._sent_at: tuple[str, str] | None = None
        self._waiting: _Waiting | None = None
        self._tipped_at = 0
        self.tip = 0

    def envelope(self, runtime: Runtime) -> Envelope:
        """Raises `InputError` if we cannot sign for the runtime."""
        return Envelope(runtime, self._genesis, self._supplied)

    def has_sent_at(self, head: Block) -> bool:
        """Until the next block, the same node could only answer the same."""
        return self._sent_at == (head.hash, head.chain.connection.node)

    async def send(
        self, head: Block, calls: Sequence[bytes], first_nonce: int, era: Era, tip: int = 0
    ) -> None:
        """Signatures are randomised, so a transaction that a pool has dropped and banned goes in anew.

        A refusal does not end the batch: it may only mean that an earlier copy still waits behind a gap.
        """
        envelope, birth_hash = self.envelope(head.runtime), await head.chain.hash_at(era.birth)
        for nonce, call in enumerate(calls, first_nonce):
            try:
                await head.chain.submit(envelope.seal(call, self._key, nonce, era, birth_hash, tip))
            except RefusalError as error:
                log.warning("a transaction was not taken", nonce=nonce, cause=str(error))
        self._sent_at = head.hash, head.chain.connection.node
        if tip:
            self.tip, self._tipped_at = tip, head.number

    def stuck(self, block: int, nonce: int) -> int:
        """For how many blocks neither the nonce nor the tip has risen."""
        if self._waiting is None or self._waiting.nonce != nonce:
            return 0
        return block - max(self._waiting.since, self._tipped_at)

    def watch(self, head: Block, nonce: int | None) -> None:
        """`nonce` is the account's while we wait for it to rise, and otherwise None."""
        if nonce is None:
            self._waiting, self.tip = None, 0
        elif self._waiting is None or self._waiting.nonce != nonce:
            self._waiting = _Waiting(nonce, head.number, head.number)
        elif head.number >= self._waiting.at_this_node + PATIENCE_BLOCKS:
            self._waiting = self._waiting._replace(at_this_node=head.number)
            head.chain.connection.fail_over(f"no transaction has reached a block in {PATIENCE_BLOCKS} blocks")
