"""Remote control of a running Chopsticks, which builds a block when asked and lets its storage be written."""

from collections.abc import Mapping

from deploy.launcher import storage
from deploy.launcher.chain import DEVELOPMENT_ACCOUNTS, Event, RemoteChain, endowment, hex_of
from worker.chain.substrate.hashing import blake2
from worker.chain.substrate.key_types import KeyType
from worker.chain.substrate.keys import Key
from worker.errors import WorkerError


class Chain(RemoteChain):
    """`events` holds the events of every block that was built through this object."""

    def prepare(self) -> None:
        """Make a fresh chain fit for submissions."""
        accounts = (Key(*self.secret_of(name)).account for name in DEVELOPMENT_ACCOUNTS)
        self.fund(dict.fromkeys(accounts, endowment(self.request("system_properties"))))
        self.write(storage.finished_migration(self.runtime))
        self.build()

    def secret_of(self, name: str) -> tuple[str, KeyType]:
        """The secret of a development account. An Ethereum key has no such name, so its seed is the hash."""
        if self.account_size == KeyType.ETHEREUM.account_bytes:
            return hex_of(blake2(name.encode())), KeyType.ETHEREUM
        return name, KeyType.SR25519

    def write(self, values: Mapping[str, bytes | None]) -> None:
        """Change the head's storage in place. None deletes."""
        if values:
            pairs = [[key, None if value is None else hex_of(value)] for key, value in values.items()]
            self.request("dev_setStorage", pairs)

    def fund(self, balances: Mapping[bytes, int]) -> None:
        """Set free balances, and leave nonces and deposits as they are.

        The issuance rises to the largest of them if need be, since a runtime moves no amount above it.
        """
        if self.runtime.has("Balances", "TotalIssuance"):
            issuance = storage.key(self.runtime, "Balances", "TotalIssuance")
            largest = max(balances.values(), default=0)
            if int.from_bytes(self.read(issuance) or b"", "little") < largest:
                self.write({issuance: largest.to_bytes(16, "little")})
        for account, free in balances.items():
            key = storage.key(self.runtime, "System", "Account", account)
            self.write({key: storage.with_balance(self.runtime, self.read(key), free)})

    def build(self, count: int = 1) -> list[Event]:
        """Build blocks from the transactions in the pool, and return their events."""
        events = []
        for _ in range(count):
            number = self.height + 1
            self.request("dev_newBlock", {})
            if self.height < number:  # Chopsticks reports success either way.
                raise WorkerError(f"the runtime could not build block {number}")
            events += self.collect_events(number)
        return events
