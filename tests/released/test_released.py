"""What a release made public still works. Each folder here holds files that its commit wrote."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from tests.cli.running import run
from tests.daemon.rig import opened
from tests.devnet.driver import ALICE, BOB, key
from tests.released.surface import surface
from worker import api
from worker.daemon.settings_sources import load_settings
from worker.daemon.submission.history import read_history
from worker.daemon.submission.journal import FILE_NAME
from worker.daemon.submission.schema import VERSION
from worker.daemon.submission.state_folder import exclusive_journal
from worker.model import Score
from worker.tokens import Token

RELEASE = Path(__file__).parent / "69a81be"


@pytest.fixture
def state(tmp_path):
    """A state folder with a round that was won, one that was skipped, and one page of three sent."""
    (folder := tmp_path / "state-0").mkdir()
    shutil.copy(RELEASE / FILE_NAME, folder)
    return folder


def sql(state, statement, *values):
    with closing(sqlite3.connect(state / FILE_NAME)) as database, database:
        return database.execute(statement, values).fetchall()


def test_every_flag_setting_series_field_and_function_is_still_there():
    released, present = json.loads((RELEASE / "surface.json").read_text()), surface()
    assert [name for kind in released for name in released[kind] if name not in present[kind]] == []


@pytest.mark.parametrize("is_migrated", [False, True])
def test_the_journal_gives_the_same_history(state, is_migrated):
    if is_migrated:
        with exclusive_journal(state) as journal:
            journal.note_result("0x00", 0, None, Score(1, 1, 1))
    released = json.loads((RELEASE / "history.json").read_text())["rounds"]
    rounds = run("history", "--state-dir", state, "--json").json["rounds"]
    assert [{name: new[name] for name in old} for old, new in zip(released, rounds, strict=True)] == released
    assert sql(state, "PRAGMA user_version") == [(VERSION if is_migrated else 1,)]


def test_a_reward_that_the_journal_noted_as_unpaid_is_owed(state):
    note = "the reward of 123 planck is unpaid: call claim_unpaid_reward"
    sql(state, "UPDATE submissions SET detail = ? WHERE round = 0", note)
    assert [record.owed for record in read_history(state)] == [123, 0, 0]


async def test_a_submission_that_it_left_half_sent_is_finished_without_solving(state):
    [(score,)] = sql(state, "SELECT score FROM submissions WHERE round = 2")
    [(first_page,)] = sql(state, "SELECT data FROM pages WHERE page = 0")
    async with opened("multi-block", state.parent, signed_blocks=12) as rig:
        for table in "chains", "submissions", "skips":  # The devnet's genesis changes with its metadata.
            sql(state, f"UPDATE {table} SET genesis = ?", "0x" + rig.chain.genesis.hash.hex())
        for _ in range(2):
            rig.rival(BOB, *rig.solution())
            rig.build_until("Off")
            rig.build_until("Signed")
        accounts, account = rig.runtime.system.account, key(ALICE).account
        rig.write(accounts, account, value=rig.read(accounts, account)._replace(nonce=4))
        rig.rival(ALICE, {0: first_page}, Score(*map(int, score.split())))
        rig.build(2)
        daemon = rig.add_daemon()
        assert (await rig.settle(), rig.nonce(), daemon.solver.jobs) == ("rewarded", 8, [])
        assert [record.outcome for record in daemon.history()] == ["rewarded", "skipped", "rewarded"]


def test_the_solution_file_is_read_and_passes():
    election = api.read_election(RELEASE / "election.json")
    assert api.verify(election, api.read_solution(RELEASE / "solution.json", election), seats=3).passed
    assert run("verify", RELEASE / "election.json", RELEASE / "solution.json").status == 0


def test_the_settings_file_means_the_same():
    wanted = load_settings({}, RELEASE / "settings.toml", {}).preferences(Token("DOT", 10))
    assert (wanted.improve, wanted.max_deposit, wanted.max_fees) == (60, 450 * 10**10, 5 * 10**10)
    assert (wanted.deposit_base, wanted.deposit_growth, wanted.deposit_per_page) == (10**12, 2, 6_648_000_000)
