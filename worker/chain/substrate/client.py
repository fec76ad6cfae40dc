"""A chain's blocks and their state. Each block is read with the runtime that belongs to it."""

import asyncio
from collections.abc import AsyncIterator, Callable, Iterable, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

from worker.chain.substrate.connection import Connection, Patience
from worker.chain.substrate.hashing import twox
from worker.chain.substrate.metadata import read_metadata
from worker.chain.substrate.records import Account, Event
from worker.chain.substrate.replies import Header, bytes_of, hash_of, header_of
from worker.chain.substrate.rpc import RefusalError
from worker.chain.substrate.runtime import Runtime, Version, event_of
from worker.chain.substrate.scale import Reader, blob
from worker.errors import InputError
from worker.tokens import Token

T = TypeVar("T")
_RuntimeId = tuple[str, int, int]

KEYS_PER_REQUEST = 1000
RUNTIMES_KEPT = 2
"""Around an upgrade, the best block has the new runtime while the finalized one has the old."""
BLOCKS_KEPT = 128
SMALL_BYTES = 2048


class NoSuchBlockError(RefusalError, InputError):
    """A node lacks a block: its number is too high, or the node joined the chain after it."""


class Chain:
    """A chain as its nodes show it. It remembers the latest runtimes, and which blocks they belong to."""

    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self._runtimes: dict[_RuntimeId, Runtime] = {}
        self._blocks: dict[str, tuple[Header, _RuntimeId]] = {}
        self._loading = asyncio.Lock()

    async def head(self) -> "Block":
        """The best block, which may still be reorganised away."""
        return await self.block(await self.connection.request("chain_getBlockHash", parse=hash_of))

    async def finalized(self) -> "Block":
        return await self.block(await self.connection.request("chain_getFinalizedHead", parse=hash_of))

    async def at(self, number: int) -> "Block":
        return await self.block(await self.hash_at(number))

    async def hash_at(self, number: int) -> str:
        hash = await self.connection.request("chain_getBlockHash", number, parse=lambda h: h and hash_of(h))
        if not hash:
            raise NoSuchBlockError(f"the chain has no block {number}")
        return str(hash)

    async def block(self, hash: str) -> "Block":
        """A block that was announced, and that kept its parent's runtime, costs no request."""
        header, identity = self._blocks.pop(hash, (self.connection.announced.get(hash), None))
        header = header or await self.connection.request("chain_getHeader", hash, parse=header_of)
        if identity is None and not header.changes_runtime and header.parent in self._blocks:
            parent, parents_runtime = self._blocks[header.parent]
            # Newer runtimes announce new code one block before they put it in place.
            identity = None if parent.changes_runtime else parents_runtime
        runtime = (identity and self._runtimes.get(identity)) or await self.runtime(hash)
        self._blocks[hash] = header, _identity(runtime.version)
        if len(self._blocks) > BLOCKS_KEPT:
            del self._blocks[next(iter(self._blocks))]
        return Block(self, hash, header.number, header.parent, runtime)

    async def runtime(self, hash: str) -> Runtime:
        version = await self.connection.request("state_getRuntimeVersion", hash, parse=_version_of)
        identity = _identity(version)
        async with self._loading:
            if identity not in self._runtimes:
                data = await self.connection.request("state_getMetadata", hash, parse=bytes_of)
                self._runtimes[identity] = Runtime(version, await asyncio.to_thread(read_metadata, data))
                if len(self._runtimes) > RUNTIMES_KEPT:
                    del self._runtimes[next(iter(self._runtimes))]
            return self._runtimes[identity]

    async def token(self) -> Token:
        return await self.connection.request("system_properties", parse=_token_of)

    async def next_nonce(self, address: str) -> int:
        """The first nonce that neither the chain nor a ready transaction in the node's pool has taken."""
        return await self.connection.request("system_accountNextIndex", address, parse=int)

    async def submit(self, extrinsic: bytes) -> None:
        """Hand a transaction to the pool. That promises nothing: only later state shows what became of it."""
        await self.connection.request("author_submitExtrinsic", "0x" + extrinsic.hex())


