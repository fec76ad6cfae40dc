"""The devnet on a socket: JSON-RPC over WebSocket and HTTP POST, and a clock that authors blocks."""

import asyncio
import json
import os
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, closing, suppress
from typing import Any

from aiohttp import WSMsgType, web

from worker.devnet.chain import Chain
from worker.devnet.session import Session
from worker.devnet.spec import Spec
from worker.errors import WorkerError

LARGEST_REQUEST = 32 * 2**20
"""A request past the chain's own limit gets an error. One past this is not even read."""
LONGEST_BACKLOG = 4096
"""Messages that a client may leave unread before it is disconnected."""


async def serve(spec: Spec, ready: Callable[[str], None], host: str = "127.0.0.1", port: int = 0) -> None:
    """Run a chain until cancelled. With a block time of 0, only `dev_newBlock` authors."""
    chain = Chain(spec)
    async with listening(chain, host, port) as address:
        ready(address)
        while spec.block_time:
            await asyncio.sleep(spec.block_time)
            chain.author()
        await asyncio.Event().wait()


@asynccontextmanager
async def listening(chain: Chain, host: str = "127.0.0.1", port: int = 0) -> AsyncIterator[str]:
    """Answer requests for as long as the context lasts, and give the address. Port 0 is any free one."""

    async def handle(request: web.Request) -> web.StreamResponse:
        return await (_answer_post if request.method == "POST" else _converse)(chain, request)

    application = web.Application(client_max_size=LARGEST_REQUEST)
    application.add_routes([web.get("/", handle), web.post("/", handle)])
    runner = web.AppRunner(application, access_log=None, shutdown_timeout=0.1, handler_cancellation=True)
    await runner.setup()
    try:
        try:
            await web.TCPSite(runner, host, port).start()
        except (OSError, UnicodeError) as error:
            number = getattr(error, "errno", None) or 0
            cause = os.strerror(number) if number > 0 else error
            raise WorkerError(f"cannot listen on {host}:{port}: {cause}") from None
        yield f"ws://{f'[{host}]' if ':' in host else host}:{runner.addresses[0][1]}"
    finally:
        await runner.cleanup()


async def _answer_post(chain: Chain, request: web.Request) -> web.Response:
    replies: list[Any] = []
    message = await request.read()
    with closing(Session(chain, replies.append)) as session:
        session.receive(message)
    return web.json_response(replies[0], status=413 if len(message) > chain.spec.max_request_bytes else 200)


async def _converse(chain: Chain, request: web.Request) -> web.WebSocketResponse:
    socket = web.WebSocketResponse(max_msg_size=LARGEST_REQUEST, compress=False)
    await socket.prepare(request)
    backlog: asyncio.Queue[Any] = asyncio.Queue()

    def send(message: Any) -> None:
        if backlog.qsize() < LONGEST_BACKLOG:
            backlog.put_nowait(message)
        elif request.transport:
            request.transport.abort()

    async def write() -> None:
        with suppress(ConnectionError):
            while True:
                await socket.send_str(json.dumps(await backlog.get()))

    writer = asyncio.create_task(write())
    try:
        with closing(Session(chain, send)) as session:
            async for message in socket:
                if message.type in (WSMsgType.TEXT, WSMsgType.BINARY):
                    session.receive(message.data)
    finally:
        writer.cancel()
    return socket
