"""The HTTP side of the server: routes, errors as JSON, and the limits on clients."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, closing

import structlog
from aiohttp import web
from aiohttp.typedefs import Handler

from worker.chain.inspection.node import parse_block
from worker.errors import InputError, WorkerError
from worker.server.lane import OccupiedError, OverdueError
from worker.server.service import Service
from worker.server.simulation import Place
from worker.telemetry.settings import Address

log = structlog.get_logger()

MAX_BODY = 2**20
MAX_REQUESTS = 25
"""More at once are answered with 503."""
MAX_SILENT = 200
"""The most connections that have sent no request yet. The oldest gives way to the newest."""
ASKING_SECONDS, READING_SECONDS = 10, 120
"""The time that a client has for its headers, and again for its body; and for taking the answer."""

_ROUTES = "the routes are GET /, GET /snapshot and POST /simulate"
_STATUSES = {InputError: 400, OccupiedError: 503, OverdueError: 504}
_CHUNK = 2**16


@asynccontextmanager
async def serving(service: Service, address: Address) -> AsyncIterator[Address]:
    """Serve the routes, and give the address that was bound: port 0 picks a free one."""
    gate = _Gate()
    application = web.Application(client_max_size=MAX_BODY, middlewares=[gate.admit, _errors_as_json])
    application.add_routes(_routes(service))
    runner = web.AppRunner(application, access_log=None, shutdown_timeout=1)
    await runner.setup()
    try:
        assert runner.server
        try:
            server = await asyncio.get_running_loop().create_server(gate.watching(runner.server), *address)
        except (OSError, UnicodeError) as error:
            raise WorkerError(f"cannot listen on {address}: {error}") from None
        with closing(server):
            yield Address(*server.sockets[0].getsockname()[:2])
    finally:
        await service.close()
        await runner.cleanup()


def _routes(service: Service) -> web.RouteTableDef:
    routes = web.RouteTableDef()

    @routes.get("/")
    async def page(request: web.Request) -> web.StreamResponse:
        return await _send(request, await service.page(_place(request)), "text/html")

    @routes.get("/snapshot")
    async def snapshot(request: web.Request) -> web.StreamResponse:
        return await _send(request, await service.snapshot(_place(request)), "application/json")

    @routes.post("/simulate")
    async def simulate(request: web.Request) -> web.StreamResponse:
        simulation, place = service.defaults.amended(await _body(request))
        return await _send(
            request, await service.simulate(_place(request, place), simulation), "application/json"
        )

    return routes


def _place(request: web.Request, default: Place = None) -> Place:
    if unknown := request.query.keys() - {"block"}:
        raise InputError(f"the query takes only 'block', not {min(unknown)[:40]!r}")
    if len(request.query) > 1:
        raise InputError("the query names more than one block")
    return parse_block(request.query["block"]) if request.query else default


async def _body(request: web.Request) -> bytes:
    if (request.content_length or 0) > MAX_BODY:
        raise web.HTTPRequestEntityTooLarge(MAX_BODY, request.content_length or 0)
    try:
        return await asyncio.wait_for(request.read(), ASKING_SECONDS)
    except TimeoutError:
        raise web.HTTPRequestTimeout(text=f"the body did not arrive within {ASKING_SECONDS} s") from None
    except (web.RequestPayloadError, ConnectionError):
        raise InputError("the body is cut short, or not encoded as its headers say") from None


async def _send(request: web.Request, body: bytes, content_type: str) -> web.StreamResponse:
    """Send in pieces. At once, each connection would buffer its own copy of many megabytes."""
    response = web.StreamResponse(headers={"Content-Type": f"{content_type}; charset=utf-8"})
    response.content_length = len(body)
    response.force_close()
    try:
        async with asyncio.timeout(READING_SECONDS):
            await response.prepare(request)
            if request.transport:  # Or a client that never takes the last piece would keep its socket.
                request.transport.set_write_buffer_limits(0)
            for start in range(0, len(body) if request.method != "HEAD" else 0, _CHUNK):
                await response.write(body[start : start + _CHUNK])
            await response.write_eof()
    except (TimeoutError, ConnectionError):
        if request.transport:
            request.transport.abort()
    return response


def _error(status: int, text: str) -> web.Response:
    response = web.json_response(
        {"error": text}, status=status, headers={"Retry-After": "5"} if status == 503 else None
    )
    response.force_close()
    return response


@web.middleware
async def _errors_as_json(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except (web.HTTPNotFound, web.HTTPMethodNotAllowed):
        return _error(404, f"not found; {_ROUTES}")
    except web.HTTPRequestEntityTooLarge:
        return _error(413, "the body is larger than the limit of 1 MiB")
    except web.HTTPException as error:
        return _error(error.status, error.text or error.reason)
    except WorkerError as error:
        status = next((status for kind, status in _STATUSES.items() if isinstance(error, kind)), 500)
        if status in (500, 504):
            log.warning("a request failed", path=request.path, cause=str(error))
        return _error(status, str(error))
    except Exception:
        log.exception("a request failed", path=request.path)
        return _error(500, "internal error; the server's log has the details")


class _Gate:
    """Bounds the requests in progress and the silent connections. Each connection serves one request."""

    def __init__(self) -> None:
        self._requests = 0
        self._silent: dict[web.RequestHandler, asyncio.TimerHandle] = {}

    def watching(self, server: web.Server) -> Callable[[], web.RequestHandler]:
        """The server's maker of connections, each with a deadline for its request."""

        def accept() -> web.RequestHandler:
            if len(self._silent) == MAX_SILENT:
                self._cut(next(iter(self._silent)))
            connection = server()
            self._silent[connection] = asyncio.get_running_loop().call_later(
                ASKING_SECONDS, self._cut, connection
            )
            return connection

        return accept

    @web.middleware
    async def admit(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        if deadline := self._silent.pop(request.protocol, None):
            deadline.cancel()
        if self._requests == MAX_REQUESTS:
            return _error(503, f"busy with {MAX_REQUESTS} other requests; try again shortly")
        self._requests += 1
        try:
            return await handler(request)
        finally:
            self._requests -= 1

    def _cut(self, connection: web.RequestHandler) -> None:
        self._silent.pop(connection).cancel()
        if connection.transport:
            connection.transport.abort()
