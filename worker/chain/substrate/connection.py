"""Several nodes as one. Deadlines, retries and failover are written here and nowhere else."""

import asyncio
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from math import inf
from typing import Any, NamedTuple, TypeVar

import structlog

from worker.chain.substrate.rpc import Link, NodeError, RefusalError, public_name

T = TypeVar("T")

log = structlog.get_logger()

MAX_LAG = 4
"""A node this many blocks behind another is still keeping up."""


@dataclass(frozen=True)
class Patience:
    """How long to wait for a reply, and how large one may be."""

    request_seconds: float = 30
    max_reply_megabytes: float = 64


class Header(NamedTuple):
    number: int
    parent: str


def hash_of(result: str) -> str:
    if len(bytes_of(result)) != 32:
        raise ValueError(result)
    return result.lower()


def bytes_of(result: str) -> bytes:
    return bytes.fromhex(result.removeprefix("0x"))


def header_of(result: dict[str, Any]) -> Header:
    number = result["number"]
    return Header(number if isinstance(number, int) else int(number, 16), hash_of(result["parentHash"]))


def _as_is(result: Any) -> Any:
    return result


class Connection:
    """Talks to one node at a time, and only to nodes of one chain.

    That chain is `genesis` if given, else that of the first node to answer.
    """

    def __init__(self, uris: Sequence[str], patience: Patience | None = None, genesis: str | None = None):
        self.genesis = genesis
        self.news = asyncio.Event()
        """Set when the node announces a block or goes away. It is only a hint to look again."""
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

        Every request that we make can be repeated: a transaction's nonce lets it count only once.
        """
        failures: dict[str, str] = {}
        for _ in range(len(self._uris) + (self._link is not None)):
            link = None
            node = self.node
            try:
                link = await self._current()
                link.seconds = self._seconds
                return await link.request(method, list(parameters), parse)
            except NodeError as error:
                failures[node] = str(error)
                if link is not None and link is self._link:
                    self.fail_over(str(error))
        raise NodeError("; ".join(f"{node}: {cause}" for node, cause in failures.items()))

    def fail_over(self, cause: str, to: int | None = None) -> None:
        """Leave the current node for the next. With only one, that means a new socket."""
        if self._link is not None:
            log.warning("leaving the node", node=self.node, cause=cause)
            self.close()
            self.on_lost()
            self._turn = (self._turn + 1) % len(self._uris) if to is None else to

    async def leave_if_behind(self) -> None:
        """A node that lags looks healthy by itself. Only another node can show it up."""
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
        link = await Link.open(uri, seconds, max_bytes, self.news.set if subscribe else lambda: None)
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
        """A node that is catching up shows old runtimes, and signed phases that are long over."""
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
