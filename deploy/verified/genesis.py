"""The chain spec of the runtime in pallet/runtime: its code, its limits, an election and some funds."""

import json
import subprocess
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path

from deploy.launcher.chain import DEVELOPMENT_ACCOUNTS, ENDOWMENT, hex_of
from deploy.launcher.storage import check_limit
from worker.chain import encoding
from worker.chain.substrate.hashing import blake2, twox
from worker.chain.substrate.keys import Key
from worker.chain.substrate.scale import u32, u128
from worker.errors import InputError, WorkerError
from worker.model import Election
from worker.tokens import Token

BUILD = Path(__file__).resolve().parents[2] / "pallet" / "build"

# As in pallet/runtime/src. The node cannot be asked, since it needs the genesis in order to start.
TOKEN = Token("UNIT", 10)
EXISTENTIAL_DEPOSIT = 10**8
MAX_TARGETS, MAX_SEATS, MAX_VOTES = 4_000, 2_000, 16
MAX_PAGES, MAX_PAGE_SIZE = 256, 32_000
"""A larger page of full ballots would pass the 32 MiB that a runtime can allocate at once."""

_UPGRADED = 1 << 127
"""The flag of an account that the Balances pallet need not upgrade."""


def build_runtime() -> Path:
    """The runtime's Wasm, built first if it is missing or out of date."""
    built = subprocess.run([BUILD, "runtime"], stdout=subprocess.PIPE, text=True, check=False)
    if built.returncode:
        raise WorkerError(f"the runtime did not build: the top of {BUILD} says what it needs")
    return Path(built.stdout.strip())


class Electorate:
    """An election as the chain offers it, on pages that are just large enough."""

    def __init__(self, election: Election, seats: int, pages: int) -> None:
        check_limit("candidates", len(election.candidates), MAX_TARGETS)
        check_limit("seats", seats, MAX_SEATS)
        self.seats = seats
        self.targets, voters = encoding.stored_form(election)
        check_limit("votes on one ballot", max((len(each.targets) for each in voters), default=0), MAX_VOTES)
        self.page_size = max(1, -(-len(voters) // pages))
        if self.page_size > MAX_PAGE_SIZE:
            raise InputError(f"a page takes {MAX_PAGE_SIZE} voters, not {self.page_size}: give more --pages")
        self.pages = encoding.paginate(voters, pages, self.page_size)

    @cached_property
    def snapshot(self) -> encoding.PagedSnapshot:
        """The snapshot that each round takes."""
        return encoding.PagedSnapshot.from_pages(self.targets, self.pages)

    def storage(self, signed_blocks: int) -> dict[bytes, bytes]:
        """The storage of the Electorate pallet, and the limits that the runtime reads from storage."""
        limits = {
            "Pages": len(self.pages),
            "VoterSnapshotPerBlock": self.page_size,
            "SignedPhase": signed_blocks,
        }
        storage = {twox(f":{name}:".encode()): u32(value) for name, value in limits.items()}
        storage[_key("Electorate", "Seats")] = u32(self.seats)
        storage[_key("Electorate", "Targets")] = encoding.encode_targets(self.targets)
        for index, page in enumerate(self.pages):
            key = _key("Electorate", "Voters") + twox(u32(index), 8) + u32(index)
            storage[key] = encoding.encode_voters(page)
        return storage


def save_spec(
    path: Path, runtime: Path, storage: Mapping[bytes, bytes], funds: Mapping[bytes, int] | None = None
) -> None:
    """Write the chain spec. The development accounts are funded, and so are those in `funds`."""
    balances = {Key(uri).account: ENDOWMENT for uri in DEVELOPMENT_ACCOUNTS} | dict(funds or {})
    top = {b":code": runtime.read_bytes(), **storage, **_accounts(balances)}
    spec = {
        "name": "Verified election",
        "id": "verified-election",
        "chainType": "Development",
        "bootNodes": [],
        "relay_chain": "none",
        "para_id": 1000,
        "properties": {"tokenSymbol": TOKEN.symbol, "tokenDecimals": TOKEN.decimals, "ss58Format": 42},
        "genesis": {"raw": {"top": {hex_of(k): hex_of(v) for k, v in top.items()}, "childrenDefault": {}}},
    }
    path.write_text(json.dumps(spec))


def _accounts(balances: Mapping[bytes, int]) -> dict[bytes, bytes]:
    one_provider = u32(0) + u32(0) + u32(1) + u32(0)
    nothing_held = u128(0) + u128(0) + u128(_UPGRADED)
    storage = {
        _key("System", "Account") + blake2(account, 16) + account: one_provider + u128(free) + nothing_held
        for account, free in balances.items()
    }
    return storage | {_key("Balances", "TotalIssuance"): u128(sum(balances.values()))}


def _key(pallet: str, item: str) -> bytes:
    return twox(pallet.encode()) + twox(item.encode())
