"""After paying: restarts, lost transactions, forks, upgrades and a full disk."""

import threading

import pytest

from tests.daemon.rig import PALLETS, fork, opened
from tests.devnet.driver import ALICE
from worker.chain.rounds import News, Notice
from worker.chain.substrate import dry_run
from worker.chain.substrate.records import Account
from worker.chain.substrate.rpc import NodeError
from worker.daemon.policy.attempt import Attempt, Change
from worker.daemon.submission.journal import Journal, JournalError
from worker.devnet.chain import KEPT_STATES
from worker.devnet.rpc import Methods
from worker.devnet.spec import TOKEN
from worker.devnet.transactions import InvalidTransactionError
from worker.telemetry.events import Submitted

PAGED = PALLETS[:2]
WAYS = [("multi-block", False), ("multi-block", True), ("verified", True), ("multi-phase", False)]


@pytest.fixture
def disk(monkeypatch):
    """Every write of a submission fails while `disk.is_full`."""
    save = Journal.save

    def disk(*arguments):
        if disk.is_full:
            raise JournalError("database or disk is full")
        return save(*arguments)

    disk.is_full = False
    monkeypatch.setattr(Journal, "save", disk)
    return disk


@pytest.mark.parametrize(("pallet", "page_by_page"), WAYS)
async def test_restarts_at_every_step_never_submit_twice(start, pallet, page_by_page):
    rig = await start(pallet, chain={"finality_lag": 2, "signed_blocks": 14}, page_by_page=page_by_page)
    while not rig.daemon.outcomes:
        for _ in range(2):  # The second life finds the first one's transactions in the pool.
            await rig.look()
            rig.daemon.restart()
        rig.build()
    assert (rig.daemon.outcomes, rig.entries()) == (["rewarded"], 1)
    assert rig.nonce() == (4 if page_by_page else 1)
    assert len(rig.daemon.history()) == 1


@pytest.mark.parametrize("pallet", PAGED)
async def test_a_restart_sends_the_pages_of_the_registered_solution_without_solving(start, pallet):
    rig = await start(pallet, page_by_page=True)
    await rig.look()
    rig.daemon.restart()
    rig.build()
    assert await rig.settle() == "rewarded"
    assert len(rig.daemon.solver.jobs) == 1


@pytest.mark.parametrize("pallet", PALLETS)
async def test_a_copy_that_another_node_held_back_cannot_land_as_well(start, pallet):
    rig = await start(pallet)
    await rig.look()
    [held_back] = rig.pooled()
    rig.drop([held_back])
    rig.daemon.restart()
    await rig.run(2)
    assert rig.daemon.solver.jobs[-1].earlier is not None
    with pytest.raises(InvalidTransactionError, match="STALE"):
        rig.chain.submit(held_back.data)
    assert (await rig.settle(), rig.entries()) == ("rewarded", 1)


@pytest.mark.parametrize("pallet", PAGED)
@pytest.mark.parametrize("position", range(3))
async def test_a_dropped_page_and_the_gap_that_it_leaves_are_repaired(start, pallet, position):
    rig = await start(pallet, page_by_page=True)
    await rig.look()
    await rig.run()
    rig.drop([rig.pooled()[position]])
    assert await rig.settle() == "rewarded"
    assert rig.count("Stored") == 3


@pytest.mark.parametrize("pallet", PALLETS[1:])
async def test_a_submission_that_never_lands_is_given_up_at_no_cost(start, pallet):
    rig = await start(pallet, chain={"signed_blocks": 12})
    while not rig.daemon.outcomes:
        await rig.look()
        rig.drop(rig.pooled())
        rig.build()
    assert (rig.daemon.outcomes, rig.daemon.skips, rig.nonce()) == (["dropped"], ["too-late"], 0)


@pytest.mark.parametrize(("pallet", "page_by_page"), WAYS)
@pytest.mark.parametrize("keep", [lambda _: True, lambda _: False, lambda each: each.nonce > 0])
async def test_a_reorganisation_before_finality_is_made_good(start, pallet, page_by_page, keep):
    rig = await start(pallet, chain={"finality_lag": 4}, page_by_page=page_by_page)
    await rig.look()
    await rig.run(2)
    fork(rig, 2, keep)
    assert (await rig.settle(), rig.entries()) == ("rewarded", 1)


