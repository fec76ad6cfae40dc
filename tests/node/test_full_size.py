"""With default settings and 2 s blocks, `run` wins elections of real size on a real node."""

import re
import subprocess
import sys
import tomllib
from contextlib import closing, contextmanager
from pathlib import Path

import psutil
import pytest

from tests.cli.running import run
from tests.node.harness import MARKS, WESTEND, WatchedChain, genesis_of, require_node, started
from tests.node.kusama import BASE_DEPOSIT, GROWTH, OPEN, PAGE_DEPOSIT, opened
from tests.runtimes.harness import runtime_file
from tests.scenarios.worker import Worker
from worker.chain.substrate.keys import Key
from worker.devnet.pallets.rewards import POT
from worker.formats import parse_planck, read_election
from worker.model import Score
from worker.tokens import TOKENS

pytestmark = MARKS

ROOT = Path(__file__).parents[2]
FRUGAL = "//Frugal"
POLKADOT_DEPOSIT = 2 * 100 * 10**10 + 26 * 6_648_000_000
KUSAMA_DEPOSIT = GROWTH * BASE_DEPOSIT + 16 * PAGE_DEPOSIT
WESTEND_DEPOSIT = (5 + 26) * 10**12


def just_enough(deposit, fee=0):
    """`fee` is less than the true one, so this is at most 1.05 times the deposit and the fee."""
    return (deposit + fee) * 105 // 100


def default_worker(chain, folder, *flags):
    """A worker with every setting at its default, but for its HTTP port. An empty variable sets nothing."""
    return Worker(chain.url, folder / "state", *flags, key=FRUGAL, jit=True, improve="", stagger_blocks="")


def check_submission(chain, worker, deposit, funds):
    """Claim and pages are in one block, at the predicted deposit, and the account had little more."""
    block = chain.wait_for("Registered", FRUGAL).block
    submitted = worker.wait_for("solution submitted", 300)
    [fee] = [event.fields["actual_fee"] for event in chain.found("TransactionFeePaid", FRUGAL)]
    assert [event.block for event in chain.found("Stored", FRUGAL)] == [block] * submitted["pages"]
    assert chain.funds(FRUGAL, at=block)["reserved"] == int(worker.wait_for("priced")["deposit"]) == deposit
    assert funds <= 1.05 * (deposit + fee)
    print(f"block {block}: {submitted['pages']} pages, deposit {deposit}, fee {fee}")
    return deposit, fee


def check_limits(name, symbol, deposit, fee):
    """The limits in the settings file that we ship admit the submission."""
    config = tomllib.loads((ROOT / "config" / name).read_text())
    for setting, amount in ("max_deposit", deposit), ("max_fees", fee):
        assert amount <= parse_planck(str(config[setting]), TOKENS[symbol])


def check_reward(chain, worker, funds):
    """Gives the score."""
    [(_, _, reward)] = [event.fields for event in chain.found("Rewarded", FRUGAL)]

    def paid_rounds():
        rounds = run("history", "--state-dir", worker.state_dir, "--json").json["rounds"]
        return [record for record in rounds if record["reward"] == str(reward)]

    [record] = chain.wait_until(paid_rounds, "the reward in the history")
    left = chain.funds(FRUGAL)
    assert record["outcome"] == "rewarded"
    assert Score(*map(int, record["score"].values())) == chain.queued_score
    assert (left["free"], left["reserved"]) == (funds - int(record["fees"]) + reward, 0)
    print(record)
    return chain.queued_score


@contextmanager
def launcher(*arguments):
    """`python -m deploy.node`, as a user starts it. Gives its chain, and checks that it leaves no process."""
    require_node()
    command = [sys.executable, "-m", "deploy.node", *map(str, arguments), "--port", "0"]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as process:
        try:
            addresses = (re.search(r"--uri ws://(\S+)", line) for line in process.stdout)
            address = next(filter(None, addresses))[1]
            children = psutil.Process(process.pid).children()
            with closing(WatchedChain(address)) as chain:
                yield chain
        finally:
            process.terminate()
            output = process.communicate()[0]
            print(output)
    assert re.search(r"#\d+ Registered", output)
    assert (process.returncode, [child for child in children if child.is_running()]) == (0, [])


def test_polkadot_rewards_a_worker_that_is_pointed_at_the_launcher(shared, tmp_path):
    funds, election = just_enough(POLKADOT_DEPOSIT), shared("elections/polkadot-2429.dat")
    options = "--seats", 297, "--token", "DOT", "--fund", f"0x{Key(FRUGAL).account.hex()}={funds}"
    with (
        launcher(runtime_file("polkadot"), "--election", election, *options) as chain,
        default_worker(chain, tmp_path, "--once") as worker,
    ):
        check_limits("polkadot.toml", "DOT", *check_submission(chain, worker, POLKADOT_DEPOSIT, funds))
        chain.wait_for("Rewarded")  # The launcher ends the phase.
        assert worker.process.wait(300) == 0
        assert check_reward(chain, worker, funds).minimal_stake > 1.857e16


@pytest.mark.xdist_group("kusama")
def test_kusama_rewards_the_largest_election_that_it_can_hold(kusama, tmp_path):
    kusama.forget_the_past()
    assert kusama.round == 0, "this test must be the first to hold a round on the node"
    funds = just_enough(KUSAMA_DEPOSIT, fee=10**10)
    kusama.transfer(Key(FRUGAL).account, funds)
    with default_worker(kusama, tmp_path) as worker:
        worker.wait_for("solver ready", 600)
        with opened(kusama, OPEN):
            check_limits("kusama.toml", "KSM", *check_submission(kusama, worker, KUSAMA_DEPOSIT, funds))
            assert kusama.verdict().name == "Rewarded"
            check_reward(kusama, worker, funds)


def test_the_newest_pallet_defers_the_reward_and_pays_it_once_its_pot_is_filled(shared, tmp_path):
    funds = just_enough(WESTEND_DEPOSIT)
    genesis = genesis_of(WESTEND)
    genesis.fund({Key(FRUGAL).account: funds})
    genesis.open(read_election(shared("elections/polkadot-2429.dat")), seats=297)
    with started(genesis, tmp_path) as chain, default_worker(chain, tmp_path) as worker:
        check_submission(chain, worker, WESTEND_DEPOSIT, funds)
        assert chain.verdict().name == "RewardPaymentDeferred"
        worker.wait_for("submission settled", 300)
        chain.skip_blocks(3)
        assert len(chain.found("TransactionFeePaid", FRUGAL)) == 1, "it paid for a claim that had to fail"
        chain.transfer(POT, 10**14)
        chain.wait_for("Rewarded", FRUGAL)
        check_reward(chain, worker, funds)
