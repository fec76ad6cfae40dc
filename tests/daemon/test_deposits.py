"""What is checked before a deposit is paid, and how it is got back."""

import shutil
from math import ceil

import pytest
from structlog.testing import capture_logs

from tests.daemon.rig import PALLETS, REAL_PALLETS
from tests.devnet.driver import ALICE, BOB, CHARLIE, DAVE, key, named
from worker.chain.substrate import costs, dry_run
from worker.daemon.solver.process import SolverError
from worker.devnet.pallets.signed import BASE_DEPOSIT, PAGE_DEPOSIT
from worker.devnet.spec import TOKEN
from worker.devnet.transactions import InvalidTransactionError
from worker.model import Score
from worker.telemetry.events import Skipped, Submitted
from worker.tokens import Token

LONE_DEPOSIT = 2 * BASE_DEPOSIT + 3 * PAGE_DEPOSIT
SECRETIVE = {"has_dry_run": False, "has_deposit_view": False}


def boast(score):
    """Better by a hair, and so not impossible."""
    return score._replace(minimal_stake=score.minimal_stake + 1)


@pytest.mark.parametrize("pallet", REAL_PALLETS)
async def test_a_late_start_does_not_begin_what_it_cannot_finish(start, pallet):
    rig = await start(pallet, page_by_page=True)
    rig.build(17 if pallet == "multi-block" else 19)
    await rig.run(8)
    assert (rig.daemon.skips, rig.nonce()) == (["too-late"], 0)


@pytest.mark.parametrize("pallet", REAL_PALLETS)
async def test_no_transaction_can_outlive_the_signed_phase(start, pallet):
    rig = await start(pallet, margin_blocks=0, page_by_page=True)
    rig.build(19)
    await rig.look()
    [opening] = rig.pooled()
    rig.drop([opening])
    for _ in range(4 if pallet == "multi-phase" else 1):  # Each of the three pages needs a block after it.
        rig.chain.submit(opening.data)
        rig.drop(rig.pooled())
        rig.build()
    with pytest.raises(InvalidTransactionError):
        rig.chain.submit(opening.data)


async def test_pages_expire_before_the_signed_phase_ends(start):
    rig = await start(margin_blocks=0, page_by_page=True)
    rig.build(18)
    await rig.look()
    await rig.run()
    rig.drop(rig.pooled()[:1])
    rig.build()
    assert (rig.phase, len(rig.pooled())) == (("Signed", 3), 2)
    rig.build()
    assert not rig.pooled()


@pytest.mark.parametrize("pallet", PALLETS)
async def test_too_little_balance_costs_no_fee_and_a_top_up_is_noticed(start, pallet):
    rig = await start(pallet)
    rig.set_free(30 * TOKEN)
    await rig.run(3)
    rig.daemon.restart()
    await rig.run(2)
    assert (set(rig.daemon.skips), rig.nonce()) == ({"insufficient-funds"}, 0)
    rig.set_free(2000 * TOKEN)
    assert await rig.settle() == "rewarded"


@pytest.mark.parametrize(
    ("settings", "deposit", "advice"),
    [
        ({}, None, "are needed besides the deposit: set deposit_base"),
        (
            {"deposit_base": BASE_DEPOSIT, "deposit_per_page": PAGE_DEPOSIT},
            str(LONE_DEPOSIT),
            "{} are needed: send 172",
        ),
        ({"deposit_base": 1}, "2", "the estimate of {} is too low"),
    ],
)
async def test_a_poor_account_is_told_what_is_known_of_the_cost(start, settings, deposit, advice):
    rig = await start(chain={"has_deposit_view": False}, dry_run=True, **settings)
    rig.set_free(30 * TOKEN)
    with capture_logs() as log:
        await rig.run()
    assert [line["deposit"] for line in log if line["event"] == "priced"] == [deposit]
    [skip] = rig.daemon.emitted(Skipped)
    assert (
        advice.format(Token("UNIT", 10).show(rig.daemon.telemetry.status.submission_cost, ceil))
        in skip.detail
    )


async def test_the_balance_must_also_cover_a_rival_that_raises_the_deposit_midway(start):
    rig = await start(rivals_allowed_for=1, page_by_page=True)
    rig.set_free(LONE_DEPOSIT + 10 * TOKEN)
    await rig.run()
    assert rig.daemon.skips == ["insufficient-funds"]
    rig.set_free(2 * LONE_DEPOSIT + 10 * TOKEN)
    await rig.look()
    rig.rival(BOB, *rig.solution())
    assert await rig.settle() == "rewarded"
    assert rig.daemon.emitted(Submitted)[0].deposit == LONE_DEPOSIT + 2 * BASE_DEPOSIT


