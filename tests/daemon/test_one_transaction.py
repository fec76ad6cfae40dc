"""The claim and every page in one transaction, and the cases in which they go apart."""

import shutil
from dataclasses import replace

import pytest

from tests.daemon.rig import PALLETS, fork
from tests.devnet.driver import ALICE, BOB, CHARLIE, named
from worker.daemon.submission.journal import Journal, JournalError
from worker.daemon.submission.mortality import eras_until
from worker.devnet.generate import generate_election
from worker.devnet.pallets.signed import BASE_DEPOSIT, PAGE_DEPOSIT
from worker.devnet.pool import PoolError
from worker.devnet.rpc import Methods
from worker.devnet.runtime import Runtime
from worker.devnet.spec import TOKEN
from worker.devnet.transactions import InvalidTransactionError
from worker.model import Score
from worker.telemetry.events import Settled, Skipped, Submitted

DEPOSIT = 2 * BASE_DEPOSIT + 3 * PAGE_DEPOSIT
CROWD = generate_election(1500, 10)
"""Its solution is a request of about 10 kB, and each page a third of that."""


@pytest.mark.parametrize("pallet", PALLETS[:2])
async def test_a_worker_that_is_gone_for_good_after_sending_is_rewarded(start, pallet):
    rig = await start(pallet)
    rig.set_free(DEPOSIT * 105 // 100)
    await rig.look()
    rig.daemons.pop().stop()
    assert len(named(rig.build(), "Stored")) == 3
    rig.build_until("Off")
    assert (rig.count("Rewarded"), rig.nonce(), rig.funds(ALICE).reserved) == (1, 1, 0)


@pytest.mark.parametrize(
    "chain", [{"has_utility": False}, {"pages_per_block": 2}, {"max_request_bytes": 8000}], ids=str
)
async def test_pages_go_apart_where_one_transaction_cannot(start, chain):
    rig = await start(chain=chain | {"election": CROWD}, deposit_growth=2)
    assert (await rig.settle(), rig.nonce(), rig.daemon.skips) == ("rewarded", 4, [])
    assert rig.daemon.emitted(Submitted)[0].transactions == 4


async def test_a_batch_that_only_the_pool_finds_too_large_goes_page_by_page(start, monkeypatch):
    submit = Methods.author_submit_extrinsic

    def small_only(methods, extrinsic):
        if len(extrinsic) > 8000:
            raise PoolError(-32007, "Request is too big")
        return submit(methods, extrinsic)

    monkeypatch.setattr(Methods, "author_submit_extrinsic", small_only)
    rig = await start(chain={"election": CROWD})
    assert (await rig.settle(), rig.nonce(), len(rig.daemon.history())) == ("rewarded", 4, 1)


async def rival_lands_first(rig):
    await rig.look()
    [ours] = rig.pooled()
    rig.drop([ours])
    rig.rival(BOB, *rig.solution())
    rig.chain.submit(ours.data)
    await rig.run(3)


@pytest.mark.parametrize(
    ("free", "limit", "reason"),
    [(DEPOSIT + TOKEN, None, "insufficient-funds"), (10 * DEPOSIT, DEPOSIT, "deposit-over-limit")],
)
async def test_a_rival_that_lands_first_and_raises_the_deposit_too_far_costs_only_a_fee(
    start, free, limit, reason
):
    rig = await start(max_deposit=limit)
    rig.set_free(free)
    await rival_lands_first(rig)
    assert (rig.daemon.outcomes, rig.daemon.skips, rig.entries()) == (["failed"], [reason], 0)
    assert (rig.funds(ALICE).reserved, free - rig.funds(ALICE).free < TOKEN // 100) == (0, True)


async def test_a_rival_that_lands_first_within_the_limit_is_beaten(start):
    rig = await start(max_deposit=2 * DEPOSIT)
    await rival_lands_first(rig)
    assert (await rig.settle(), rig.nonce()) == ("rewarded", 1)


async def test_one_transaction_needs_no_journal(start, monkeypatch):
    def full(*_):
        raise JournalError("database or disk is full")

    rig = await start()
    with monkeypatch.context() as patch:
        patch.setattr(Journal, "save", full)
        assert await rig.settle() == "rewarded"
    await rig.run()
    assert [record.outcome for record in rig.daemon.history()] == ["rewarded"]


async def test_an_entry_that_the_journal_has_lost_is_followed_to_its_verdict(start):
    rig = await start()
    await rig.look()
    rig.daemon.stop()
    shutil.rmtree(rig.daemon.settings.state_dir)
    rig.build()
    rig.daemon.restart()
    assert (await rig.settle(), rig.nonce(), len(rig.daemon.solver.jobs)) == ("rewarded", 1, 1)


async def test_the_pallets_function_gives_the_deposit_of_an_empty_account(start):
    rig = await start(chain={"has_dry_run": False})
    rig.set_free(TOKEN)
    await rig.run()
    [skip] = rig.daemon.emitted(Skipped)
    assert 0 < rig.daemon.telemetry.status.submission_cost - DEPOSIT < TOKEN // 100
    assert skip.detail.endswith(f" UNIT to {rig.daemon.telemetry.status.account}")


async def test_an_entry_that_is_ejected_in_the_block_that_took_it_is_reported_with_its_fees(start):
    rig = await start(chain={"queue_length": 1})
    await rig.look()
    rig.send(BOB, ("System", "remark", bytes(10**5)))  # So large that the pool ranks the rival after us.
    rig.rival(BOB, {}, Score(2**100, 0, 0))
    await rig.run(3)
    rig.send(BOB, (rig.signed, "bail"))
    await rig.run(3)
    [record] = rig.daemon.history()
    assert (record.outcome, record.fees > 0, record.lost, rig.nonce()) == ("ejected", True, 0, 1)


@pytest.mark.parametrize(
    ("error", "reason"),
    [
        ((1016, "Immediately Dropped"), "refused"),
        (
            (1010, "Invalid Transaction", "Inability to pay some fees (e.g. balance too low)"),
            "insufficient-funds",
        ),
    ],
)
async def test_a_refusal_by_the_pool_is_reported_at_once_and_stays_the_reason(
    start, monkeypatch, error, reason
):
    def refuse(*_):
        raise PoolError(*error)

    monkeypatch.setattr(Methods, "author_submit_extrinsic", refuse)
    rig = await start(chain={"signed_blocks": 8})
    await rig.look()
    assert error[-1] in rig.daemon.emitted(Skipped)[0].detail
    await rig.run(10)
    assert (rig.daemon.skips, rig.daemon.emitted(Settled)[0].outcome) == ([reason], "dropped")
    assert any(record.detail.startswith(reason) for record in rig.daemon.history())


async def test_a_request_that_is_too_large_for_any_way_is_reported_at_once(start):
    rig = await start("multi-phase", chain={"max_request_bytes": 8000, "election": CROWD})
    await rig.look()
    [skip] = rig.daemon.emitted(Skipped)
    assert (skip.reason, "--rpc-max-request-size" in skip.detail) == ("refused", True)


@pytest.mark.parametrize("pallet", PALLETS)
async def test_a_solution_is_sent_before_finality_and_is_invalid_on_a_fork_with_another_snapshot(
    start, pallet, monkeypatch
):
    rig = await start(pallet, chain={"finality_lag": 8, "signed_blocks": 12})
    await rig.settle()
    await rig.run_until(lambda: rig.phase[0] == "Off")
    await rig.run_until(lambda: rig.phase[0] == "Signed")
    [sent] = rig.pooled()
    other = Runtime(replace(rig.spec, election=generate_election(40, 10, seed=5)), rig.runtime.version)
    monkeypatch.setattr(rig.chain, "runtime_at", lambda _: other)
    rig.drop([sent])
    fork(rig, 2, keep=lambda _: False)
    with pytest.raises(InvalidTransactionError, match="BAD_PROOF"):
        rig.chain.submit(sent.data)
    await rig.run_until(lambda: rig.daemon.outcomes.count("rewarded") == 2)
    assert rig.count("Slashed") == 0


async def test_a_late_page_outlives_a_fork_of_the_blocks_before_it(start):
    rig = await start(chain={"finality_lag": 4}, page_by_page=True, margin_blocks=0)
    await rig.look()
    rig.build(15)
    await rig.look()
    pages = rig.pooled()
    rig.drop(pages)
    rig.chain.rewind(rig.chain.find(rig.chain.hash_of(rig.chain.head.number - 3)))
    rig.build(3)
    assert [rig.chain.submit(page.data).nonce for page in pages] == [1, 2, 3]


@pytest.mark.parametrize("lifetime", range(1, 17))
@pytest.mark.parametrize("age", [0, 1, 2, 5, 30, 500])
def test_an_era_holds_the_next_block_and_is_born_no_earlier_than_the_snapshot(lifetime, age):
    eras = eras_until(1000 + lifetime, 1000, 1000 - age)
    assert all(1000 - age <= era.birth <= 1000 < era.last for era in eras)
    assert all(era.last <= 1000 + lifetime for era in (eras if lifetime >= 3 else eras[:-1]))
    assert eras[0].birth <= 1000 - (age >= 30) * 15


async def test_it_searches_while_the_snapshot_is_taken_and_sends_as_the_phase_opens(start, monkeypatch):
    monkeypatch.setattr("worker.daemon.observing.pace.Pace.block_seconds", 2)
    rig = await start(chain={"pages": 8, "finality_lag": 6, "signed_blocks": 12}, improve=6)
    await rig.settle()
    await rig.run_until(lambda: rig.phase[0] == "Off")
    await rig.run_until(lambda: rig.phase[0] == "Signed")
    first, *_, last = rig.daemon.solver.drafts
    finish = rig.daemon.solver.jobs[-1].search
    assert first.snapshot.voters < last.snapshot.voters < finish.snapshot.voters
    assert (first.start, len(last.start), len(finish.start), finish.seconds) == ((), 4, 4, 0)
    assert (rig.phase, len(rig.pooled())) == (("Signed", 11), 1)


async def test_after_being_outbid_it_enters_last_and_only_if_it_leads(start):
    rig = await start(chain={"signed_blocks": 20})
    best = await rig.best_solution()
    rig.rival(BOB, *best)
    await rig.look()
    assert await rig.settle() == "outbid"
    rig.daemon.restart()
    for who, solution, nonce in (CHARLIE, best, 2), (BOB, None, 3):
        await rig.run_until(lambda: rig.phase == ("Signed", 19))
        rig.rival(who, *solution or rig.solution())
        await rig.run_until(lambda: rig.phase == ("Signed", 14))
        assert (rig.nonce(), rig.pooled()) == (2, [])
        await rig.run_until(lambda: rig.phase == ("Signed", 0))
        assert rig.nonce() == nonce
    assert await rig.settle() == "rewarded"
    await rig.run_until(lambda: rig.phase == ("Signed", 19))
    assert rig.pooled()
