"""A node with one block, whose pallets, storage and quirks a test chooses.

chain = MockChain(staking(ACCOUNT), multi_phase(ACCOUNT)).stake([Staker("A", 5)], seats=1)
outcome = chain.run("info")
"""

import json
import threading
from contextlib import contextmanager, suppress

from websockets.exceptions import ConnectionClosed
from websockets.sync.server import serve

from tests.chain.mock_pallets import pallet
from tests.chain.stakers import staking_storage
from tests.cli.running import run
from worker.chain import encoding
from worker.chain.substrate.metadata import read_metadata
from worker.chain.substrate.replies import bytes_of
from worker.chain.substrate.runtime import Runtime, Version
from worker.chain.substrate.scale import compact, u32
from worker.devnet.metadata import encode_metadata
from worker.devnet.types import U8, U128, Enum, Struct, Vector

HASH = "0x" + "11" * 32
ELECTION = "ElectionProviderMultiPhase"


class MockChain:
    """`storage` is the block's state. Give a node a quirk by replacing one of its `methods`."""

    def __init__(self, *pallets, decimals=0):
        call, event = Enum("Call", {}), Enum("Event", {})
        system = pallet("System", [("Events", Vector(Struct("Record", {"phase": U8, "event": event})))])
        numbered = dict(enumerate([system, pallet("Balances", [("TotalIssuance", U128)]), *pallets]))
        for index, each in numbered.items():
            for enum, variants in ((call, each.calls), (event, each.events)):
                if variants:
                    enum.add(each.name, index, [Enum(each.name, variants)])
        metadata = encode_metadata(numbered, call, event)
        self.runtime = Runtime(Version("mock", 1, 1, {}), read_metadata(metadata))
        self.storage = {}
        if self.runtime.has(ELECTION):
            self.put(ELECTION, "Round", value=u32(1)).put(ELECTION, "CurrentPhase", value=b"\0")
        self.methods = {
            "chain_getBlockHash": lambda *_: HASH,
            "chain_getFinalizedHead": lambda: HASH,
            "chain_getHeader": lambda *_: {"number": "0x0", "parentHash": "0x" + "00" * 32},
            "state_getRuntimeVersion": lambda _: {
                "specName": "mock",
                "specVersion": 1,
                "transactionVersion": 1,
            },
            "state_getMetadata": lambda _: metadata,
            "system_chain": lambda: "mock",
            "system_properties": lambda: {"tokenSymbol": "TOK", "tokenDecimals": decimals},
            "state_getStorage": lambda key, _: self.storage.get(bytes_of(key)),
            "state_queryStorageAt": lambda keys, _: [{"changes": self.changes(keys)}],
            "state_getKeysPaged": lambda prefix, count, start, _: self.keys_after(start, prefix)[:count],
        }

    def changes(self, keys):
        return [[key, self.storage.get(bytes_of(key))] for key in keys]

    def keys_after(self, start, prefix="0x"):
        return sorted(
            key for key in self.storage if key > bytes_of(start) and key.startswith(bytes_of(prefix))
        )

    def put(self, *place, value):
        self.storage[self.runtime.key(*place)] = value
        return self

    def stake(self, stakers, seats=1, **options):
        self.storage |= staking_storage(self.runtime, stakers, seats, **options)
        return self

    def store_snapshot(self, targets, voters, seats=1):
        """Open the multi-phase pallet's signed phase."""
        self.put(ELECTION, "CurrentPhase", value=b"\1").put(ELECTION, "DesiredTargets", value=u32(seats))
        self.put(ELECTION, "SnapshotMetadata", value=compact(len(voters)) + compact(len(targets)))
        return self.put(ELECTION, "Snapshot", value=encoding.encode_round_snapshot(targets, voters))

    def run(self, command, *arguments):
        with self.served() as uri:
            return run(command, "--uri", uri, *arguments)

    @contextmanager
    def served(self):
        with serve(self._converse, "127.0.0.1", 0) as server:
            threading.Thread(target=server.serve_forever, daemon=True).start()
            yield f"ws://127.0.0.1:{server.socket.getsockname()[1]}"

    def _converse(self, client):
        with suppress(ConnectionClosed):
            for request in map(json.loads, client):
                if method := self.methods.get(request["method"]):
                    answer = {"result": method(*request["params"])}
                else:
                    answer = {"error": {"code": -32601, "message": "Method not found"}}
                client.send(
                    json.dumps({"id": request["id"], **answer}, default=lambda data: "0x" + data.hex())
                )