@pytest.mark.parametrize(
    ("limit", "skips"),
    [
        ({"max_deposit": LONE_DEPOSIT}, []),
        ({"max_deposit": LONE_DEPOSIT - 1}, ["deposit-over-limit"]),
        ({"max_fees": 1000}, ["fee-over-limit"]),
    ],
)
async def test_the_operators_limits_hold_to_the_planck(start, limit, skips):
    rig = await start(**limit)
    await rig.run(3)
    assert (rig.daemon.skips, rig.entries()) == (skips, 0 if skips else 1)


async def test_without_a_dry_run_an_unknown_deposit_is_not_risked(start):
    rig = await start(chain=SECRETIVE, page_by_page=True)
    await rig.run(2)
    assert (rig.daemon.skips, rig.nonce()) == (["deposit-unknown"], 0)


async def test_without_a_dry_run_the_deposit_comes_from_the_settings(start):
    rig = await start(
        chain=SECRETIVE, deposit_base=BASE_DEPOSIT, deposit_per_page=PAGE_DEPOSIT, max_deposit=1
    )
    await rig.run()
    assert "201.9944 UNIT" in rig.daemon.emitted(Skipped)[0].detail


async def test_without_a_dry_run_a_lack_of_funds_is_paid_for_once_until_funds_come(start):
    rig = await start("multi-phase", chain=SECRETIVE)
    rig.set_free(30 * TOKEN)
    await rig.run(6)
    assert (rig.daemon.outcomes, rig.daemon.skips, rig.nonce()) == (["failed"], ["insufficient-funds"], 1)
    rig.set_free(100 * TOKEN)
    assert await rig.settle() == "rewarded"


async def test_a_call_that_keeps_failing_is_paid_for_only_three_times_across_restarts(start):
    rig = await start("multi-phase", chain=SECRETIVE)
    rig.set_free(30 * TOKEN)
    for _ in range(4):
        rig.daemon.restart()
        await rig.run(3)
    assert (rig.daemon.outcomes, rig.nonce()) == (["failed"] * 3, 3)
    assert "CannotPayDeposit" in rig.daemon.emitted(Skipped)[-1].detail


@pytest.mark.parametrize("pallet", REAL_PALLETS)
async def test_a_tie_does_not_lead(start, pallet):
    rig = await start(pallet)
    rig.rival(BOB, *await rig.best_solution())
    rig.build()
    await rig.run_until(lambda: rig.count("Rewarded", BOB))
    assert (rig.daemon.skips[0], rig.nonce()) == ("strategy", 0)


@pytest.mark.parametrize("pallet", REAL_PALLETS)
async def test_a_rival_that_arrives_while_we_solve_is_seen_before_we_pay(start, pallet):
    rig = await start(pallet)

    def rival_gets_there_first(mined):
        rig.rival(BOB, mined.payload.pages, mined.payload.score)
        rig.build()
        return mined

    rig.daemon.solver.tamper = rival_gets_there_first
    await rig.run(3)
    assert (rig.daemon.skips, rig.nonce()) == (["strategy"], 0)


@pytest.mark.parametrize("pallet", PALLETS)
async def test_of_workers_with_one_score_only_the_first_pays(start, pallet):
    rig = await start(pallet)
    await rig.run(2)
    late = rig.add_daemon(BOB)
    assert await rig.settle() == "rewarded"
    await rig.run(2)
    assert ("strategy" in late.skips, rig.nonce(BOB)) == (True, 0)


def crowd(rig):
    """Three workers that will reach one score."""
    rig.daemons.pop().stop()
    for who in ALICE, BOB, CHARLIE:
        rig.add_daemon(who, stagger_blocks=16)
    return lambda: sum(rig.entries(who) for who in (ALICE, BOB, CHARLIE))


@pytest.mark.parametrize("obstacle", ["none", "a claim without pages", "a minimum that is lifted"])
async def test_workers_take_turns_whenever_entering_becomes_possible(start, obstacle):
    rig = await start(chain={"signed_blocks": 40})
    if obstacle == "a claim without pages":
        rig.rival(DAVE, {}, boast((await rig.best_solution())[1]))
        rig.build()
    entries = crowd(rig)
    if obstacle == "a minimum that is lifted":
        await rig.look()
        rig.write(rig.election.verifier.minimum, value=Score(2**100, 0, 0))
        await rig.run_until(lambda: rig.phase[0] == "Unsigned")
        rig.write(rig.election.verifier.minimum, value=None)
    await rig.run_until(lambda: named(rig.events, "Rewarded"))
    assert entries() == 1


@pytest.mark.parametrize("pallet", REAL_PALLETS)
async def test_a_rival_that_could_not_be_examined_is_believed_and_examined_again(start, pallet, monkeypatch):
    rig = await start(pallet)
    pages, score = await rig.best_solution()
    rig.rival(BOB, pages, boast(score))
    rig.build()

    def crash(job):
        raise SolverError("the solver crashed")

    with monkeypatch.context() as patch:
        patch.setattr("worker.daemon.solver.solving.examine", crash)
        await rig.run(12)
    assert (rig.daemon.skips, rig.nonce()) == (["strategy"], 0)
    assert await rig.settle() == "rewarded"


