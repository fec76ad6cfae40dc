"""JSON-RPC with one node over one WebSocket. Every wait in here has a deadline."""

import asyncio
import json
import os
import re
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from socket import gaierror
from typing import Any, NamedTuple, Self, TypeVar

from websockets.asyncio.client import ClientConnection, connect
from websockets.exceptions import ConnectionClosed, InvalidURI, WebSocketException
from websockets.frames import CloseCode
from websockets.uri import parse_uri

from worker.errors import InputError, WorkerError

T = TypeVar("T")

CONCURRENT_REQUESTS = 4
"""A validator's node has other work, and must not be flooded."""

_TOO_LARGE_REQUEST, _TOO_LARGE_REPLY = -32007, -32008
_BUSY = -32009, -32999, 429
_NONCE_TAKEN = 1012, 1013, 1014
"""These very bytes were seen before, or are in the pool; or another transaction there pays no less."""
_POOL = range(1010, 1021)


class NodeError(WorkerError):
    """A node cannot be reached, is silent, or makes no sense. Another node might do better."""


class RefusalError(WorkerError):
    """A node understood a request, and will not or cannot do it."""


class BusyError(RefusalError):
    """A node limits the rate of requests, or is overloaded. It may answer later."""


class RequestTooLargeError(RefusalError):
    """A node, or a proxy before it, takes no request of this size."""


class PrunedError(RefusalError):
    """A node no longer has the state of a block."""


class PoolRefusalError(RefusalError):
    """A node's pool does not take a transaction."""


class NonceTakenError(PoolRefusalError):
    """The pool or the chain already has a transaction with this nonce."""


class _Request(NamedTuple):
    """A request that waits for its reply, which is None if the link fails."""

    size: int
    reply: asyncio.Future[dict[str, Any] | None]


def node_addresses(text: str) -> list[str]:
    """Split and check a list of URLs. The error quotes none, as they may hold an API key."""
    uris = [uri for uri in re.split(r"[,\s]+", text) if uri]
    try:
        for uri in uris or [""]:
            parse_uri(uri).host.encode("idna")
    except (InvalidURI, ValueError):
        raise InputError("expected ws:// or wss:// addresses of nodes, separated by commas") from None
    return list(dict.fromkeys(uris))


def public_name(uri: str) -> str:
    """A node's URL without the user, password or path, where providers put their API keys."""
    parts = parse_uri(uri)
    host = f"[{parts.host}]" if ":" in parts.host else parts.host
    return f"{'wss' if parts.secure else 'ws'}://{host}:{parts.port}"


def _words_of(error: Any) -> str:
    parts = [error.get("message"), error.get("data")] if isinstance(error, dict) else [error]
    return ": ".join(str(part) for part in parts if part)[:200]


def _refusal(method: str, error: Any) -> RefusalError:
    """A node's error as the exception for its kind, with the remedy where there is one."""
    code, words = error.get("code") if isinstance(error, dict) else None, _words_of(error)
    message = f"the node refused {method}: {words}"
    if code == _TOO_LARGE_REQUEST:
        return RequestTooLargeError(f"{message} (raise the node's --rpc-max-request-size)")
    if code == _TOO_LARGE_REPLY:
        return RefusalError(f"{message} (raise the node's --rpc-max-response-size)")
    if code in _BUSY or re.search("rate.?limit|too many requests", words, re.IGNORECASE):
        return BusyError(message)
    if code in _NONCE_TAKEN or (code in _POOL and "outdated" in words):
        return NonceTakenError(message)
    if code in _POOL:
        return PoolRefusalError(message)
    if "State already discarded" in words:
        return PrunedError(f"{message} (the node has pruned that block's state: use an archive node)")
    return RefusalError(message)


def _cause_of(error: Exception) -> str:
    """For a failed connection, asyncio gives only the error's number, once for each address of the host."""
    if isinstance(error, gaierror):
        return str(error.strerror)
    number = re.search(r"\[Errno (\d+)\]", str(error))
    return os.strerror(int(number[1])) if number else str(error) or "no answer"