async def test_a_nonce_that_a_fork_gives_back_is_not_used_for_a_second_deposit(start):
    rig = await start("multi-phase", chain={"finality_lag": 4})
    rig.send(ALICE, ("System", "remark", b""))
    await rig.run()
    assert [each.nonce for each in rig.pooled()] == [1]
    fork(rig, 1, keep=lambda each: each.nonce == 1)
    assert await rig.settle() == "dropped"
    assert (await rig.settle(), rig.entries()) == ("rewarded", 1)


@pytest.mark.parametrize(("pallet", "page_by_page"), WAYS)
async def test_another_user_of_the_key_takes_nonces_without_harm(start, pallet, page_by_page):
    rig = await start(pallet, page_by_page=page_by_page)
    for _ in range(2):
        await rig.look()
        rig.drop(rig.pooled()[:1])
        rig.send(ALICE, ("System", "remark", b""), nonce=rig.nonce())
        rig.build()
    await rig.run_until(lambda: "rewarded" in rig.daemon.outcomes)
    assert rig.entries() == 1


@pytest.mark.parametrize("pallet", PALLETS[1:])
async def test_two_workers_on_one_key_pay_one_deposit_and_never_mix_their_pages(start, pallet):
    rig = await start(pallet)
    twin = rig.add_daemon()
    rig.weaken(twin)
    assert (await rig.settle(), rig.entries()) == ("rewarded", 1)
    assert twin.skips[0] == "already-submitted"


async def test_a_stray_page_under_our_score_is_replaced(start):
    rig = await start()
    await rig.run_until(lambda: rig.daemon.emitted(Submitted))
    rig.send(ALICE, (rig.signed, "submit_page", 1, rig.solution()[0][1]))
    assert await rig.settle() == "rewarded"


@pytest.mark.parametrize("has_dry_run", [True, False])
async def test_pages_that_cannot_be_paid_for_wait_for_the_top_up_that_is_asked(
    start, has_dry_run, monkeypatch
):
    rig = await start(deposit_base=100 * TOKEN, deposit_per_page=TOKEN, page_by_page=True)
    await rig.look()
    if not has_dry_run:
        monkeypatch.setattr(dry_run, "_read_effects", lambda *_: None)
    rig.build()
    rig.set_free(10 * TOKEN)
    await rig.run(8)
    lacking = rig.daemon.telemetry.status.shortfall
    assert (rig.nonce(), 90 * TOKEN < lacking < 95 * TOKEN) == (4, True)
    rig.set_free(rig.funds(ALICE).free + lacking)
    assert await rig.settle() == "rewarded"
    assert rig.daemon.telemetry.status.shortfall == 0


