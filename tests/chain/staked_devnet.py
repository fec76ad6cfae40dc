"""A devnet that also has the storage of the staking and bags-list pallets."""

from contextlib import contextmanager

from tests.chain.stakers import staking_storage
from tests.devnet.driver import Driver, served
from worker.chain.substrate.metadata import read_metadata
from worker.chain.substrate.runtime import Runtime
from worker.devnet.pallets.base import Pallet
from worker.devnet.runtime import Runtime as DevnetRuntime
from worker.devnet.types import ACCOUNT, BOOL, U32, U64, U128, Compact, Option, Struct, Vector


class Staking(Pallet):
    name, index, crate = "Staking", 150, "pallet_staking"

    def __init__(self):
        super().__init__()
        self.calls = {"restore_ledger": {"stash": ACCOUNT}}
        ledger = {"stash": ACCOUNT, "total": Compact(U128), "active": Compact(U128)}
        nominations = {"targets": Vector(ACCOUNT), "submitted_in": U32, "suppressed": BOOL}
        self.item("ValidatorCount", U32)
        self.item("CounterForValidators", U32)
        self.item("Bonded", ACCOUNT, [ACCOUNT])
        self.item("Ledger", Struct("Ledger", ledger), [ACCOUNT], secure=True)
        self.item("Nominators", Struct("Nominations", nominations), [ACCOUNT])
        self.item("Validators", Struct("Prefs", {"commission": Compact(U32), "blocked": BOOL}), [ACCOUNT])


class VoterList(Pallet):
    name, index, crate = "VoterList", 151, "pallet_bags_list"

    def __init__(self):
        super().__init__()
        link = Option(ACCOUNT)
        node = {"id": ACCOUNT, "prev": link, "next": link, "bag_upper": U64, "score": U64}
        self.constants["BagThresholds"] = Vector(U64), [10, 100, 1000]
        self.item("CounterForListNodes", U32)
        self.item("ListNodes", Struct("Node", node), [ACCOUNT])
        self.item("ListBags", Struct("Bag", {"head": link, "tail": link}), [U64])


@contextmanager
def staked_devnet(monkeypatch, spec, stakers, *, bags=True, **options):
    """Serve a chain between elections. Gives its address."""
    assemble = DevnetRuntime.__init__

    def with_staking(runtime, *arguments):
        assemble(runtime, *arguments)
        runtime.balances.item("TotalIssuance", U128)
        for pallet in [Staking(), VoterList()] if bags else [Staking()]:
            runtime._install(pallet, pallet.index)

    monkeypatch.setattr(DevnetRuntime, "__init__", with_staking)
    driver = Driver(spec)
    runtime = Runtime(None, read_metadata(driver.runtime.metadata))
    driver.chain.head.view.state.update(staking_storage(runtime, stakers, spec.seats, **options))
    with served(driver.chain) as address:
        yield address
