"""Rounds on a real node in which something goes wrong, and the worker is rewarded all the same."""

from threading import Event

import pytest

from tests.node.harness import RIVAL, SIGNED, WORKER
from tests.node.kusama import (
    BASE_DEPOSIT,
    GROWTH,
    MARKS,
    OPEN_LONG,
    PAGE_DEPOSIT,
    SMALL_ROUNDS,
    end_round,
    opened,
)
from tests.node.relay import is_transaction, relayed
from tests.scenarios.worker import Monitor, Worker
from worker.chain.encoding import encode_score
from worker.chain.substrate.keys import Key
from worker.chain.substrate.scale import blob, compact, vector
from worker.model import Score

pytestmark = MARKS

PAUPER = "//Pauper"


@pytest.fixture
def chain(kusama):
    """A small election, whose signed phase is long enough for a machine under load."""
    kusama.forget_the_past()
    if kusama.round not in SMALL_ROUNDS:
        end_round(kusama)
    with opened(kusama, OPEN_LONG):
        yield kusama


def small_worker(url, folder, **settings):
    return Worker(url, folder / "state", key=WORKER, **settings)


def assert_rewarded(chain):
    verdict = chain.verdict()
    assert (verdict.name, verdict.fields[1]) == ("Rewarded", chain.address(WORKER))
    assert chain.funds()["reserved"] == 0


def register(chain):
    return chain.runtime.call(SIGNED, "register", encode_score(Score(1, 1, 1)))


def test_a_worker_that_is_killed_for_good_as_it_sends(chain, tmp_path):
    with (
        relayed(chain.url, lambda request: is_transaction(request) and worker.kill()) as url,
        small_worker(url, tmp_path) as worker,
    ):
        chain.wait_for("Registered", WORKER)
        assert worker.process.poll() is not None
        assert_rewarded(chain)


def test_monitor_is_rewarded_and_the_staking_miners_metric_shows_it(chain, tmp_path):
    with Monitor(chain.url, tmp_path, key=WORKER) as worker:
        chain.wait_for("Registered", WORKER)
        assert_rewarded(chain)
        assert worker.wait_for("submission settled", 300)["outcome"] == "rewarded"
        assert worker.metrics()["staking_miner_submissions_success"] == 1


def test_a_node_that_restarts_just_as_the_submission_comes(chain, tmp_path):
    has_stopped = Event()

    def stop_once(request):
        if is_transaction(request) and not has_stopped.is_set():
            chain.node.stop()
            has_stopped.set()

    with relayed(chain.url, stop_once) as url, small_worker(url, tmp_path) as worker:
        worker.wait_until(has_stopped.is_set, "a transaction", 600)
        chain.node.start()
        chain.reconnect()
        chain.wait_for("Registered", WORKER)
        assert_rewarded(chain)
        assert worker.wait_for("submission settled", 300)["outcome"] == "rewarded"


def test_a_rival_that_registers_first_raises_the_deposit_and_fails_a_batch_that_cannot_pay_it(
    chain, tmp_path
):
    runtime = chain.runtime
    page = runtime.call(SIGNED, "submit_page", 0, b"\1" + bytes(24))
    chain.transfer(Key(PAUPER).account, 2 * GROWTH * BASE_DEPOSIT)  # Enough for the claim alone.
    chain.wait_until(lambda: chain.funds(PAUPER)["free"], "the funds")
    chain.submit(RIVAL, [register(chain)])
    chain.wait_for("Registered", RIVAL)
    chain.submit(PAUPER, [runtime.call("Utility", "batch_all", vector([register(chain), page]))])
    assert chain.wait_for("ExtrinsicFailed").fields["dispatch_error"] == {"Token": "FundsUnavailable"}
    assert (chain.found("Registered", PAUPER), chain.funds(PAUPER)["reserved"]) == ([], 0)

    with small_worker(chain.url, tmp_path) as worker:
        block = chain.wait_for("Registered", WORKER).block
        deposit = BASE_DEPOSIT * GROWTH**2 + PAGE_DEPOSIT
        assert chain.funds(at=block)["reserved"] == int(worker.wait_for("priced")["deposit"]) == deposit
        assert_rewarded(chain)


def test_max_deposit_holds_when_a_rival_lands_between_the_check_and_the_batch(chain, tmp_path):
    alone, behind_one = (BASE_DEPOSIT * GROWTH**entries + PAGE_DEPOSIT for entries in (1, 2))
    with Worker(chain.url, tmp_path / "empty", key="//Nobody", page_by_page=True) as pauper:
        assert pauper.wait_for("not submitting", 600)["reason"] == "insufficient-funds"
        priced = pauper.wait_for("priced")
        assert int(priced["deposit"]) == alone
        assert int(pauper.status()["submission_cost"]) == alone * GROWTH**2 + int(priced["fees"])

    def rival_first(request):
        if is_transaction(request) and not chain.found("Registered", RIVAL):
            chain.submit(RIVAL, [register(chain)])
            chain.wait_for("Registered", RIVAL)

    limits = {"max_deposit": alone, "request_seconds": 300}
    with relayed(chain.url, rival_first) as url, small_worker(url, tmp_path, **limits) as worker:
        assert worker.wait_for("submission settled", 600)["outcome"] == "failed"
        assert worker.wait_for("not submitting")["reason"] == "deposit-over-limit"
        assert (chain.found("Registered", WORKER), chain.funds()["reserved"]) == ([], 0)
    with small_worker(chain.url, tmp_path, max_deposit=behind_one):
        chain.wait_for("Registered", WORKER)
        assert_rewarded(chain)


def test_a_page_that_full_blocks_keep_out_is_replaced_with_a_tip(chain, tmp_path):
    transactions = []

    def fill_blocks_before_the_first_page(request):
        if is_transaction(request):
            transactions.append(request)
            if len(transactions) == 2:
                fill_blocks(chain, 30)

    with (
        relayed(chain.url, fill_blocks_before_the_first_page) as url,
        small_worker(url, tmp_path, page_by_page=True, request_seconds=300),
    ):
        block = chain.wait_for("Stored", WORKER).block
        tips = [event.fields["tip"] for event in chain.found("TransactionFeePaid", WORKER)]
        assert [tip > 0 for tip in tips] == [False, True]
        assert chain.found("TransactionFeePaid", RIVAL)[-1].block == block, (
            "the blocks were not full any more"
        )
        assert_rewarded(chain)


def fill_blocks(chain, count):
    """Send calls that take half of a block's time each, with a tip that outranks a page without one.

    Only root may call `with_weight`. For anyone else it fails at once, yet uses up the weight that it names.
    """
    runtime = chain.runtime
    normal = runtime.constant("System", "BlockWeights")["per_class"]["normal"]

    def filler(ref_time):
        remark = runtime.call("System", "remark", blob(b""))
        return runtime.call("Utility", "with_weight", remark, compact(ref_time) + compact(0))

    half = normal["max_total"]["ref_time"] // 2 - normal["base_extrinsic"]["ref_time"]
    overhead = chain.weight_of(filler(0))
    chain.submit(RIVAL, [filler(half - overhead)] * 2 * count, tip=10**5)