@dataclass(frozen=True)
class Block:
    """The state after one block. It keeps the small values that it has read."""

    chain: Chain
    hash: str
    number: int
    parent: str
    runtime: Runtime
    used: set[bytes] = field(default_factory=set, compare=False, repr=False)
    """The keys of the small values that were asked for. Give them to the next block's `prefetch`."""
    _values: dict[bytes, bytes | None] = field(default_factory=dict, compare=False, repr=False)

    @property
    def ss58_format(self) -> int:
        prefix: int | None = self.runtime.constant("System", "SS58Prefix")
        return 42 if prefix is None else prefix

    async def get(self, pallet: str, item: str, *key: int | bytes) -> Any:
        """A decoded value. Snapshots and solutions are too large for this: give `raw` to the codec."""
        return self.runtime.value(pallet, item, await self.raw(pallet, item, *key))

    async def raw(self, pallet: str, item: str, *key: int | bytes) -> bytes | None:
        return await self.read(self.runtime.key(pallet, item, *key))

    async def read(self, key: bytes) -> bytes | None:
        if key in self._values:
            return self._note(key, self._values[key])
        return self._note(key, await self.request("state_getStorage", key, parse=optional_bytes))

    async def read_many(self, keys: Sequence[bytes]) -> list[bytes | None]:
        """Several values in one request, each kept if it is small."""
        fetched = await self.fetch([key for key in keys if key not in self._values])
        return [self._note(key, fetched.get(key, self._values.get(key))) for key in keys]

    async def fetch(self, keys: Sequence[bytes]) -> dict[bytes, bytes | None]:
        """Several values in one request, none of which is kept."""
        if not keys:
            return {}
        names = ["0x" + key.hex() for key in keys]
        values = await self.request("state_queryStorageAt", names, parse=_changes_of)
        for name in names:
            if name not in values:  # A reply that leaves a key out does not say that it is empty.
                values[name] = await self.request("state_getStorage", name, parse=optional_bytes)
        return {key: values[name] for key, name in zip(keys, names, strict=True)}

    async def prefetch(self, keys: Iterable[bytes]) -> None:
        """Read in one request what will probably be asked for piece by piece."""
        self._values.update(await self.fetch(sorted(keys)))

    def _note(self, key: bytes, value: bytes | None) -> bytes | None:
        if value is None or len(value) <= SMALL_BYTES:
            self._values[key] = value
            self.used.add(key)
        return value

    async def keys(self, pallet: str, item: str, *key: int | bytes) -> list[bytes]:
        """Every key of a map that starts with the given parts, in order.

        Some nodes give fewer keys than asked, and some go past the prefix. Only a reply with no new key
        shows that the map has ended.
        """
        prefix = self.runtime.key(pallet, item, *key)
        keys: list[bytes] = []
        while True:
            start = keys[-1] if keys else prefix
            found = await self.request(
                "state_getKeysPaged", prefix, KEYS_PER_REQUEST, start, parse=lambda r: [*map(bytes_of, r)]
            )
            new = sorted({key for key in found if key > start and key.startswith(prefix)})
            if not new:
                return keys
            keys += new

    async def call(self, function: str, arguments: bytes = b"") -> bytes:
        """Run a function of a runtime API."""
        return await self.request("state_call", function, arguments, parse=bytes_of)

    async def view(self, pallet: str, signature: str, arguments: bytes) -> bytes | None:
        """Run a view function, named by its signature in the pallet's source. None if there is none."""
        if self.runtime.version.api("RuntimeViewFunction") is None:
            return None
        query = twox(pallet.encode()) + twox(signature.encode()) + blob(arguments)
        reader = Reader(await self.call("RuntimeViewFunction_execute_view_function", query), signature)
        return None if reader.flag() else reader.blob()

    async def account(self, account: bytes) -> Account:
        info = await self.get("System", "Account", account)
        least = self.runtime.constant("Balances", "ExistentialDeposit") or 0
        if info is None:
            return Account(unfunded=least)
        free, held = info["data"]["free"], info["data"]["reserved"]
        frozen = info["data"].get("frozen", info["data"].get("misc_frozen", 0))
        surplus = free - max(frozen, least)
        return Account(info["nonce"], free, held, max(0, surplus), max(0, -surplus))

    async def events(self) -> list[Event]:
        """The block's events. The runtime that wrote them is its parent's, which differs at an upgrade."""
        runtime = (await self.chain.block(self.parent)).runtime if self.number else self.runtime
        data = await self.raw("System", "Events")
        records = await asyncio.to_thread(runtime.value, "System", "Events", data)
        return [
            event_of(
                record["event"], record["phase"].value if record["phase"].name == "ApplyExtrinsic" else None
            )
            for record in records or ()
        ]

    async def request(self, method: str, *parameters: Any, parse: Callable[[Any], T]) -> T:
        """Make a request whose last parameter is this block."""
        encoded = ("0x" + value.hex() if isinstance(value, bytes) else value for value in parameters)
        return await self.chain.connection.request(method, *encoded, self.hash, parse=parse)


@asynccontextmanager
async def connect(uris: Sequence[str]) -> AsyncIterator[Chain]:
    """A chain for the length of one command."""
    connection = Connection(uris, Patience(asks_all=True))
    try:
        yield Chain(connection)
    finally:
        connection.close()


def _identity(version: Version) -> _RuntimeId:
    return version.spec_name, version.spec_version, version.transaction_version


def optional_bytes(result: str | None) -> bytes | None:
    return None if result is None else bytes_of(result)


def _changes_of(result: list[dict[str, Any]]) -> dict[str, bytes | None]:
    return {key: optional_bytes(value) for block in result for key, value in block["changes"]}


def _version_of(result: dict[str, Any]) -> Version:
    apis = {str(name): int(version) for name, version in result.get("apis", ())}
    return Version(
        str(result["specName"]), int(result["specVersion"]), int(result["transactionVersion"]), apis
    )


def _token_of(properties: dict[str, Any] | None) -> Token:
    """A chain with several tokens lists its own first."""
    symbol, decimals = (
        next(iter(value), None) if isinstance(value, list) else value
        for value in map((properties or {}).get, ("tokenSymbol", "tokenDecimals"))
    )
    return Token.named(str(symbol or ""), None if decimals in (None, "") else min(max(int(decimals), 0), 38))