async def test_a_dry_run_that_cannot_be_read_gives_way_to_the_settings(start, monkeypatch):
    monkeypatch.setattr(dry_run, "_read_effects", lambda reader, _: reader.take(10**9))
    assert await (await start(deposit_base=BASE_DEPOSIT)).settle() == "rewarded"


@pytest.mark.parametrize("pallet", REAL_PALLETS)
@pytest.mark.parametrize(
    "claim", [boast, lambda score: Score(2**128 - 1, 2**128 - 1, 0)], ids=["false", "impossible"]
)
async def test_a_bogus_claim_does_not_keep_us_out(start, pallet, claim):
    rig = await start(pallet)
    pages, score = await rig.best_solution()
    rig.rival(BOB, pages, claim(score))
    rig.build()
    await rig.look()
    assert rig.pooled()
    assert await rig.settle() == "rewarded"
    assert rig.count("Slashed", BOB) == 1


async def test_a_claim_without_pages_keeps_us_out_only_until_time_runs_short(start):
    rig = await start(chain={"signed_blocks": 30})
    rig.rival(BOB, {}, boast((await rig.best_solution())[1]))
    rig.build()
    await rig.run_until(rig.pooled)
    assert rig.phase == ("Signed", 13)
    assert await rig.settle() == "rewarded"


async def test_a_claim_that_is_never_completed_does_not_hold_up_an_open_phase(start):
    rig = await start("verified", page_by_page=True)
    scout = rig.add_daemon(BOB, page_by_page=True)
    await scout.look()
    rig.daemons.pop().stop()
    rig.build()
    assert rig.count("Registered", BOB) == 1
    assert await rig.settle() == "rewarded"


@pytest.mark.parametrize("pallet", REAL_PALLETS)
async def test_a_full_queue_that_we_cannot_enter_costs_no_fee(start, pallet):
    rig = await start(pallet, chain={"queue_length": 1}, submission_strategy="always")
    rig.rival(BOB, *await rig.best_solution())
    rig.build()
    await rig.run(2)
    assert (rig.daemon.skips, rig.nonce()) == (["queue-full"], 0)


@pytest.mark.parametrize("pallet", REAL_PALLETS)
async def test_an_ejected_submission_is_reported_and_loses_nothing(start, pallet):
    rig = await start(pallet, chain={"queue_length": 1})
    await rig.run(3)
    rig.rival(BOB, rig.solution()[0], Score(2**100, 0, 0))
    assert await rig.settle() in ("ejected", "outbid")  # The multi-phase pallet does not say whom it ejects.
    await rig.run(3)
    [record] = rig.daemon.history()
    assert (record.lost, rig.funds(ALICE).reserved, rig.entries()) == (0, 0, 1)


async def outbid(start, pallet="multi-block"):
    rig = await start(pallet, submission_strategy="always")
    rig.rival(BOB, *await rig.best_solution())
    rig.build()
    await rig.run_until(lambda: rig.daemon.emitted(Submitted))
    return rig


@pytest.mark.parametrize("pallet", REAL_PALLETS)
async def test_a_losing_submission_stays_in_and_gets_its_deposit_back(start, pallet):
    rig = await outbid(start, pallet)
    assert await rig.settle() == "outbid"
    assert (rig.funds(ALICE).reserved, rig.count("Bailed")) == (0, 0)
    assert rig.daemon.history()[0].fees == sum(
        fee for who, fee, _ in named(rig.events, "TransactionFeePaid", "") if who == key(ALICE).account
    )


async def test_old_deposits_are_reclaimed_at_start_up_even_without_a_journal_or_pages(start):
    rig = await start(chain={"signed_blocks": 4})
    for _ in range(7):
        rig.rival(BOB, *rig.solution())
        rig.rival(ALICE, {}, Score(1, 1, 1))
        rig.build_until("Off")
        rig.build_until("Signed")
    rig.daemon.stop()
    shutil.rmtree(rig.daemon.settings.state_dir)
    rig.daemon.restart()
    for _ in range(7):
        await rig.look()
        assert len(rig.pooled()) == 1  # One at a time.
        rig.build()
    assert (rig.count("Discarded"), rig.funds(ALICE).reserved) == (7, 0)


async def test_a_balance_that_changes_on_every_block_is_priced_once(start, monkeypatch):
    rig = await start()
    fees, asked = costs.call_info, []

    async def slow_fees(*arguments):
        asked.append(rig.set_free(rig.funds(ALICE).free + 1))
        return await fees(*arguments)

    monkeypatch.setattr(costs, "call_info", slow_fees)
    await rig.look()
    assert (len(asked), len(rig.pooled())) == (1, 1)
