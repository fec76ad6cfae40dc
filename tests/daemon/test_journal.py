import re
import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest

from tests.cli.running import run
from worker.chain.rounds import Payload
from worker.daemon.policy.attempt import Attempt
from worker.daemon.submission.history import history_of
from worker.daemon.submission.journal import FILE_NAME, JournalError, Owner
from worker.daemon.submission.state_folder import exclusive_journal
from worker.errors import InputError, WorkerError
from worker.formats import Token
from worker.model import Score
from worker.outcomes import Outcome

OWNER = Owner("0x01", b"us")
PAYLOAD = Payload(Score(2**64, 2**100, 2**128 - 1), b"claim", {3: b"three", 9: b"nine"})
ATTEMPT = Attempt(round=7, nonce=5, last_block=20, cursor=10, payload=PAYLOAD, least_support=2**70)
WON = {
    "queued": True,
    "outcome": Outcome.REWARDED,
    "deposit": 2**65,
    "fees": 3 * 10**10,
    "reward": 5 * 10**10,
}


def test_an_attempt_comes_back_whole_and_only_to_its_owner(tmp_path):
    with exclusive_journal(tmp_path) as journal:
        saved = journal.save(OWNER, ATTEMPT)
    with exclusive_journal(tmp_path) as journal:
        assert journal.attempts(OWNER) == [saved]
        assert journal.attempts(Owner("0x02", b"us")) == journal.attempts(Owner("0x01", b"them")) == []


def test_a_settled_attempt_keeps_its_figures_and_frees_its_pages(tmp_path):
    with exclusive_journal(tmp_path) as journal:
        journal.save(OWNER, replace(journal.save(OWNER, ATTEMPT), **WON))
        [settled] = journal.attempts(OWNER)
        assert (settled.deposit, settled.outcome, settled.payload.pages) == (2**65, "rewarded", {})


def test_a_write_that_does_not_fit_leaves_nothing_behind(tmp_path):
    with exclusive_journal(tmp_path) as journal:
        journal._database.execute("PRAGMA max_page_count = 20")
        with pytest.raises(JournalError, match="full"):
            journal.save(OWNER, replace(ATTEMPT, payload=replace(PAYLOAD, pages={0: bytes(10**6)})))
        assert history_of(journal) == []


def test_a_second_worker_on_the_folder_is_refused(tmp_path):
    with exclusive_journal(tmp_path), pytest.raises(WorkerError, match="another worker"):
        exclusive_journal(tmp_path).__enter__()


def test_a_file_is_no_state_folder(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="state folder"), exclusive_journal(tmp_path / "file"):
        pass


def test_a_journal_of_a_later_release_is_left_alone(tmp_path):
    with closing(sqlite3.connect(tmp_path / FILE_NAME)) as database:
        database.execute("PRAGMA user_version = 3")
    with pytest.raises(JournalError, match="version 3"), exclusive_journal(tmp_path):
        pass
    assert "version 3" in run("history", "--state-dir", tmp_path).error


def test_a_damaged_journal_gets_one_line(tmp_path):
    (tmp_path / FILE_NAME).write_text("not a database, and long enough for SQLite to say so" * 9)
    assert "not a database" in run("history", "--state-dir", tmp_path).error


def test_history_works_beside_a_running_worker(tmp_path):
    folder = tmp_path / "odd ?name #1"
    with exclusive_journal(folder) as journal:
        assert run("history", "--state-dir", folder).out == "No rounds yet.\n"
        journal.note_chain(OWNER.genesis, "state\x1bmint", Token("DOT", 10))
        journal.note_skip(OWNER.genesis, 6, "too-late", "3 blocks are left")
        journal.note_skip(OWNER.genesis, 7, "strategy", "until the rival was ejected")
        journal.save(OWNER, replace(ATTEMPT, **WON))
        table, document = (run("history", "--state-dir", folder, *flags) for flags in ([], ["--json"]))
        assert len(run("history", "--state-dir", folder, "--json", "--last", 1).json["rounds"]) == 1
    chain, account, _, skipped, won, total = table.out.splitlines()
    assert (chain, account) == (r"Chain: state\x1bmint, genesis 0x01", "Account: 0x7573")
    assert "too-late: 3 blocks are left" in skipped
    assert "rewarded" in won
    assert total.split() == ["Total", "3", "DOT", "5", "DOT", "0", "DOT", "2", "DOT"]
    last = document.json["rounds"][-1]
    assert (last["deposit"], last["score"]["sum_stake_squared"]) == (str(2**65), str(2**128 - 1))


def test_history_keeps_accounts_and_chains_of_one_name_apart(tmp_path):
    with exclusive_journal(tmp_path) as journal:
        for genesis in "0x01", "0x02":
            journal.note_chain(genesis, "devnet", Token("DOT", 10))
        journal.note_skip("0x01", 6, "too-late", "")
        for owner in OWNER, Owner("0x01", b"\xbb"), Owner("0x02", b"us"), OWNER:
            journal.save(owner, replace(ATTEMPT, **WON))
    tables = run("history", "--state-dir", tmp_path).out.split("\n\n")
    fees = [(re.findall(r"0x\w+", table), re.search(r"Total +(\d+)", table)[1]) for table in tables]
    assert fees == [
        (["0x01"], "0"),
        (["0x01", "0x7573"], "6"),
        (["0x01", "0xbb"], "3"),
        (["0x02", "0x7573"], "3"),
    ]
    rounds = run("history", "--state-dir", tmp_path, "--json").json["rounds"]
    owners = [(line["genesis_hash"], line["account"]) for line in rounds]
    assert owners[:3] == [("0x01", None), ("0x01", "0x7573"), ("0x01", "0xbb")]


def test_history_without_a_journal_says_where_it_looked(tmp_path):
    outcome = run("history", "--state-dir", tmp_path)
    assert (outcome.status, str(tmp_path) in outcome.error) == (2, True)
    assert not list(tmp_path.iterdir())
