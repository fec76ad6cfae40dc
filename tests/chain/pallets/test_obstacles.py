"""Chains that list an election pallet and take no signed solutions."""

import subprocess
import sys

import pytest

from tests.chain.mock_chain import MockChain
from tests.chain.mock_pallets import multi_phase, pallet, staking
from tests.devnet.driver import Driver, small_spec
from worker.chain.pallets import obstacles
from worker.chain.substrate.dry_run import Effects
from worker.devnet.types import ACCOUNT, U32, Enum

MODE = Enum.plain("OperatingMode", "Passive Buffered Active")


def relay_chain(mode, name="StakingAhClient"):
    client = pallet(name, [("Mode", MODE), ("ValidatorSet", U32), ("IncompleteValidatorSetReport", U32)])
    return MockChain(staking(ACCOUNT), multi_phase(ACCOUNT), client).put(
        name, "Mode", value=MODE.encode((mode,))
    )


def check_run_names_asset_hub(uri, folder):
    flags = "--uri", uri, "--seed-or-path", "//Alice", "--state-dir", folder, "--http", "127.0.0.1:0"
    ended = subprocess.run([sys.executable, "-m", "worker", "run", *flags], capture_output=True, timeout=200)
    assert (ended.returncode, b"Asset Hub" in ended.stderr) == (1, True), ended.stderr


def obstacle(chain):
    found = chain.run("info", "--json").json
    assert found["takes_solutions"] is (found["solutions_obstacle"] is None)
    return found["solutions_obstacle"]


@pytest.mark.parametrize("constant", ["SignedMaxSubmissions", "SignedPhase"])
def test_a_queue_or_a_phase_of_no_length_is_named(constant):
    chain = MockChain(multi_phase(ACCOUNT, **{constant: 0}))
    assert f"its {constant} is 0" in obstacle(chain)
    assert "no: this chain takes no signed solutions" in chain.run("info").out


@pytest.mark.parametrize("name", ["StakingAhClient", "Renamed"])
@pytest.mark.parametrize("mode", ["Buffered", "Active"])
def test_a_relay_chain_whose_elections_have_moved_names_asset_hub(mode, name, tmp_path):
    assert "Asset Hub" in obstacle(relay_chain(mode, name))
    assert "Asset Hub" in relay_chain(mode, name).run("snapshot", "-o", tmp_path / "out.json").error


def test_a_multi_block_pallet_without_a_signed_phase_is_named():
    election = Driver(small_spec("multi-block")).runtime.election
    assert obstacle(MockChain(election, *election.companions)) is None
    election.constants["SignedPhase"] = U32, 0
    assert "its SignedPhase is 0" in obstacle(MockChain(election, *election.companions))


def test_the_daemon_says_so_at_once(tmp_path):
    with relay_chain("Active").served() as uri:
        check_run_names_asset_hub(uri, tmp_path)


def test_a_relay_chain_before_the_move_takes_solutions():
    assert obstacle(relay_chain("Passive")) is None


@pytest.mark.parametrize(
    ("chain", "error", "words"),
    [
        (relay_chain("Passive"), "System.CallFiltered", "Asset Hub"),
        (MockChain(multi_phase(ACCOUNT)), "System.CallFiltered", "filters the calls"),
        (MockChain(multi_phase(ACCOUNT)), "ElectionProviderMultiPhase.PreDispatchEarlySubmission", None),
    ],
)
def test_a_dry_run_shows_a_filter(chain, error, words, monkeypatch):
    async def dry_run(*_):
        return Effects(error=error)

    monkeypatch.setattr(obstacles, "dry_run", dry_run)
    assert words in obstacle(chain) if words else obstacle(chain) is None
