import pytest

from tests.devnet.driver import ALICE, BOB, Driver, key, named, small_spec
from worker.chain.substrate.scale import CodecError
from worker.devnet import chain as chain_module
from worker.devnet.chain import UnknownBlockError
from worker.devnet.pallets.balances import ENDOWMENT
from worker.devnet.pallets.system import DEVELOPMENT_ACCOUNTS
from worker.devnet.pool import PoolError
from worker.devnet.transactions import Invalidity, InvalidTransactionError
from worker.devnet.weights import NORMAL_LENGTH

REMARK = "System", "remark", b"hello"


@pytest.fixture
def driver():
    return Driver(small_spec("multi-block", finality_lag=2))


def refusal(driver, extrinsic):
    with pytest.raises(InvalidTransactionError) as caught:
        driver.chain.submit(extrinsic)
    return caught.value.reason


def nonce(driver):
    return driver.runtime.nonce(driver.chain.head.view, key(ALICE).account)


def transfer(amount):
    return "Balances", "transfer_keep_alive", ("Id", key(BOB).account), amount


def test_the_development_keys_have_funds(driver):
    assert {driver.funds(name).free for name in DEVELOPMENT_ACCOUNTS} == {ENDOWMENT}


def test_a_transfer_moves_funds_and_costs_a_fee_and_the_tip(driver):
    driver.send(ALICE, transfer(1000), tip=7)
    [(_, fee, tip)] = named(driver.build(), "TransactionFeePaid", "Payment")
    assert fee > tip == 7
    assert (driver.funds(ALICE).free, driver.funds(BOB).free) == (ENDOWMENT - 1000 - fee, ENDOWMENT + 1000)


def test_a_failed_batch_leaves_only_its_fee_and_nonce(driver):
    calls = [(call[0], call[1:]) for call in (transfer(5), transfer(ENDOWMENT))]
    assert driver.outcome(ALICE, ("Utility", "batch_all", calls)) == "FundsUnavailable"
    assert driver.funds(ALICE).free < driver.funds(BOB).free == ENDOWMENT
    assert nonce(driver) == 1
    assert not named(driver.events, "Transfer", "Balances")


def test_no_byte_of_a_transaction_can_be_changed(driver):
    extrinsic = driver.sign(ALICE, REMARK, period=8)
    for position in range(len(extrinsic)):
        damaged = bytearray(extrinsic)
        damaged[position] ^= 1
        with pytest.raises((InvalidTransactionError, CodecError)):
            driver.chain.submit(bytes(damaged))


def test_refuses_a_replay_a_pauper_and_a_giant(driver):
    [sent] = driver.send(ALICE, REMARK)
    driver.build()
    assert refusal(driver, sent.data) == Invalidity.STALE
    assert refusal(driver, driver.sign("//Nobody", REMARK)) == Invalidity.PAYMENT
    giant = driver.sign(ALICE, ("System", "remark", bytes(NORMAL_LENGTH)))
    assert refusal(driver, giant) == Invalidity.EXHAUSTS_RESOURCES


def test_a_mortal_transaction_is_valid_to_the_last_block_of_its_period(driver):
    driver.build(5)
    timely, late = (driver.sign(ALICE, REMARK, nonce=n, period=4) for n in (0, 1))
    driver.build(2)
    driver.chain.submit(timely)
    driver.build()
    assert nonce(driver) == 1
    assert refusal(driver, late) == Invalidity.ANCIENT_BIRTH_BLOCK
    driver.build()
    assert refusal(driver, late) == Invalidity.BAD_PROOF


def test_a_gap_in_the_nonces_holds_back_the_rest_until_it_is_filled(driver):
    driver.send(ALICE, REMARK, nonce=1)
    driver.build(2)
    assert nonce(driver) == driver.chain.next_nonce(key(ALICE).account) == 0
    driver.send(ALICE, REMARK, nonce=0)
    assert driver.chain.next_nonce(key(ALICE).account) == 2
    driver.build()
    assert nonce(driver) == 2


def test_a_transaction_behind_a_gap_leaves_the_pool_when_it_expires(driver):
    driver.send(ALICE, REMARK, nonce=1, period=4)
    driver.build(3)
    assert not list(driver.chain.pool)


def test_only_a_higher_tip_replaces_a_waiting_transaction(driver):
    [first] = driver.send(ALICE, REMARK)
    with pytest.raises(PoolError, match="Already Imported"):
        driver.chain.submit(first.data)
    with pytest.raises(PoolError, match="Priority is too low"):
        driver.send(ALICE, transfer(1), nonce=0)
    assert driver.send(ALICE, transfer(1), nonce=0, tip=1) == list(driver.chain.pool)


def test_finality_trails_the_head(driver):
    driver.build(5)
    assert (driver.chain.head.number, driver.chain.finalized.number) == (5, 3)


def test_a_fork_retracts_a_block_and_offers_its_transactions_again(driver):
    driver.build(3)
    parent = driver.chain.head
    driver.send(ALICE, REMARK)
    lost = driver.chain.author()
    driver.chain.rewind(parent)
    assert nonce(driver) == 0
    assert driver.chain.author().hash == driver.chain.hash_of(4) != lost.hash
    assert nonce(driver) == 1
    assert driver.chain.find(lost.hash)
    driver.build(2)
    assert not driver.chain.find(lost.hash)


def test_what_is_final_cannot_be_retracted(driver):
    driver.build(5)
    with pytest.raises(UnknownBlockError):
        driver.chain.rewind(driver.chain.genesis)


def test_old_states_and_then_old_headers_are_forgotten(driver, monkeypatch):
    monkeypatch.setattr(chain_module, "KEPT_STATES", 4)
    monkeypatch.setattr(chain_module, "BLOCK_HASH_COUNT", 8)
    blocks = [driver.chain.genesis, *(driver.chain.author() for _ in range(14))]
    assert [block.number for block in blocks if driver.chain.find(block.hash)] == [0, *range(5, 15)]
    assert [block.number for block in blocks if block.kept_state] == [0, *range(9, 15)]
    assert driver.runtime.system.number.get(blocks[9].view) == 9


def test_an_upgrade_moves_the_calls_and_voids_what_was_signed_before(driver):
    bail = "MultiBlockElectionSigned", ("bail",)
    before, waiting = driver.runtime.call_type.encode(bail), driver.sign(BOB, REMARK)
    driver.send(ALICE, REMARK, nonce=1)
    assert named(driver.build(upgrade=True), "CodeUpdated", "System")
    assert driver.runtime.call_type.encode(bail) != before
    assert refusal(driver, waiting) == Invalidity.BAD_PROOF
    assert not list(driver.chain.pool)
    assert driver.outcome(ALICE, REMARK) is None