class Link:
    """The open socket to one node. Once it has failed, it fails every request."""

    def __init__(self, socket: ClientConnection, seconds: float, notify: Callable[[Any], None]) -> None:
        self._socket = socket
        self.seconds = seconds
        self._notify = notify
        self._ids = count(1)
        self._waiting: dict[int, _Request] = {}
        self._turns = asyncio.Semaphore(CONCURRENT_REQUESTS)
        self._failure: str | None = None
        self._receiver = asyncio.create_task(self._receive(), name="node replies")

    @classmethod
    async def open(cls, uri: str, seconds: float, max_bytes: int, notify: Callable[[Any], None]) -> Self:
        """Connect. `notify` gets each notification of a subscription, and None when the link fails."""
        try:
            socket = await connect(
                uri,
                open_timeout=seconds,
                max_size=max_bytes,
                ping_interval=None,
                compression=None,
                proxy=None,
            )
        except (OSError, EOFError, ValueError, WebSocketException) as error:
            raise NodeError(f"cannot connect: {_cause_of(error)}") from None
        return cls(socket, seconds, notify)

    async def request(self, method: str, parameters: list[Any], parse: Callable[[Any], T]) -> T:
        """Ask, and `parse` the result. What cannot be parsed is the node's fault."""
        async with self._turns:
            reply = await self._exchange(method, parameters)
        if "error" in reply:
            raise _refusal(method, reply["error"])
        try:
            return parse(reply["result"])
        except (LookupError, TypeError, ValueError, AttributeError):
            raise NodeError(f"the reply to {method} is malformed") from None

    async def _exchange(self, method: str, parameters: list[Any]) -> dict[str, Any]:
        id = next(self._ids)
        request = json.dumps({"jsonrpc": "2.0", "id": id, "method": method, "params": parameters})
        self._waiting[id] = _Request(len(request), asyncio.get_running_loop().create_future())
        try:
            async with asyncio.timeout(self.seconds):
                if self._failure is None:
                    await self._socket.send(request)
                    if (reply := await self._waiting[id].reply) is not None:
                        return reply
        except TimeoutError:
            self.close(f"no reply to {method} in {self.seconds:g} s")
        except ConnectionClosed as error:
            self._on_closed(error)
            if (reply := self._waiting[id].reply.result()) is not None:
                return reply
        finally:
            del self._waiting[id]
        raise NodeError(self._failure)

    async def _receive(self) -> None:
        try:
            while True:
                self._deliver(json.loads(await self._socket.recv(decode=False)))
        except ConnectionClosed as error:
            self._on_closed(error)
        except (ValueError, TypeError, AttributeError, RecursionError):
            self.close("a reply is not JSON-RPC")

    def _on_closed(self, error: ConnectionClosed) -> None:
        """The end that finds a message too large closes the socket, with a code that says so."""
        we_closed = error.sent is not None and not error.rcvd_then_sent
        first = error.sent if we_closed else error.rcvd
        if first is None or first.code != CloseCode.MESSAGE_TOO_BIG:
            self.close(f"the connection was lost: {error}")
        elif we_closed:
            self.close("a reply is above max_reply_megabytes")
        else:
            self._deliver({"error": {"code": _TOO_LARGE_REQUEST, "message": "Request is too big"}})
            self.close("the node closed the connection at a request that it found too large")

    def _deliver(self, message: dict[str, Any]) -> None:
        if message.get("id") is None and "error" in message:
            # The node did not read the request far enough to learn its id, so it means the largest.
            waiting = max(self._waiting.values(), key=lambda request: request.size, default=None)
        elif (waiting := self._waiting.get(message.get("id", 0))) is None:
            self._notify(message.get("params", {}).get("result"))
        if waiting is not None and not waiting.reply.done():
            waiting.reply.set_result(message)

    def close(self, cause: str = "the connection was closed") -> None:
        """Drop the socket at once. A frozen node would never finish the closing handshake."""
        if self._failure is not None:
            return
        self._failure = cause
        self._receiver.cancel()
        self._socket.transport.abort()
        for waiting in self._waiting.values():
            with suppress(asyncio.InvalidStateError):
                waiting.reply.set_result(None)
        self._notify(None)
