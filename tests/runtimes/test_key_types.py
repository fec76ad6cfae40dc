"""Paseo's runtime rewards each type of key. Its rounds take the fewest blocks."""

import pytest

from tests.chain.substrate.test_key_files import KEYSTORES, PASSWORD
from tests.runtimes.harness import booted, named
from tests.scenarios.elections import SEATS, beatable_election
from tests.scenarios.worker import Worker
from worker.chain.substrate.key_files import load_key, write_new_key
from worker.chain.substrate.key_types import KeyType
from worker.chain.substrate.scale import u32, u128

pytestmark = [pytest.mark.runtimes, pytest.mark.timeout(1800), pytest.mark.xdist_group("key types")]

PATIENCE = {"request_seconds": 120, "stall_seconds": 600}


@pytest.fixture(scope="module")
def pallet():
    with booted("paseo") as pallet:
        yield pallet


def fund(chain, address):
    account = b"".join([*map(u32, (0, 0, 1, 0)), *map(u128, (10**14, 0, 0, 2**127))])
    chain.write({chain.key("System", "Account", address): account})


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
    fund(pallet.chain, address := key.address(pallet.chain.runtime.constant("System", "SS58Prefix")))
    pallet.open(beatable_election(), SEATS)
    with Worker(pallet.chain.url, tmp_path, "--once", *flags, key=str(path), **PATIENCE) as worker:
        worker.wait_until(lambda: pallet.chain.request("author_pendingExtrinsics"), "a transaction", 600)
        pallet.chain.build()
        [reward] = named(pallet.close(), "Rewarded")
        assert (key.type, reward.fields["account"], worker.process.wait(300)) == (key_type, address, 0)
    pallet.advance_round()
