"""The daemon, started by its command line, wins elections of real size on real runtimes."""

import json
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.cli.running import run
from tests.runtimes.harness import booted, build_until, named
from worker.daemon.observing.pricing import estimate_deposit
from worker.daemon.settings_sources import load_settings
from worker.devnet.generate import generate_election
from worker.formats import read_election
from worker.model import Score

pytestmark = [pytest.mark.runtimes, pytest.mark.timeout(1800)]

CONFIG = Path(__file__).parents[2] / "config"


@contextmanager
def daemon(url, folder):
    """Gives the process, and a function that finds a line of its log."""
    command = [sys.executable, "-m", "worker", "run", "--uri", url, "--seed-or-path", "//Alice", "--once"]
    command += ["--state-dir", folder, "--improve", "10", "--http", "127.0.0.1:0"]
    log = folder / "log"

    def logged(event):
        assert process.poll() in (None, 0), log.read_text()
        lines = [
            json.loads(line) for line in log.read_text().splitlines(keepends=True) if line.endswith("}\n")
        ]
        return next((line for line in lines if line["event"] == event), None)

    with log.open("w") as stream, subprocess.Popen(command, stderr=stream) as process:
        try:
            yield process, logged
        finally:
            process.kill()
            print(log.read_text())


def longest_stall(address):
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
        f"http://{address}/metrics"
    ) as page:
        lines = page.read().decode().splitlines()
    return next(line.split()[1] for line in lines if line.startswith("phragmms_event_loop_stall_max_seconds"))


def win(runtime, election, seats, folder):
    """Runs a round, checks that it was rewarded, and gives its line of history and what was sent."""
    with booted(runtime) as pallet:
        pallet.open(election, seats)
        with daemon(pallet.chain.url, folder) as (process, logged):
            while not logged("solution verified"):
                time.sleep(1)
            build_until(pallet.chain, lambda: logged("solution submitted"))
            stall = longest_stall(logged("serving HTTP")["address"])
            assert len(named(pallet.close(), "Rewarded")) == 1
            assert process.wait(60) == 0
            submitted = logged("solution submitted")
            if runtime != "paseo-old":  # It has no dry run.
                assert logged("priced")["deposit"] == submitted["deposit"]
        [record] = run("history", "--state-dir", folder, "--json").json["rounds"]
        assert record["outcome"] == "rewarded"
        assert Score(*map(int, record["score"].values())) == pallet.queued_score
        assert (
            pallet.chain.query("System", "Account", pallet.chain.address("//Alice"))["data"]["reserved"] == 0
        )
    print(runtime, record, f"longest stall of the event loop: {stall} s")
    return record, submitted


def check_config(config, record, pages):
    """The figures that we ship give the real deposit, and the limits admit it."""
    settings = load_settings({}, config, {})
    deposit = estimate_deposit(settings, base=None, by_size=0, rivals=0, pages=pages)
    assert int(record["deposit"]) == deposit <= settings.max_deposit
    assert int(record["fees"]) <= settings.max_fees


def test_a_real_election_is_rewarded_on_polkadot_asset_hub(shared, tmp_path):
    election, config = read_election(shared("elections/polkadot-2429.dat")), CONFIG / "polkadot.toml"
    record, submitted = win("polkadot", election, 297, tmp_path)
    assert int(record["score"]["minimal_stake"]) > 1.857e16
    check_config(config, record, submitted["pages"])


@pytest.mark.parametrize("runtime", ["paseo", "paseo-old"])
def test_a_real_election_is_rewarded_on_the_multi_phase_runtimes(runtime, shared, tmp_path):
    record, _ = win(runtime, read_election(shared("elections/polkadot-2429.dat")), 297, tmp_path)
    assert int(record["score"]["minimal_stake"]) > 1.857e16


def test_the_largest_election_is_rewarded_on_kusama_asset_hub(tmp_path):
    election, config = generate_election(12_500, 2_000, max_votes=24), CONFIG / "kusama.toml"
    record, submitted = win("kusama", election, 1_000, tmp_path)
    assert submitted["pages"] == 16
    check_config(config, record, 16)
