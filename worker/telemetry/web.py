"""The HTTP routes. They read memory only, so they answer whatever the node and the broker do."""

import asyncio
from collections import deque
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, closing

import structlog
from aiohttp import web
from aiohttp.typedefs import Handler
from prometheus_client import generate_latest
from prometheus_client.exposition import CONTENT_TYPE_PLAIN_0_0_4

from worker.errors import WorkerError
from worker.telemetry.hub import Telemetry
from worker.telemetry.settings import Address

log = structlog.get_logger()

MAX_CONNECTIONS = 128
CONNECTION_SECONDS = 10
BACKLOG = 64
"""Also the most connections that are accepted at once, before any older one can be closed for them."""


@asynccontextmanager
async def listening(telemetry: Telemetry, address: Address) -> AsyncIterator[Address]:
    """Serve the routes, and give the address that was bound: port 0 picks a free one."""
    runner = web.AppRunner(_application(telemetry), access_log=None, shutdown_timeout=1)
    await runner.setup()
    try:
        assert runner.server
        try:
            loop = asyncio.get_running_loop()
            server = await loop.create_server(_limited(runner.server), *address, backlog=BACKLOG)
        except (OSError, UnicodeError) as error:
            raise WorkerError(f"cannot serve HTTP on {address}: {error}") from None
        with closing(server):
            bound = Address(*server.sockets[0].getsockname()[:2])
            log.info("serving HTTP", address=str(bound))
            yield bound
    finally:
        await runner.cleanup()


def _limited(server: web.Server) -> Callable[[], web.RequestHandler]:
    """Bound the number and the life of connections, so that they cannot use up the daemon's descriptors.

    The oldest gives way to the newest. Refusing the newest would let idle connections lock a scraper out.
    """
    latest: deque[web.RequestHandler] = deque()

    def accept() -> web.RequestHandler:
        if len(latest) == MAX_CONNECTIONS:
            _abort(latest.popleft())
        latest.append(connection := server())
        asyncio.get_running_loop().call_later(CONNECTION_SECONDS, _abort, connection)
        return connection

    return accept


def _abort(connection: web.RequestHandler) -> None:
    if connection.transport:
        connection.transport.abort()


@web.middleware
async def _one_request_each(request: web.Request, handler: Handler) -> web.StreamResponse:
    """A connection that a client kept for its next request could be cut in the middle of it."""
    response = await handler(request)
    response.force_close()
    return response


def _application(telemetry: Telemetry) -> web.Application:
    routes = web.RouteTableDef()

    @routes.get("/metrics")
    async def metrics(_: web.Request) -> web.Response:
        body = generate_latest(telemetry.metrics.registry)
        return web.Response(body=body, headers={"Content-Type": CONTENT_TYPE_PLAIN_0_0_4})

    @routes.get("/")
    @routes.get("/healthz")
    async def health(_: web.Request) -> web.Response:
        """An answer shows that the event loop runs. A restart would not bring a missing node back."""
        return web.Response(text="ok\n")

    @routes.get("/readyz")
    async def readiness(_: web.Request) -> web.Response:
        obstacle = telemetry.status.obstacle
        return web.Response(text=f"{obstacle or 'ready'}\n", status=503 if obstacle else 200)

    @routes.get("/status")
    async def status(_: web.Request) -> web.Response:
        return web.json_response(text=telemetry.status.model_dump_json())

    application = web.Application(middlewares=[_one_request_each])
    application.add_routes(routes)
    return application
