"""The ways in which real runtimes and nodes differ, each an option of the devnet."""

import json

import pytest

from tests.devnet.driver import ALICE, BOB, Driver, key, named, small_spec
from tests.devnet.test_multi_block import SIGNED, opened, submit
from worker.chain.substrate.hashing import twox
from worker.chain.substrate.metadata import read_metadata
from worker.chain.substrate.runtime import Runtime
from worker.chain.substrate.scale import blob, u32, uint
from worker.devnet.funding import read_funding
from worker.devnet.pallets.balances import ENDOWMENT
from worker.devnet.pallets.rewards import MOST_UNPAID, POT
from worker.devnet.pallets.signed import BASE_DEPOSIT, PAGE_DEPOSIT
from worker.devnet.pallets.staking import STEPS
from worker.devnet.rpc import Methods, RpcError, from_hex
from worker.devnet.session import Session
from worker.devnet.spec import TOKEN
from worker.devnet.transactions import InvalidTransactionError
from worker.errors import InputError
from worker.formats import Token
from worker.model import Score

ADDRESS = "5GrwvaEF5zXb26Fz9rcQpDWS57CtERHpNehXCPcNoHGKutQY"
UNIT = Token("UNIT", 10)


def batch(pages, score):
    calls = [("register", score), *(("submit_page", *page) for page in pages.items())]
    return "Utility", "batch_all", [(SIGNED, call) for call in calls]


def view(driver, arguments):
    function = twox(SIGNED.encode()) + twox(b"deposit_for(T::AccountId,u32) -> BalanceOf<T>")
    api = "RuntimeViewFunction_execute_view_function"
    return from_hex(Methods(driver.chain).state_call(api, (function + blob(arguments)).hex()))


def test_a_whole_solution_fits_one_transaction():
    driver = opened(pages=32)
    driver.send(ALICE, batch(*driver.solution()))
    assert len(named(driver.build(), "Stored")) > 16
    assert named(driver.build_until("Unsigned"), "Rewarded")


def test_heavy_pages_take_several_blocks_and_their_batch_is_refused():
    driver = opened(pages_per_block=2)
    with pytest.raises(InvalidTransactionError, match="EXHAUSTS_RESOURCES"):
        driver.send(ALICE, batch(*driver.solution()))
    assert len(named(submit(driver, ALICE, *driver.solution()), "Stored")) == 2
    assert len(named(driver.build(), "Stored")) == 1


def test_a_batch_whose_deposit_cannot_be_paid_fails_whole():
    driver = opened(funded={key(ALICE).account: 2 * BASE_DEPOSIT})
    assert driver.outcome(ALICE, batch(*driver.solution())) == "FundsUnavailable"
    assert driver.funds(ALICE).reserved == 0
    assert not named(driver.events, "Registered")


def test_the_view_function_gives_the_deposit_with_the_queue_as_it_stands():
    driver, question = opened(deposit_growth=4), bytes(32) + u32(3)
    assert view(driver, question) == b"\0" + blob(uint(BASE_DEPOSIT + 3 * PAGE_DEPOSIT, 16))
    submit(driver, BOB, {}, Score(1, 1, 1))
    assert view(driver, question) == b"\0" + blob(uint(4 * BASE_DEPOSIT + 3 * PAGE_DEPOSIT, 16))
    assert view(driver, question[1:]) == b"\1\2"


def test_a_runtime_may_lack_batches_dry_runs_and_the_view_function():
    driver = opened(has_utility=False, has_dry_run=False, has_deposit_view=False)
    methods = Methods(driver.chain)
    assert not Runtime(None, read_metadata(driver.runtime.metadata)).has("Utility")
    assert "0x91b1c8b16328eb92" not in dict(methods.state_get_runtime_version()["apis"])
    with pytest.raises(RpcError, match="is not found"):
        methods.state_call("DryRunApi_dry_run_call", "0x")
    assert view(driver, bytes(36))[:2] == b"\1\1"


def test_a_request_past_the_limit_is_answered_without_its_id():
    replies = []
    session = Session(opened(max_request_bytes=60).chain, replies.append)
    for padding in "", " " * 60:
        session.receive(json.dumps({"id": 7, "method": "system_name"}) + padding)
    assert [(reply["id"], reply.get("error", {}).get("code")) for reply in replies] == [
        (7, None),
        (None, -32007),
    ]


def test_a_reward_is_owed_until_the_pot_can_pay_and_claiming_it_is_free():
    driver, claim = opened(reward_pot=0), (SIGNED, "claim_unpaid_reward", 0)
    submit(driver, ALICE, *driver.solution())
    [(_, _, owed)] = named(driver.build_until("Unsigned"), "RewardPaymentDeferred")
    assert driver.funds(ALICE).reserved == 0
    assert driver.outcome(ALICE, claim) == "PotStillDepleted"
    driver.outcome(BOB, ("Balances", "transfer_keep_alive", ("Id", POT), 100 * TOKEN))
    before = driver.funds(ALICE).free
    assert driver.outcome(ALICE, claim) is None
    assert driver.funds(ALICE).free == before + owed
    assert named(driver.events, "Rewarded") == [(0, key(ALICE).account, owed)]
    assert driver.outcome(ALICE, claim) == "NoUnpaidReward"


def test_the_oldest_of_too_many_unpaid_rewards_is_dropped():
    driver = opened(reward_pot=TOKEN)
    driver.write(driver.election.queue.unpaid, value=[(100 + n, bytes(32), 1) for n in range(MOST_UNPAID)])
    submit(driver, ALICE, *driver.solution())
    assert named(driver.build_until("Unsigned"), "UnpaidRewardEvicted") == [(100, bytes(32), 1)]


def test_pruning_an_old_era_is_free_until_it_is_gone():
    driver, step = Driver(small_spec("multi-block", old_eras=2)), ("Staking", "prune_era_step", 1)
    assert [driver.outcome(ALICE, step) for _ in STEPS] == [None] * len(STEPS)
    assert named(driver.events, "EraPruned", "Staking") == [(1,)]
    assert driver.funds(ALICE).free == ENDOWMENT
    assert driver.outcome(ALICE, step) == "EraNotPrunable"
    assert driver.funds(ALICE).free < ENDOWMENT


@pytest.mark.parametrize(
    ("suffix", "free"), [("", ENDOWMENT), ("=2.5 UNIT", 25 * 10**9), ("=30000000000", 3 * TOKEN)]
)
def test_fund_names_an_account_and_perhaps_an_amount(suffix, free):
    funded = read_funding([ADDRESS + suffix], UNIT, TOKEN, ENDOWMENT)
    assert Driver(small_spec("verified", funded=funded)).funds(ALICE).free == free


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        (ADDRESS[:-1] + "Z", "valid checksum"),
        (ADDRESS + "=", "--fund: amount"),
        (ADDRESS + "=250", "at least 1 UNIT, and 250 is 0.000000025 UNIT"),
        (ADDRESS + "=-3 UNIT", "negative"),
        (ADDRESS + "=3 KSM", "UNIT"),
    ],
)
def test_fund_names_what_is_wrong(option, cause):
    with pytest.raises(InputError, match=cause):
        read_funding([option], UNIT, TOKEN, ENDOWMENT)
