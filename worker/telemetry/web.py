"""The HTTP routes. They read memory only, so they answer whatever the node and the broker do."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import structlog
from aiohttp import web
from prometheus_client import generate_latest
from prometheus_client.exposition import CONTENT_TYPE_PLAIN_0_0_4

from worker.errors import WorkerError
from worker.telemetry.hub import Telemetry
from worker.telemetry.settings import Address

log = structlog.get_logger()


@asynccontextmanager
async def listening(telemetry: Telemetry, address: Address) -> AsyncIterator[Address]:
    """Serve the routes, and give the address that was bound: port 0 picks a free one."""
    runner = web.AppRunner(_application(telemetry), access_log=None, shutdown_timeout=1)
    await runner.setup()
    try:
        try:
            await web.TCPSite(runner, *address).start()
        except (OSError, UnicodeError) as error:
            raise WorkerError(f"cannot serve HTTP on {address}: {error}") from None
        bound = Address(*runner.addresses[0][:2])
        log.info("serving HTTP", address=str(bound))
        yield bound
    finally:
        await runner.cleanup()


def _application(telemetry: Telemetry) -> web.Application:
    routes = web.RouteTableDef()

    @routes.get("/metrics")
    async def metrics(_: web.Request) -> web.Response:
        body = generate_latest(telemetry.metrics.registry)
        return web.Response(body=body, headers={"Content-Type": CONTENT_TYPE_PLAIN_0_0_4})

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

    application = web.Application()
    application.add_routes(routes)
    return application
