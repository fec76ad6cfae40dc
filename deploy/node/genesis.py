"""The chain spec of a node that starts in the signed phase. Nothing can write its storage later."""

import json
import time
from collections.abc import Mapping
from pathlib import Path

from deploy.chopsticks.process import chain_spec, metadata_of
from deploy.launcher import storage
from deploy.launcher.chain import DEVELOPMENT_ACCOUNTS, endowment, hex_of
from deploy.launcher.storage import MULTI_BLOCK, SIGNED
from deploy.node import switch
from worker.chain.substrate.keys import Key
from worker.chain.substrate.metadata import read_metadata
from worker.chain.substrate.replies import bytes_of
from worker.chain.substrate.runtime import Runtime, Version
from worker.chain.substrate.scale import u32, u128
from worker.errors import InputError
from worker.model import Election
from worker.tokens import Token

RELAY_SLOT_SECONDS = 6
RELAY_CLOCK_LAG_SECONDS = 2 * 60 * 60
"""The node makes up a relay chain, whose block number is its slot as of this long ago."""


class Genesis:
    """A runtime's development genesis, with the development accounts funded.

    `switches` are the root calls that can be made later, by name.
    """

    def __init__(self, runtime_file: Path, token: Token | None = None) -> None:
        self._spec = chain_spec(runtime_file, token)
        self._storage: dict[str, str] = self._spec["genesis"]["raw"]["top"]
        self.properties = self._spec["properties"]
        self.runtime = Runtime(Version("", 0, 0, apis={}), read_metadata(metadata_of(self._spec)))
        if not (self.runtime.has(MULTI_BLOCK) and self.runtime.has("ParachainSystem")):
            raise InputError(
                f"{runtime_file} is not a parachain with the multi-block pallet, as Asset Hub is: "
                "run it with `make chopsticks`"
            )
        self.switches = {switch.END_SIGNED_PHASE: switch.setting_signed_phase(self.runtime, 0)}
        self.write(storage.finished_migration(self.runtime))
        accounts = (Key(uri).account for uri in (*DEVELOPMENT_ACCOUNTS, switch.OPERATOR))
        self.fund(dict.fromkeys(accounts, endowment(self.properties)))

    def key(self, pallet: str, item: str, *parts: int | bytes) -> str:
        return storage.key(self.runtime, pallet, item, *parts)

    def write(self, values: Mapping[str, bytes]) -> None:
        self._storage.update({key: hex_of(value) for key, value in values.items()})

    def fund(self, balances: Mapping[bytes, int]) -> None:
        """Set free balances. The issuance rises too, since a runtime moves no amount that is above it."""
        issuance = self.key("Balances", "TotalIssuance")
        issued = int.from_bytes(bytes_of(self._storage.get(issuance, "0x")), "little")
        self.write({issuance: u128(issued + sum(balances.values()))})
        for account, free in balances.items():
            key = self.key("System", "Account", account)
            self.write(
                {key: storage.with_balance(self.runtime, bytes_of(self._storage.get(key, "0x")), free)}
            )

    def open(self, election: Election, seats: int, blocks: int | None = None) -> None:
        """Store a snapshot and open the signed phase, for `blocks` blocks or its full length."""
        blocks = blocks or self.runtime.constant(MULTI_BLOCK, "SignedPhase")
        self.write(storage.paged_snapshot(self.runtime, election, seats, round=0))
        self.write({self.key(MULTI_BLOCK, "CurrentPhase"): SIGNED + u32(blocks)})

    def save(self, path: Path) -> None:
        """Write the chain spec, for a node that starts soon after."""
        # From any earlier relay block, the scheduler would fill the first blocks while it catches up.
        relay_block = int(time.time() - RELAY_CLOCK_LAG_SECONDS) // RELAY_SLOT_SECONDS - 1
        self.write({self.key("ParachainSystem", "LastRelayChainBlockNumber"): u32(relay_block)})
        self.write(switch.scheduled(self.runtime, self.switches, relay_block))
        parachain = {"chainType": "Development", "bootNodes": [], "relay_chain": "none", "para_id": 1000}
        genesis = {"raw": {"top": self._storage, "childrenDefault": {}}}
        path.write_text(json.dumps(self._spec | parachain | {"genesis": genesis}))
