"""Where the server's elections come from: the blocks of a node, or one file."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Protocol

from worker.chain.inspection.node import find_block
from worker.chain.substrate.client import Chain, connect
from worker.chain.substrate.rpc import node_addresses
from worker.errors import InputError
from worker.formats import Snapshot
from worker.server import jobs
from worker.server.jobs import Reading
from worker.server.process import Helper
from worker.server.simulation import Place
from worker.tokens import Token


class Source(Protocol):
    """Elections by block."""

    file_name: str | None

    async def locate(self, place: Place) -> str:
        """The block at a place, under a name that no other election has. This is quick."""

    async def read(self, block: str) -> Reading:
        """The election of a block that `locate` named. Calls must not overlap."""


class NodeSource:
    """Blocks are found on a connection that stays open, and read by a helper process."""

    file_name: str | None = None

    def __init__(self, chain: Chain, uri: str, voter_limit: int | None, token: Token | None) -> None:
        self._chain, self._uri, self._voter_limit, self._token = chain, uri, voter_limit, token
        self.reader = Helper()

    async def locate(self, place: Place) -> str:
        return (await find_block(self._chain, place)).hash

    async def read(self, block: str) -> Reading:
        return await self.reader.run(jobs.read, self._uri, block, self._voter_limit, self._token)


@asynccontextmanager
async def node_source(uri: str, voter_limit: int | None, token: Token | None) -> AsyncIterator[Source]:
    """No node is asked before the first request, so the server may start first."""
    async with connect(node_addresses(uri)) as chain:
        source = NodeSource(chain, uri, voter_limit, token)
        try:
            yield source
        finally:
            source.reader.stop()


class FileSource:
    """An election file, as a chain of one block."""

    def __init__(self, file_name: str, snapshot: Snapshot) -> None:
        self.file_name: str | None = file_name
        self._number, self._reading = snapshot.block_number, jobs.reading_of(file_name, snapshot, None)

    async def locate(self, place: Place) -> str:
        if place not in (None, self._number):
            raise InputError(f"this server has one election, from a file, and no block {place}")
        return self._reading.block

    async def read(self, block: str) -> Reading:
        return self._reading
