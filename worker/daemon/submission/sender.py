"""Signs and sends transactions, and keeps track of those that wait in a pool."""

from collections.abc import Sequence
from typing import NamedTuple

import structlog

from worker.chain.substrate.client import Block
from worker.chain.substrate.key_types import KeyType
from worker.chain.substrate.keys import Key
from worker.chain.substrate.replies import bytes_of
from worker.chain.substrate.rpc import NonceTakenError, RefusalError
from worker.chain.substrate.runtime import Runtime
from worker.chain.substrate.signing import Envelope, Era, Parts
from worker.daemon.policy.view import Pool
from worker.daemon.settings import Settings

log = structlog.get_logger()

PATIENCE_BLOCKS = 5
"""A node through which no transaction reaches a block in this time is left."""
MOST_POOLED = 1024


class Outgoing(NamedTuple):
    """A call to send, and the number of the page if that is all that it carries."""

    call: bytes
    page: int | None = None


class _Waiting(NamedTuple):
    nonce: int
    since: int
    at_this_node: int


class Sender:
    """Signs transactions and gives them to a node. It is the only holder of the key."""

    def __init__(self, key: Key, genesis: str, settings: Settings) -> None:
        self.account = key.account
        self.was_refused = False
        """Whether a pool refused any of our last transactions, and so may have banned their very bytes."""
        self.signs_alike = key.type is not KeyType.SR25519
        self._key = key
        self._genesis = genesis
        self._supplied = {
            name: Parts(bytes_of(parts.extra), bytes_of(parts.implicit))
            for name, parts in settings.extensions.items()
        }
        self._sent_at: tuple[str, str] | None = None
        self._pages: dict[int, int | None] = {}
        self._waiting: _Waiting | None = None
        self._tip = self._tipped_at = 0

    def envelope(self, runtime: Runtime) -> Envelope:
        """What the runtime wants around a call. Raises `InputError` if we cannot sign for it."""
        return Envelope(runtime, self._genesis, self._supplied, self._key.type)

    def has_sent_at(self, head: Block) -> bool:
        """Whether this node has had our transactions at this block, and so could only answer the same."""
        return self._sent_at == (head.hash, head.chain.connection.node)

    def allow_another(self) -> None:
        """Let a different transaction be sent at the same block."""
        self._sent_at = None

    async def send(
        self, head: Block, calls: Sequence[Outgoing], nonce: int, anchor: tuple[Era, str], tip: int = 0
    ) -> RefusalError | None:
        """Send calls on consecutive nonces. Give the first refusal, unless a copy is only there already.

        A refusal does not end the list: an earlier copy may only be waiting behind a gap in the nonces.
        """
        self.was_refused = False
        envelope, refusals = self.envelope(head.runtime), []
        for each_nonce, (call, page) in enumerate(calls, nonce):
            try:
                await head.chain.submit(envelope.seal(call, self._key, each_nonce, *anchor, tip))
            except RefusalError as error:
                log.warning("a transaction was not taken", nonce=each_nonce, cause=str(error))
                self.was_refused = True
                refusals += [] if isinstance(error, NonceTakenError) else [error]
            else:
                self._pages[each_nonce] = page
        self._sent_at = head.hash, head.chain.connection.node
        if tip:
            self._tip, self._tipped_at = tip, head.number
        return next(iter(refusals), None)

    def pool(self, block: int, nonce: int, count: int) -> Pool:
        """What we know of the `count` transactions that are ready from the account's nonce on."""
        self._pages = {each: page for each, page in self._pages.items() if each >= nonce}
        waiting = self._waiting
        waited = block - max(waiting.since, self._tipped_at) if waiting and waiting.nonce == nonce else 0
        nonces = range(nonce, nonce + min(count, MOST_POOLED))
        return Pool(tuple(map(self._pages.get, nonces)), waited, self._tip)

    def watch(self, head: Block, nonce: int | None) -> None:
        """Note that we wait for the account's nonce to rise, or with None that we do not."""
        if nonce is None:
            self._waiting, self._tip = None, 0
        elif self._waiting is None or self._waiting.nonce != nonce:
            self._waiting = _Waiting(nonce, head.number, head.number)
        elif head.number >= self._waiting.at_this_node + PATIENCE_BLOCKS:
            self._waiting = self._waiting._replace(at_this_node=head.number)
            head.chain.connection.fail_over(f"no transaction has reached a block in {PATIENCE_BLOCKS} blocks")
