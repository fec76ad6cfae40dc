"""A claim that has gone ahead of its pages, and a journal or a chain that lets it down."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from structlog.testing import capture_logs

from tests.devnet.driver import ALICE, key
from worker.daemon.submission.journal import FILE_NAME
from worker.devnet.chain import KEPT_STATES
from worker.devnet.pallets.signed import BASE_DEPOSIT, PAGE_DEPOSIT
from worker.devnet.spec import TOKEN
from worker.telemetry.events import Skipped


async def registered(start, pallet="multi-block", **settings):
    """A rig whose daemon has registered a score and stopped, and the path of its journal."""
    rig = await start(pallet, page_by_page=True, **settings)
    await rig.look()
    rig.daemon.stop()
    rig.build()
    return rig, rig.daemon.settings.state_dir / FILE_NAME


def change(path, statement, *values):
    with closing(sqlite3.connect(path)) as database, database:
        return database.execute(statement, values).fetchall()


def flip_a_bit(path):
    [(data,)] = change(path, "SELECT data FROM pages WHERE page = 2")
    change(path, "UPDATE pages SET data = ? WHERE page = 2", data[:2] + bytes([data[2] ^ 4]) + data[3:])


DAMAGE = {
    "a bit of a page": flip_a_bit,
    "a page is gone": lambda path: change(path, "DELETE FROM pages WHERE page = 1"),
    "an empty file": lambda path: path.write_bytes(b""),
    "a file cut short": lambda path: path.write_bytes(path.read_bytes()[:5000]),
    "no database": lambda path: path.write_bytes(b"garbage" * 999),
    "the score's text": lambda path: change(path, "UPDATE submissions SET score = 'x' || score"),
}


@pytest.mark.parametrize(
    ("pallet", "damage"), [*(("multi-block", name) for name in DAMAGE), ("verified", "a bit of a page")]
)
async def test_a_damaged_journal_is_named_and_the_right_pages_are_sent(start, pallet, damage):
    rig, path = await registered(start, pallet)
    DAMAGE[damage](path)
    with capture_logs() as log:
        rig.daemon.restart()
        assert await rig.settle() == "rewarded"
    assert any(str(path) in str(line) for line in log if line["log_level"] != "info")
    assert [record.outcome for record in rig.daemon.history()] == ["rewarded"]


async def test_a_searched_solution_is_made_again_from_the_committee_in_its_sound_pages(start):
    rig, path = await registered(start, improve=0.1)
    flip_a_bit(path)
    rig.daemon.restart()
    assert await rig.settle() == "rewarded"
    again = rig.daemon.solver.jobs[1].search
    assert (len(again.start), again.seconds) == (4, 0)


async def test_a_solution_that_cannot_be_found_again_is_announced_and_so_is_the_loss(start):
    rig = await start()
    rig.rival(ALICE, {}, rig.solution()[1])
    rig.build()
    assert await rig.settle() == "slashed"
    assert "deposit of 100 UNIT is at risk" in rig.daemon.emitted(Skipped)[0].detail
    assert (rig.daemon.history()[0].lost, rig.count("Stored")) == (BASE_DEPOSIT, 0)


async def test_pages_are_sent_from_a_state_folder_that_has_turned_read_only(start, monkeypatch):
    rig, _ = await registered(start)
    connect, open_file = sqlite3.connect, Path.open

    def only_to_read(path, mode="r", *rest, **options):
        if mode != "r":
            raise OSError(30, "Read-only file system")
        return open_file(path, mode, *rest, **options)

    monkeypatch.setattr(Path, "open", only_to_read)
    monkeypatch.setattr(
        sqlite3, "connect", lambda path, **more: connect(f"file:{path}?mode=ro", uri=True, **more)
    )
    rig.daemon.restart()
    assert await rig.settle() == "rewarded"
    assert [record.outcome for record in rig.daemon.history()] == ["sending"]


async def test_a_page_that_failed_is_the_one_sent_again(start):
    rig = await start(page_by_page=True)
    await rig.look()
    await rig.run()
    first, *later = rig.pooled()
    rig.drop([first, *later])
    rig.send(ALICE, ("System", "remark", b""), nonce=first.nonce)
    rig.build()
    for each in later:
        rig.chain.submit(each.data)
    await rig.look()
    assert [each.call[1][1] for each in rig.pooled()] == [1, 2, 0]


async def test_a_stored_page_that_differs_from_ours_means_that_we_may_not_stop(start):
    rig = await start(page_by_page=True)
    await rig.look()
    await rig.run(2)
    assert not rig.daemon.loop.stepper.is_mid_submission
    rig.send(ALICE, (rig.signed, "submit_page", 1, rig.solution()[0][1]))
    await rig.run()
    assert rig.daemon.loop.stepper.is_mid_submission


async def test_the_reserve_for_rivals_follows_the_chains_own_growth(start):
    rig = await start(chain={"deposit_growth": 4}, page_by_page=True)
    deposit = 4 * BASE_DEPOSIT + 3 * PAGE_DEPOSIT
    rig.set_free(15 * deposit)
    await rig.run()
    assert rig.daemon.skips == ["insufficient-funds"]
    assert 0 < rig.daemon.telemetry.status.submission_cost - 16 * deposit < TOKEN


async def test_a_growth_that_the_chain_does_not_reveal_is_asked_for(start):
    rig = await start(chain={"has_dry_run": False}, page_by_page=True)
    await rig.run()
    assert (rig.nonce(), rig.daemon.emitted(Skipped)[0].detail[-18:]) == (0, "set deposit_growth")


async def test_after_a_long_outage_it_reads_on_from_the_oldest_block_that_the_node_has(start):
    rig = await start(chain={"signed_blocks": KEPT_STATES}, page_by_page=True)
    await rig.look()
    rig.build(300)
    await rig.look()
    [record] = rig.daemon.history()[:1]
    assert (record.outcome, record.lost, record.account) == ("slashed", BASE_DEPOSIT, key(ALICE).account)