async def test_a_page_that_no_author_takes_is_replaced_with_a_tip(start):
    rig = await start(chain={"signed_blocks": 40}, page_by_page=True)
    await rig.look()
    await rig.run()
    for _ in range(4):
        waiting = rig.pooled()
        assert [each.tip for each in waiting] == [0] * 3
        rig.drop(waiting)
        rig.build()
        for each in waiting:
            rig.chain.pool.add(each)
        await rig.look()
    assert [each.tip for each in rig.pooled()] == [10**8 // 16] * 3
    assert await rig.settle() == "rewarded"


async def test_deadlines_are_short_only_while_pages_are_missing(start):
    rig = await start(page_by_page=True)
    deadlines = []
    for _ in range(3):
        await rig.look()
        deadlines.append(rig.daemon.connection.urgent_seconds < 30)
        rig.build()
    assert deadlines == [False, True, False]


@pytest.mark.parametrize("blocks_before", [0, 1], ids=["before registering", "after"])
async def test_a_disk_that_hangs_stops_new_deposits_and_nothing_else(start, monkeypatch, blocks_before):
    rig = await start(page_by_page=True)
    if blocks_before:
        await rig.look()
    revived = threading.Event()
    rig.daemon.journal.in_background(revived.wait, 60)
    rig.daemon.waits_for_disk = False
    monkeypatch.setattr("worker.daemon.submission.ledger.WRITE_SECONDS", 0.05)
    await rig.run(4)
    assert (rig.daemon.skips, rig.nonce()) == (([], 4) if blocks_before else (["journal-unwritable"], 0))
    revived.set()
    rig.daemon.waits_for_disk = True
    await rig.daemon.journal.drain()
    monkeypatch.undo()
    assert await rig.settle() == "rewarded"
    assert [record.outcome for record in rig.daemon.history()] == ["rewarded"]


@pytest.mark.parametrize(
    ("events", "outcome", "detail"),
    [([News.REWARD_DEFERRED], "rewarded", "cannot pay yet"), ([News.SLASHED, News.EJECTED], "ejected", "")],
)
def test_the_verdicts_of_newer_runtimes_are_understood(events, outcome, detail):
    queued = Attempt(7, 0, 9, 1, payload=None, least_support=1, queued=True, deposit=100)
    notices = [Notice(news, b"us", 7, 25) for news in events]
    settled = queued.after(Change(Account(4, free=0), Account(4, free=75), notices=notices))
    assert (settled.outcome, settled.reward, settled.lost) == (outcome, 0, 25 * (outcome == "ejected"))
    assert detail in settled.detail


async def test_an_incomplete_submission_is_not_bailed_out_of(start):
    rig = await start(page_by_page=True)
    await rig.look()
    rig.build()
    while rig.phase[0] == "Signed":
        await rig.look()
        assert {each.call[1][0] for each in rig.pooled()} <= {"submit_page"}
        rig.drop(rig.pooled())
        rig.build()


@pytest.mark.parametrize(("pallet", "page_by_page"), WAYS)
@pytest.mark.parametrize("blocks_before", [0, 1])
async def test_an_upgrade_that_moves_the_pallet_is_followed_midway(
    start, pallet, page_by_page, blocks_before
):
    rig = await start(pallet, chain={"finality_lag": 2}, page_by_page=page_by_page)
    await rig.look()
    await rig.run(blocks_before)
    rig.drop(rig.pooled()[1:] if blocks_before else rig.pooled())
    rig.build(upgrade=True)
    assert (await rig.settle(), rig.entries()) == ("rewarded", 1)
    assert all(job.earlier for job in rig.daemon.solver.jobs[1:])


@pytest.mark.parametrize("pallet", PAGED)
async def test_nothing_is_registered_that_the_journal_could_not_keep(start, pallet, disk):
    rig = await start(pallet, page_by_page=True)
    disk.is_full = True
    await rig.run(3)
    assert (rig.daemon.skips, rig.nonce()) == (["journal-unwritable"], 0)
    disk.is_full = False
    assert await rig.settle() == "rewarded"


async def test_a_disk_that_fills_after_registering_stops_neither_pages_nor_verdict(start, disk):
    rig = await start(page_by_page=True)
    await rig.look()
    disk.is_full = True
    assert await rig.settle() == "rewarded"
    disk.is_full = False
    await rig.run()
    assert [record.outcome for record in rig.daemon.history()] == ["rewarded"]


@pytest.mark.parametrize("pallet", PALLETS)
async def test_a_verdict_given_while_we_were_away_is_found(start, pallet):
    rig = await start(pallet)
    await rig.look()
    await rig.run()
    rig.build(100)
    rig.daemon.restart()
    await rig.look()
    assert rig.daemon.outcomes == ["rewarded"]


async def test_a_verdict_whose_block_is_pruned_is_called_unknown(start):
    rig = await start("multi-phase")
    await rig.look()
    rig.build(KEPT_STATES + 30)
    await rig.look()
    assert rig.daemon.outcomes == ["unknown"]


@pytest.mark.parametrize("pallet", PALLETS)
async def test_a_snapshot_that_does_not_match_its_hash_is_not_used(start, pallet, monkeypatch):
    get = Methods.state_get_storage

    def damaged(methods, key, at=None):
        value = get(methods, key, at)
        return value[:-2] + f"{int(value[-2:], 16) ^ 1:02x}" if value and len(value) > 600 else value

    monkeypatch.setattr(Methods, "state_get_storage", damaged)
    rig = await start(pallet)
    with pytest.raises(NodeError, match="does not match its hash"):
        await rig.look()
    assert not rig.daemon.solver.jobs


async def test_pages_are_fetched_as_they_appear_and_only_once(start, monkeypatch):
    get, fetched = Methods.state_get_storage, []
    monkeypatch.setattr(Methods, "state_get_storage", lambda *call: fetched.append(call[1]) or get(*call))
    rig = await start()
    await rig.settle()
    await rig.run_until(lambda: rig.phase == ("Snapshot", 0))
    keys = ["0x" + rig.election.voters.key(1, page).hex() for page in range(3)]
    assert [fetched.count(each) for each in keys] == [0, 1, 1]
    await rig.run(2)
    assert [fetched.count(each) for each in keys] == [1, 1, 1]


@pytest.mark.parametrize("pallet", PALLETS)
async def test_a_test_chain_that_starts_again_is_not_taken_for_the_old_one(tmp_path, pallet):
    for _ in range(2):
        async with opened(pallet, tmp_path) as rig:
            rig.add_daemon()
            assert (await rig.settle(), rig.round) == ("rewarded", int(pallet == "multi-phase"))
