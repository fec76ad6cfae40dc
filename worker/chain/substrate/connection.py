"""Several nodes as one. Deadlines, retries and failover are written here and nowhere else."""

import asyncio
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from math import inf
from typing import Any, TypeVar

import structlog

from worker.chain.substrate.replies import Header, block_hash_of, hash_of, header_of
from worker.chain.substrate.rpc import (
    BusyError,
    Link,
    NodeError,
    RefusalError,
    RequestTooLargeError,
    public_name,
)
from worker.chain.substrate.scale import CodecError

T = TypeVar("T")

log = structlog.get_logger()

MAX_LAG = 4
"""A node this many blocks behind another is still keeping up."""
HEADERS_KEPT = 64
FIRST_PAUSE_SECONDS = 0.25


@dataclass(frozen=True)
class Patience:
    """How long to wait for a reply, and how large one may be.

    With `asks_all`, whatever one node refuses is asked of the others. That suits a command that has only
    one try, and not the daemon, to which most refusals are answers.
    """

    request_seconds: float = 30
    max_reply_megabytes: float = 64
    asks_all: bool = False


def _as_is(result: Any) -> Any:
    return result


class Connection:
    """A connection to one node at a time, out of several of one chain.

    That chain is `genesis` if given, else that of the first node to answer.
    """

    def __init__(self, uris: Sequence[str], patience: Patience | None = None, genesis: str | None = None):
        self.genesis = genesis
        self.news = asyncio.Event()
        """Set when the node announces a block or goes away. It is only a hint to look again."""
        self.announced: dict[str, Header] = {}
        """The latest headers that the subscription delivered, by their hashes."""
        self.announcements = 0
        self.on_lost: Callable[[], None] = lambda: None
        self.urgent_seconds = inf
        """A shorter deadline, for while a deposit depends on the answer."""
        self._uris = list(uris)
        self._patience = patience or Patience()
        self._turn = 0
        self._link: Link | None = None
        self._opening = asyncio.Lock()

    @property
    def node(self) -> str:
        """The node in use, or next to be tried, without any secret that its URL holds."""
        return public_name(self._uris[self._turn])

    @property
    def _seconds(self) -> float:
        return min(self._patience.request_seconds, self.urgent_seconds)

    async def request(self, method: str, *parameters: Any, parse: Callable[[Any], T] = _as_is) -> T:
        """Ask the current node, and if it fails each node in turn. Raises `NodeError` if all do.

        Every request that we make can be repeated: a transaction's nonce lets it count only once. While
        all nodes are busy it is repeated after growing pauses, for as long as a reply may take.
        """
        deadline, pause = time.monotonic() + self._seconds, FIRST_PAUSE_SECONDS
        while True:
            try:
                return await self._ask_each(method, list(parameters), parse)
            except BusyError:
                if time.monotonic() + pause > deadline:
                    raise
            await asyncio.sleep(pause)
            pause *= 2

    async def _ask_each(self, method: str, parameters: list[Any], parse: Callable[[Any], T]) -> T:
        failures: dict[str, str] = {}
        refusals: dict[int, RefusalError] = {}
        for _ in range(len(self._uris) + (self._link is not None)):
            link, node, turn = None, self.node, self._turn
            try:
                link = await self._current()
                link.seconds = self._seconds
                return await link.request(method, parameters, parse)
            except NodeError as error:
                failures[node] = cause = str(error)
            except RefusalError as error:
                refusals[turn], cause = error, str(error)
                may_differ = self._patience.asks_all or isinstance(error, BusyError | RequestTooLargeError)
                if not may_differ or len(refusals) == len(self._uris):
                    raise
            if link is not None and link is self._link:
                self.fail_over(cause)
        if refusals:
            raise refusals.popitem()[1]
        raise NodeError("; ".join(f"{node}: {cause}" for node, cause in failures.items()))

    def _on_notification(self, result: Any) -> None:
        with suppress(LookupError, TypeError, ValueError, AttributeError, CodecError):
            self.announced[block_hash_of(result)] = header_of(result)
        if len(self.announced) > HEADERS_KEPT:
            del self.announced[next(iter(self.announced))]
        self.announcements += result is not None
        self.news.set()

    def fail_over(self, cause: str, to: int | None = None) -> None:
        """Leave the current node for the next. With only one, that means a new socket."""
        if self._link is not None:
            log.warning("leaving the node", node=self.node, cause=cause)
            self.close()
            self.on_lost()
            self._turn = (self._turn + 1) % len(self._uris) if to is None else to

    async def leave_if_behind(self) -> None:
        """Change to another node if this one is behind it. By itself, a node that lags looks healthy."""
        for turn, uri in enumerate(self._uris):
            link = self._link
            if link is None or turn == self._turn:
                continue
            with suppress(NodeError, RefusalError):
                theirs = await self._height_of(uri)
                ours = (await link.request("chain_getHeader", [], header_of)).number
                if theirs > ours + MAX_LAG and link is self._link:
                    self.fail_over(f"it is {theirs - ours} blocks behind {public_name(uri)}", to=turn)

    def close(self) -> None:
        if self._link is not None:
            self._link.close()
            self._link = None

    async def _current(self) -> Link:
        async with self._opening:
            if self._link is None:
                try:
                    self._link = await self._open(self._uris[self._turn], subscribe=True)
                except NodeError as error:
                    if len(self._uris) > 1:
                        log.warning("passing over a node", node=self.node, cause=str(error))
                    self._turn = (self._turn + 1) % len(self._uris)
                    raise
            return self._link

    async def _height_of(self, uri: str) -> int:
        link = await self._open(uri, subscribe=False)
        try:
            return (await link.request("chain_getHeader", [], header_of)).number
        finally:
            link.close()

    async def _open(self, uri: str, *, subscribe: bool) -> Link:
        seconds, max_bytes = self._seconds, int(self._patience.max_reply_megabytes * 2**20)
        link = await Link.open(
            uri, seconds, max_bytes, self._on_notification if subscribe else lambda _: None
        )
        try:
            await self._check_health(link)
            await self._check_chain(link)
            if subscribe:
                # Unlike `chainHead_follow`, this pins no blocks on the node.
                with suppress(RefusalError):
                    await link.request("chain_subscribeNewHeads", [], _as_is)
        except BaseException:
            link.close()
            raise
        return link

    async def _check_health(self, link: Link) -> None:
        """Refuse a node that is catching up: it shows old runtimes and old state."""
        with suppress(RefusalError):
            if await link.request("system_health", [], lambda health: health.get("isSyncing")):
                raise NodeError("it is still syncing")

    async def _check_chain(self, link: Link) -> None:
        try:
            genesis = await link.request("chain_getBlockHash", [0], hash_of)
        except RefusalError as error:
            raise NodeError(str(error)) from None
        self.genesis = self.genesis or genesis
        if genesis != self.genesis:
            raise NodeError(f"it is on another chain: its genesis is {genesis}, not {self.genesis}")
