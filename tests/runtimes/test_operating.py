"""Polkadot Asset Hub's runtime takes each type of key, and `monitor` prunes its old eras."""

import pytest

from tests.chain.substrate.test_key_files import KEYSTORES, PASSWORD
from tests.runtimes.harness import booted, named
from tests.scenarios.elections import SEATS, beatable_election
from tests.scenarios.worker import Monitor, Worker
from worker.chain.substrate.key_files import load_key, write_new_key
from worker.chain.substrate.key_types import KeyType
from worker.chain.substrate.scale import u32, u128

pytestmark = [pytest.mark.runtimes, pytest.mark.timeout(1800)]

PATIENCE = {"request_seconds": 120, "stall_seconds": 600}


@pytest.fixture(scope="module")
def pallet():
    with booted("polkadot") as pallet:
        yield pallet


def fund(chain, address):
    account = b"".join([*map(u32, (0, 0, 1, 0)), *map(u128, (10**14, 0, 0, 2**127))])
    chain.write({chain.key("System", "Account", address): account})


def include_next(chain, worker):
    worker.wait_until(lambda: chain.request("author_pendingExtrinsics"), "a transaction", 600)
    return chain.build()


def test_monitor_prunes_an_old_era_for_nothing(pallet, tmp_path):
    chain, first_step = pallet.chain, b"\0"
    state, total = (chain.key("Staking", item, 0) for item in ("EraPruningState", "ErasTotalStake"))
    chain.write({state: first_step, total: u128(1)})
    before = chain.query("System", "Account", chain.address("//Dave"))["data"]
    with Monitor(chain.url, tmp_path, key="//Dave", **PATIENCE) as worker:
        events = [event for _ in range(20) if chain.read(state) for event in include_next(chain, worker)]
        steps = [event.fields["actual_fee"] for event in events if event.name == "TransactionFeePaid"]
        counter = "staking_miner_era_pruning_submissions_success_total"
        worker.wait_until(lambda: worker.metrics()[counter] == len(steps), "the count of steps")
    assert [event.name for event in events].count("EraPruned") == 1
    assert (chain.read(state), chain.read(total), set(steps)) == (None, None, {0})
    assert chain.query("System", "Account", chain.address("//Dave"))["data"] == before


@pytest.mark.parametrize("key_type", [KeyType.ED25519, KeyType.ECDSA, KeyType.SR25519])
def test_each_type_of_key_is_rewarded_and_sr25519_from_a_keystore(pallet, tmp_path, key_type):
    path, password_file = tmp_path / "key", None
    if key_type is KeyType.SR25519:
        path, password_file = KEYSTORES / "sr25519.json", tmp_path / "password"
        password_file.write_text(PASSWORD, encoding="utf-8")
    else:
        write_new_key(path, key_type)
    key, flags = (
        load_key(str(path), None, password_file),
        ["--password-file", password_file] if password_file else [],
    )
    fund(pallet.chain, address := key.address(0))
    pallet.open(beatable_election(), SEATS)
    with Worker(pallet.chain.url, tmp_path, "--once", *flags, key=str(path), **PATIENCE) as worker:
        include_next(pallet.chain, worker)
        [reward] = named(pallet.close(), "Rewarded")
        assert (key.type, reward.fields[1], worker.process.wait(300)) == (key_type, address, 0)
    pallet.advance_round()
