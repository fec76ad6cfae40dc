"""The wire between the worker and the devnet, and the ways in which it can be bad."""

import asyncio
import json
from contextlib import asynccontextmanager, closing, suppress

from websockets.asyncio.server import serve
from websockets.exceptions import ConnectionClosed

from worker.devnet.session import Session


class Proxy:
    """`on_transaction(extrinsic, is_in_pool)` is awaited before the node has one, and before it replies.

    Each function in `damage` may turn a reply into other text.
    """

    def __init__(self, chain, on_transaction):
        self.is_cut = self.is_frozen = False
        self.delay = 0
        self.damage = {}
        self._chain, self._on_transaction = chain, on_transaction
        self._sockets, self._silenced = set(), set()

    @asynccontextmanager
    async def listening(self):
        options = {"compression": None, "ping_interval": None, "close_timeout": 0.1, "max_size": None}
        async with serve(self._relay, "127.0.0.1", 0, **options) as server:
            yield f"ws://127.0.0.1:{server.sockets[0].getsockname()[1]}"

    def sever(self):
        for socket in self._sockets:
            socket.transport.abort()

    def silence(self):
        """The present connections stay open, and never carry anything again."""
        self._silenced |= self._sockets

    async def _relay(self, socket):
        self._sockets.add(socket)
        if self.is_cut:
            self.sever()
        if self.is_frozen:
            self.silence()
        replies, turn = asyncio.Queue(), asyncio.Lock()
        writer = asyncio.create_task(self._write(socket, replies, turn))
        try:
            with closing(Session(self._chain, replies.put_nowait)) as session, suppress(ConnectionClosed):
                async for message in socket:
                    async with turn:
                        await self._forward(socket, session, message)
        finally:
            writer.cancel()
            self._sockets.discard(socket)
            self._silenced.discard(socket)

    async def _forward(self, socket, session, message):
        request = json.loads(message)
        extrinsic = request["params"][0] if request["method"] == "author_submitExtrinsic" else None
        if extrinsic and self._is_working(socket):
            await self._on_transaction(extrinsic, False)
        if self._is_working(socket):
            session.receive(message)
            if extrinsic:
                await self._on_transaction(extrinsic, True)

    async def _write(self, socket, replies, turn):
        with suppress(ConnectionClosed):
            while True:
                reply = await replies.get()
                await asyncio.sleep(self.delay)
                async with turn:
                    if self._is_working(socket):
                        await socket.send(self._text(reply))

    def _text(self, reply):
        damaged = (damage(reply) for damage in self.damage.values() if "id" in reply)
        return next(filter(None, damaged), None) or json.dumps(reply)

    def _is_working(self, socket):
        return socket not in self._silenced and not socket.transport.is_closing()
