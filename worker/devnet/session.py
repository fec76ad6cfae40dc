"""One client's conversation: JSON-RPC framing, errors as a node words them, and subscriptions."""

import json
import re
from collections.abc import Callable, Sequence
from itertools import count
from typing import Any

from worker.chain.substrate.hashing import blake2
from worker.chain.substrate.scale import CodecError
from worker.devnet.chain import Chain, UnknownBlockError
from worker.devnet.pool import PoolError
from worker.devnet.rpc import ALIASES, Methods, RpcError, changes_of, extrinsic_of, from_hex, header_of
from worker.devnet.runtime_apis import version_of
from worker.devnet.transactions import InvalidTransactionError

Watcher = Callable[[str, Any], Any]
"""Turns what the chain announces into a notification, or into None if there is nothing new."""

UNSUBSCRIPTIONS = (
    "author_unwatchExtrinsic",
    "chain_unsubscribeFinalizedHeads",
    "chain_unsubscribeNewHeads",
    "state_unsubscribeRuntimeVersion",
    "state_unsubscribeStorage",
)
MOST_SUBSCRIPTIONS = 1024
LAST_STATUSES = ("finalized", "usurped", "dropped", "invalid")


class Session:
    """`send` is given each reply and notification, in order."""

    def __init__(self, chain: Chain, send: Callable[[Any], None]) -> None:
        self._chain, self._send = chain, send
        self._subscriptions: dict[str, tuple[str, Watcher]] = {}
        self._numbers = count(1)
        self._after_reply: list[tuple[str, Any]] = []
        self._methods: dict[str, Callable[..., Any]] = _by_wire_name(Methods(chain))
        self._methods |= {alias: self._methods[name] for alias, name in ALIASES.items()}
        self._methods |= dict.fromkeys(UNSUBSCRIPTIONS, self._unsubscribe) | {
            "author_submitAndWatchExtrinsic": self._watch_extrinsic,
            "chain_subscribeFinalizedHeads": self._watch_finalized_heads,
            "chain_subscribeNewHeads": self._watch_heads,
            "state_subscribeRuntimeVersion": self._watch_version,
            "state_subscribeStorage": self._watch_storage,
            "rpc_methods": lambda: {"methods": sorted(self._methods)},
        }
        chain.listeners.append(self._on_announcement)

    def close(self) -> None:
        self._chain.listeners.remove(self._on_announcement)

    def receive(self, message: str | bytes) -> None:
        if len(message) > (limit := self._chain.spec.max_request_bytes):
            self._send(_failure(None, -32007, "Request is too big", f"Exceeded max limit of {limit}"))
            return
        try:
            request = json.loads(message)
        except (ValueError, RecursionError):
            self._send(_failure(None, -32700, "Parse error"))
            return
        is_batch = isinstance(request, list) and request
        self._send([self._answer(each) for each in request] if is_batch else self._answer(request))
        while self._after_reply:
            self._notify(*self._after_reply.pop(0))

    def _answer(self, request: Any) -> dict[str, Any]:
        if not isinstance(request, dict) or not isinstance(request.get("method"), str):
            return _failure(None, -32600, "Invalid request")
        number, method = request.get("id"), self._methods.get(request["method"])
        if method is None:
            return _failure(number, -32601, "Method not found")
        try:
            return {"jsonrpc": "2.0", "id": number, "result": method(*request.get("params") or ())}
        except (RpcError, PoolError) as error:
            return _failure(number, *error.args)
        except InvalidTransactionError as error:
            return _failure(number, 1010, "Invalid Transaction", error.reason.value[1])
        except UnknownBlockError as error:
            return _failure(number, 4003, f"Client error: UnknownBlock: {error}")
        except (CodecError, RecursionError) as error:
            return _failure(number, 1002, f"Verification Error: {error}")
        except (TypeError, ValueError, AttributeError, LookupError) as error:
            return _failure(number, -32602, "Invalid params", str(error))

    def _subscribe(self, notification: str, watcher: Watcher, first: Any) -> str:
        if len(self._subscriptions) >= MOST_SUBSCRIPTIONS:
            raise RpcError(-32006, "Too many subscriptions on the connection")
        subscription = f"subscription-{next(self._numbers)}"
        self._subscriptions[subscription] = notification, watcher
        self._after_reply.append((subscription, first))
        return subscription

    def _unsubscribe(self, subscription: str) -> bool:
        return self._subscriptions.pop(subscription, None) is not None

    def _on_announcement(self, topic: str, subject: Any) -> None:
        for subscription, (_, watcher) in list(self._subscriptions.items()):
            self._notify(subscription, watcher(topic, subject))

    def _notify(self, subscription: str, result: Any) -> None:
        if result is None or subscription not in self._subscriptions:
            return
        notification, _ = self._subscriptions[subscription]
        parameters = {"subscription": subscription, "result": result}
        self._send({"jsonrpc": "2.0", "method": notification, "params": parameters})
        if notification == "author_extrinsicUpdate" and any(last in result for last in LAST_STATUSES):
            self._unsubscribe(subscription)

    def _watch_heads(self) -> str:
        return self._subscribe("chain_newHead", _headers("head"), header_of(self._chain.head))

    def _watch_finalized_heads(self) -> str:
        return self._subscribe("chain_finalizedHead", _headers("finalized"), header_of(self._chain.finalized))

    def _watch_version(self) -> str:
        def current() -> dict[str, Any]:
            return version_of(self._chain.runtime_at(self._chain.head))

        return self._subscribe("state_runtimeVersion", _on_change(current, current), current())

    def _watch_storage(self, keys: Sequence[str]) -> str:
        def values() -> list[bytes | None]:
            return [self._chain.head.state.get(from_hex(key)) for key in keys]

        def current() -> dict[str, Any]:
            return changes_of(self._chain.head, keys)

        return self._subscribe("state_storage", _on_change(values, current), current())

    def _watch_extrinsic(self, extrinsic: str) -> str:
        transaction = self._chain.offer(extrinsic_of(extrinsic))
        own_hash = blake2(transaction.data)

        def status(topic: str, subject: Any) -> Any:
            return subject[1] if topic == "transaction" and subject[0] == own_hash else None

        is_ready = transaction.nonce < self._chain.next_nonce(transaction.signer)
        return self._subscribe("author_extrinsicUpdate", status, "ready" if is_ready else "future")


def _headers(wanted: str) -> Watcher:
    return lambda topic, block: header_of(block) if topic == wanted else None


def _on_change(observe: Callable[[], Any], describe: Callable[[], Any]) -> Watcher:
    last = observe()

    def watcher(topic: str, subject: Any) -> Any:
        nonlocal last
        if topic != "head" or observe() == last:
            return None
        last = observe()
        return describe()

    return watcher


def _by_wire_name(methods: Methods) -> dict[str, Callable[..., Any]]:
    """`state_get_storage` is called as `state_getStorage`."""

    def wire_name(name: str) -> str:
        group, rest = name.split("_", 1)
        return group + "_" + re.sub("_(.)", lambda match: match[1].upper(), rest)

    return {wire_name(name): getattr(methods, name) for name in vars(Methods) if not name.startswith("_")}


def _failure(number: Any, code: int, message: str, data: str | None = None) -> dict[str, Any]:
    error = {"code": code, "message": message} | ({} if data is None else {"data": data})
    return {"jsonrpc": "2.0", "id": number, "error": error}
