"""`run` as a process, with its real solver process, against a devnet."""

import signal
import time
from contextlib import suppress

import psutil
import pytest

from tests.cli.nodes import ask
from tests.cli.running import run
from tests.devnet.driver import Driver, named, served, small_spec
from tests.scenarios.worker import Worker
from worker.chain.substrate.keys import Key
from worker.devnet.process import running_apart
from worker.model import Score

MNEMONIC = "bottom drive obey lake curtain smoke basket hold race lonely fit walk"


@pytest.mark.parametrize(
    ("changes", "flags", "status", "last_words"),
    [
        ({}, [], 0, "submission settled"),
        ({}, ["--dry-run"], 0, "dry-run"),
        ({"minimum_score": Score(2**100, 0, 0)}, [], 1, "error: nothing was submitted: below-minimum"),
    ],
)
def test_once_exits_with_the_result_of_the_round(tmp_path, changes, flags, status, last_words):
    spec = small_spec("verified", block_time=0.05, finality_lag=2, signed_blocks=150, **changes)
    with running_apart(spec) as url, Worker(url, tmp_path, "--once", *flags) as worker:
        assert worker.process.wait(120) == status
        time.sleep(0.1)
        assert last_words in str(worker.log[-1])


def test_sigterm_finishes_the_submission_and_no_secret_is_left_anywhere(tmp_path):
    (tmp_path / "key").write_text(f"{MNEMONIC}//Alice\r\n", encoding="utf-16")
    driver = Driver(small_spec("multi-block", signed_blocks=1000))
    driver.build_until("Signed")
    with served(driver.chain) as url:
        secret_url = url.replace("ws://", "ws://user:hunter2@") + "/?key=hunter3"
        flags = "--seed-or-path", str(tmp_path / "key"), "--log-level", "debug", "--page-by-page"
        with Worker(secret_url, tmp_path / "state", *flags) as worker:
            solver = psutil.Process(worker.wait_for("solver ready")["pid"])
            worker.wait_for("entering the queue")
            metrics = worker.metrics()
            second = run("run", "--uri", url, "--state-dir", tmp_path / "state", "--http", "off")
            assert (second.status, "another worker" in second.error) == (1, True)
            worker.process.send_signal(signal.SIGTERM)
            worker.wait_for("finishing the submission before stopping")
            while worker.process.poll() is None:
                ask(url, "dev_newBlock")
                time.sleep(0.1)
    assert (worker.process.returncode, solver.is_running()) == (0, False)
    [(_, winner, _)] = named(driver.build(1010), "Rewarded")
    assert winner == Key("//Alice").account
    written = f"{worker.log} {metrics}".encode() + (tmp_path / "state/journal.sqlite").read_bytes()
    assert not [word for word in (b"bottom", b"lonely", b"hunter") if word in written]


def test_the_solver_does_not_outlive_a_killed_daemon(tmp_path):
    driver = Driver(small_spec("multi-block", signed_blocks=1000))
    driver.build_until("Signed")
    with served(driver.chain) as url, Worker(url, tmp_path, improve=500) as worker:
        solver = psutil.Process(worker.wait_for("solver ready")["pid"])
        worker.wait_for("solving")
    with suppress(psutil.NoSuchProcess):
        for _ in range(600):
            if solver.status() == psutil.STATUS_ZOMBIE:
                return
            time.sleep(0.05)
        pytest.fail("the solver is still running")


@pytest.mark.parametrize(
    "arguments",
    [
        ["--seed-or-path", *MNEMONIC.split()],
        ["--seed-or-path", MNEMONIC.replace("walk", "wakl")],
        ["--uri", MNEMONIC],
    ],
)
def test_a_key_that_is_mistyped_or_misplaced_is_refused_and_not_shown(tmp_path, arguments):
    outcome = run("run", "--uri", "ws://127.0.0.1:1", "--state-dir", tmp_path, "--http", "off", *arguments)
    assert outcome.status == 2
    assert "lonely" not in outcome.err + outcome.out
