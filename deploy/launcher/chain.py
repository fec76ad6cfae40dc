"""A client of a launched chain: its storage, events and transactions.

It reads the chain with substrate-interface, not with the worker's own client, so that tests have a
second opinion. Every method blocks.
"""

import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any, NamedTuple

from substrateinterface import Keypair, SubstrateInterface
from substrateinterface.exceptions import SubstrateRequestException
from websocket import WebSocketException

from worker.chain.substrate.keys import Key
from worker.chain.substrate.metadata import read_metadata
from worker.chain.substrate.replies import bytes_of
from worker.chain.substrate.runtime import Runtime, Version
from worker.chain.substrate.signing import Envelope, Era
from worker.errors import WorkerError

DEVELOPMENT_ACCOUNTS = ("//Alice", "//Bob", "//Charlie", "//Dave", "//Eve", "//Ferdie")
REPLY_SECONDS = 600
ENDOWMENT = 10**18
"""The least, in planck. A million tokens are more where a token has 18 decimals."""


class Event(NamedTuple):
    """`fields` is a tuple or a dictionary, as the pallet declares them. Accounts are in SS58."""

    block: int
    pallet: str
    name: str
    fields: Any

    @property
    def is_of_election(self) -> bool:
        """Other pallets have events of the same names, such as `Slashed`."""
        return self.pallet.startswith(
            ("MultiBlockElection", "ElectionProviderMultiPhase", "VerifiedElection")
        )


def hex_of(data: bytes) -> str:
    return "0x" + data.hex()


def endowment(properties: Mapping[str, Any]) -> int:
    """The funds of a development account, on a chain whose spec has these properties."""
    decimals = properties.get("tokenDecimals")
    return max(ENDOWMENT, 10 ** (6 + decimals) if isinstance(decimals, int) else 0)


class RemoteChain:
    """`events` holds those that `collect_events` has read."""

    def __init__(self, address: str) -> None:
        self.url = f"ws://{address}"
        self.events: list[Event] = []
        options = {"skip_utf8_validation": True, "timeout": REPLY_SECONDS, "http_no_proxy": ["*"]}
        self._client = SubstrateInterface(self.url, ws_options=options, auto_discover=False)
        self._lock = threading.RLock()
        self.request("state_getMetadata")  # Fails in one line if the runtime does not run.
        self._client.init_runtime()
        self._client.ss58_format = self.constant("System", "SS58Prefix")

    def close(self) -> None:
        self._client.close()

    def reconnect(self) -> None:
        with self._asking("connecting"):
            self._client.connect_websocket()

    def request(self, method: str, *params: Any) -> Any:
        with self._asking(method):
            return self._client.rpc_request(method, list(params))["result"]

    @contextmanager
    def _asking(self, what: str) -> Iterator[None]:
        """The client takes one request at a time."""
        with self._lock:
            try:
                yield
            except (OSError, WebSocketException, SubstrateRequestException) as error:
                raise WorkerError(f"the chain failed at {what}: {error}") from None

    @property
    def height(self) -> int:
        return int(self.request("chain_getHeader")["number"], 16)

    def has(self, pallet: str, item: str) -> bool:
        found = self._client.metadata.get_metadata_pallet(pallet)
        return bool(found and found.get_storage_function(item))

    def constant(self, pallet: str, name: str) -> Any:
        """A constant's value, or None if the runtime does not publish it."""
        with self._asking(name):
            constant = self._client.get_constant(pallet, name)
        return None if constant is None else constant.value

    def key(self, pallet: str, item: str, *parts: Any) -> str:
        with self._asking(item):
            return str(self._client.create_storage_key(pallet, item, list(parts)).to_hex())

    def query(self, pallet: str, item: str, *parts: Any, at: int | None = None) -> Any:
        """A decoded value, or its default, at the head or at the block of that number."""
        block_hash = None if at is None else self.request("chain_getBlockHash", at)
        with self._asking(item):
            return self._client.query(pallet, item, list(parts), block_hash).value

    def read(self, key: str) -> bytes | None:
        value = self.request("state_getStorage", key)
        return None if value is None else bytes_of(value)

    def address(self, secret_uri: str) -> str:
        return str(Keypair.create_from_uri(secret_uri, self._client.ss58_format).ss58_address)

    def collect_events(self, number: int) -> list[Event]:
        """Read the events of a block, and add them to `events`."""
        records = self.query("System", "Events", at=number)
        events = [Event(number, each["module_id"], each["event_id"], each["attributes"]) for each in records]
        self.events += events
        return events

    @cached_property
    def runtime(self) -> Runtime:
        """The worker's own view of the runtime, to make calls with. The library cannot sign given bytes."""
        found = self.request("state_getRuntimeVersion")
        version = Version(found["specName"], found["specVersion"], found["transactionVersion"], apis={})
        return Runtime(version, read_metadata(bytes_of(self.request("state_getMetadata"))))

    @property
    def account_size(self) -> int:
        return self.runtime.account_size(self.runtime.item("System", "Account").key)

    def next_nonce(self, secret_uri: str) -> int:
        return int(self.request("system_accountNextIndex", self.address(secret_uri)))

    def sign(self, secret_uri: str, calls: Sequence[bytes], first_nonce: int, tip: int = 0) -> list[str]:
        """A transaction for each call, in hex."""
        envelope, key = Envelope(self.runtime, self.request("chain_getBlockHash", 0)), Key(secret_uri)
        era = Era(self.height, period=64)
        birth_hash = self.request("chain_getBlockHash", era.birth)
        numbered = enumerate(calls, first_nonce)
        return [hex_of(envelope.seal(call, key, nonce, era, birth_hash, tip)) for nonce, call in numbered]

    def submit(self, secret_uri: str, calls: Sequence[bytes], tip: int = 0) -> None:
        """Sign calls and put them in the pool, for the next block."""
        for extrinsic in self.sign(secret_uri, calls, self.next_nonce(secret_uri), tip):
            self.request("author_submitExtrinsic", extrinsic)
