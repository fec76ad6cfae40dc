"""The pallet on a real node: it slashes what is spoiled, rewards the worker, and elects its winners."""

import subprocess
import sys
from collections import Counter
from random import Random

import pytest

from deploy.launcher.chain import DEVELOPMENT_ACCOUNTS
from deploy.node.process import find_program
from deploy.verified.chain import running
from deploy.verified.genesis import Electorate
from tests.pallet import spoilers
from worker.chain.encoding.exact_weights import encode_solution
from worker.chain.encoding.supports import decode_supports
from worker.devnet.generate import generate_election
from worker.election import solve
from worker.errors import InputError
from worker.formats import read_election

pytestmark = [pytest.mark.pallet, pytest.mark.timeout(1800)]

PAGES = 4
WORKER = (sys.executable, "-m", "worker")
SPOILED = (
    (spoilers.overspent, "Feasibility"),
    (spoilers.overclaimed, "Supports"),
    (spoilers.underspent, "Balance"),
    (spoilers.unswept, "Balance"),
    (spoilers.one_weak_winner, "LocalOptimality"),
    (spoilers.all_weak_winners, "Pjr"),
)


@pytest.fixture(params=["polkadot", "generated"])
def electorate(request, shared):
    try:
        find_program()
    except InputError as error:
        pytest.skip(str(error))
    if request.param == "polkadot":
        return Electorate(read_election(shared("elections/polkadot-2429.dat")), 297, PAGES)
    return Electorate(generate_election(1_000, 100), 20, PAGES)


def test_a_round(electorate, tmp_path):
    snapshot = electorate.snapshot
    ours = solve(snapshot.election, electorate.seats)
    with running(electorate.storage(signed_blocks=20), block_time=1) as chain:
        chain.follow_to_phase("Signed")
        check_slashes(chain, snapshot, ours)
        check_reward(chain, snapshot, ours, tmp_path)
        check_elected(chain, snapshot, ours)


def balance_of(chain, secret_uri):
    return chain.query("System", "Account", chain.address(secret_uri))["data"]


def check_slashes(chain, snapshot, ours):
    for (spoil, condition), secret_uri in zip(SPOILED, DEVELOPMENT_ACCOUNTS, strict=True):
        before = balance_of(chain, secret_uri)["free"]
        spoiled = spoil(snapshot.election, ours, Random(0))
        events = chain.play(secret_uri, encode_solution(spoiled, snapshot.page_starts))
        failures = [event.fields for event in events if event.name == "VerificationFailed"]
        print(spoil.__name__, failures)
        assert failures[-1 if condition == "Pjr" else 0][1] == condition
        [(_, who, lost)] = [
            event.fields for event in events if event.is_of_election and event.name == "Slashed"
        ]
        fees = sum(event.fields["actual_fee"] for event in events if event.name == "TransactionFeePaid")
        after = balance_of(chain, secret_uri)
        assert who == chain.address(secret_uri)
        assert (before - after["free"] - fees, after["reserved"]) == (lost, 0) and lost > 0


def check_reward(chain, snapshot, ours, folder):
    """With no time to search, the worker submits the solution of Phragmms."""
    before = balance_of(chain, "//Alice")["free"]
    command = [*WORKER, "run", "--uri", chain.url, "--seed-or-path", "//Alice", "--once"]
    subprocess.run(
        [*command, "--state-dir", folder, "--improve", "0", "--http", "127.0.0.1:0"], check=True, timeout=600
    )
    assert "Rewarded" in [event.name for event in chain.follow_to_verdict()]
    after = balance_of(chain, "//Alice")
    assert after["free"] > before and after["reserved"] == 0

    queued = chain.key("VerifiedElectionVerifier", "QueuedClaim", 0)
    block = chain.request("chain_getBlockHash", chain.seen)
    claim = encode_solution(ours, snapshot.page_starts).claim
    assert chain.request("state_getStorage", queued, block) == "0x" + claim.hex()
    audit = subprocess.check_output(
        [*WORKER, "audit", "--uri", chain.url, "--at", block, "--json"], text=True
    )
    assert str(ours.score.sum_stake_squared) in audit


def check_elected(chain, snapshot, ours):
    """The provider gives whole stakes, so each weight is rounded, and each voter's stake is kept whole."""
    chain.follow_to_phase("Off")
    elected = {}
    for page in range(PAGES):
        for winner, total, backers in decode_supports(chain.read(chain.key("Electorate", "Elected", page))):
            assert total == sum(amount for _, amount in backers)
            elected.setdefault(winner, {}).update(backers)
    assert set(elected) == {snapshot.targets[winner] for winner in ours.winners}

    given = Counter()
    for backers in elected.values():
        given.update(backers)
    for voter, row in ours.weights.items():
        account = snapshot.voters[voter]
        assert given.pop(account, 0) * ours.scale == sum(row.values())
        for winner, weight in row.items():
            assert abs(elected[snapshot.targets[winner]].get(account, 0) * ours.scale - weight) < ours.scale
    assert not given
