"""Remote control of a running Chopsticks: storage, blocks, events and transactions.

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

from worker.chain.substrate import scale
from worker.chain.substrate.keys import Key
from worker.chain.substrate.metadata import read_metadata
from worker.chain.substrate.replies import bytes_of
from worker.chain.substrate.runtime import Runtime, Version
from worker.chain.substrate.signing import Envelope, Era
from worker.errors import WorkerError

DEVELOPMENT_ACCOUNTS = ("//Alice", "//Bob", "//Charlie", "//Dave", "//Eve", "//Ferdie")
REPLY_SECONDS = 600
ENDOWMENT = 10**18
ENDOWMENT_IN_TOKENS = 10**6
"""The larger of the two counts: where a token has 18 decimals, the first would not pay one deposit."""
NEW_BALANCE_FORMAT = 1 << 127
MIGRATION_DONE = b"\x02"


class Event(NamedTuple):
    """`fields` is a tuple or a dictionary, as the pallet declares them. Accounts are in SS58."""

    block: int
    pallet: str
    name: str
    fields: Any

    @property
    def is_of_election(self) -> bool:
        """Other pallets have events of the same names, such as `Slashed`."""
        return self.pallet.startswith(("MultiBlockElection", "ElectionProviderMultiPhase"))


class Chain:
    """`events` holds the events of every block that was built through this object."""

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

    def prepare(self) -> None:
        """Make a fresh chain fit for submissions."""
        decimals = self.request("system_properties").get("tokenDecimals")
        in_tokens = ENDOWMENT_IN_TOKENS * 10**decimals if isinstance(decimals, int) else 0
        for account in DEVELOPMENT_ACCOUNTS:
            self.set_balance(account, max(ENDOWMENT, in_tokens))
        if self.has("AhMigrator", "AhMigrationStage"):  # Until then, Asset Hub filters election calls.
            self.write({self.key("AhMigrator", "AhMigrationStage"): MIGRATION_DONE})
        self.build()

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
                raise WorkerError(f"Chopsticks failed at {what}: {error}") from None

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

    def query(self, pallet: str, item: str, *parts: Any) -> Any:
        """A decoded value at the head, or its default."""
        with self._asking(item):
            return self._client.query(pallet, item, list(parts)).value

    def read(self, key: str) -> bytes | None:
        value = self.request("state_getStorage", key)
        return None if value is None else bytes_of(value)

    def write(self, values: Mapping[str, bytes | None]) -> None:
        """Change the head's storage in place. None deletes."""
        pairs = [[key, None if value is None else "0x" + value.hex()] for key, value in values.items()]
        self.request("dev_setStorage", pairs)

    def set_balance(self, secret_uri: str, free: int) -> None:
        """Set the free balance, and leave the nonce and any deposits as they are."""
        account = self.address(secret_uri)
        info = self.query("System", "Account", account)
        counters = info["nonce"], info["consumers"], max(info["providers"], 1), info["sufficients"]
        changes = {"free": free, "flags": NEW_BALANCE_FORMAT}  # Older runtimes have no flags.
        amounts = (changes.get(name, amount) for name, amount in info["data"].items())
        value = b"".join([*map(scale.u32, counters), *map(scale.u128, amounts)])
        self.write({self.key("System", "Account", account): value})

    def address(self, secret_uri: str) -> str:
        return str(Keypair.create_from_uri(secret_uri, self._client.ss58_format).ss58_address)

    def build(self, count: int = 1) -> list[Event]:
        """Build blocks from the transactions in the pool, and return their events."""
        start = len(self.events)
        for _ in range(count):
            number = self.height + 1
            self.request("dev_newBlock", {})
            if self.height < number:  # Chopsticks reports success either way.
                raise WorkerError(f"the runtime could not build block {number}")
            self.events += [
                Event(number, record["module_id"], record["event_id"], record["attributes"])
                for record in self.query("System", "Events")
            ]
        return self.events[start:]

    @cached_property
    def runtime(self) -> Runtime:
        """The worker's own view of the runtime, to make calls with. The library cannot sign given bytes."""
        found = self.request("state_getRuntimeVersion")
        version = Version(found["specName"], found["specVersion"], found["transactionVersion"], apis={})
        return Runtime(version, read_metadata(bytes_of(self.request("state_getMetadata"))))

    @property
    def account_size(self) -> int:
        return self.runtime.account_size(self.runtime.item("System", "Account").key)

    def submit(self, secret_uri: str, calls: Sequence[bytes]) -> None:
        """Sign calls and put them in the pool, for the next block."""
        envelope = Envelope(self.runtime, self.request("chain_getBlockHash", 0))
        era = Era(self.height, period=64)
        birth_hash = self.request("chain_getBlockHash", era.birth)
        first_nonce = self.request("system_accountNextIndex", self.address(secret_uri))
        for nonce, call in enumerate(calls, first_nonce):
            extrinsic = envelope.seal(call, Key(secret_uri), nonce, era, birth_hash)
            self.request("author_submitExtrinsic", "0x" + extrinsic.hex())
