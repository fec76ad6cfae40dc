"""Public chains other than Polkadot's family. docs/reference/chains.md says where each file comes from."""

import json
from contextlib import closing

import pytest

from deploy.chopsticks.chain import Chain
from deploy.chopsticks.process import serving
from tests.chain.pallets.test_obstacles import check_run_names_asset_hub
from tests.cli.running import run
from tests.runtimes.harness import booted, build_until, named, runtime_file
from tests.runtimes.snapshots import compare_snapshots, replace_stakers, snapshot_file
from tests.scenarios.worker import Worker
from worker.chain.substrate.scale import u64
from worker.cli.node import at_block
from worker.devnet.generate import generate_election
from worker.formats import account_key
from worker.report.sections import score_document

pytestmark = [pytest.mark.chains, pytest.mark.timeout(1800)]

SEATS, NOMINATORS = 12, 100
FORCE_NEW_ERA = b"\1"


@pytest.mark.parametrize(
    ("file", "is_scaled"),
    [
        pytest.param("ternoa.json", True, marks=pytest.mark.runtimes),
        ("cere.json", False),
        ("root.json", False),
    ],
)
def test_our_snapshot_is_the_runtimes_and_the_worker_is_rewarded_on_it(file, is_scaled, tmp_path):
    with booted(file) as pallet:
        chain = pallet.chain
        unit = replace_stakers(chain, NOMINATORS, SEATS)
        assert compare_snapshots(pallet, tmp_path).token.planck_per_vote == unit
        assert (unit > 1) == is_scaled
        secret, key_type = chain.secret_of("//Alice")
        with Worker(chain.url, tmp_path, "--once", key=secret, key_type=key_type) as worker:
            worker.wait_for("solution verified", seconds=600)
            build_until(chain, lambda: worker.records("solution submitted"))
            info = run("info", "--uri", chain.url, "--json").json
            assert len(named(pallet.close(), "Rewarded")) == 1
            build_until(chain, lambda: worker.process.poll() is not None)
            [record] = run("history", "--state-dir", tmp_path, "--json").json["rounds"]
        [entry] = info["queue"]
        assert (worker.process.returncode, record["outcome"]) == (0, "rewarded")
        assert (info["can_sign"], info["takes_solutions"], entry["deposit"]) == (
            True,
            True,
            record["deposit"],
        )
        audit = run("audit", "--uri", chain.url, "--json")
        assert audit.status == 0, audit.err
        assert audit.json["score"] == record["score"] == score_document(pallet.queued_score)

        pallet.advance_round()
        pallet.open(generate_election(30, 8), seats=4)
        assert snapshot_file(chain.url, tmp_path / "loaded.json").data_source == "Snapshot"


@pytest.mark.parametrize("file", ["vara.json", "zkverify.wasm"])
def test_a_chain_that_elects_by_itself_elects_whom_we_predict(file, tmp_path):
    with serving(runtime_file(file)) as address, closing(Chain(address)) as chain:
        chain.prepare()
        replace_stakers(chain, NOMINATORS, SEATS)
        outcome = run("predict", "--uri", chain.url, "--output-dir", tmp_path, "--balancing-iterations", 0)
        assert outcome.status == 0, outcome.err
        era = chain.query("Staking", "CurrentEra") + 1
        epochs = chain.constant("Babe", "EpochDuration") * (chain.query("Babe", "EpochIndex") + 1)
        chain.write(
            {
                chain.key("Staking", "ForceEra"): FORCE_NEW_ERA,
                chain.key("Babe", "GenesisSlot"): u64(chain.query("Babe", "CurrentSlot") + 1 - epochs),
            }
        )
        chain.build()
        elected = at_block(chain.url, None, lambda block: block.keys("Staking", "ErasValidatorPrefs", era))
    predicted = json.loads((tmp_path / "validators_prediction.json").read_text())["results"]
    assert {key[-32:] for key in elected} == {account_key(winner["account"]) for winner in predicted}
    assert len(elected) == SEATS


@pytest.mark.parametrize(("file", "pallet"), [("avail.json", "multi-phase"), ("creditcoin.json", None)])
def test_a_genesis_is_read_with_the_stakes_that_the_runtime_gave_its_first_validators(file, pallet, tmp_path):
    """Chopsticks cannot build these chains' blocks, but their genesis holds the result of an election."""

    async def exposed(block):
        return await block.get("Staking", "ErasTotalStake", 0)

    with serving(runtime_file(file)) as address:
        url = f"ws://{address}"
        info, snapshot = run("info", "--uri", url, "--json").json, snapshot_file(url, tmp_path / "out.json")
        total = at_block(url, None, exposed)
    assert (info["pallet"], info["can_sign"]) == (pallet, True)
    assert snapshot.token.planck_per_vote > 1
    assert snapshot.election.total_stake * snapshot.token.planck_per_vote == pytest.approx(total, rel=1e-6)


def test_a_relay_chain_that_filters_submissions_names_asset_hub(tmp_path):
    with booted("paseo-relay.json") as pallet:
        assert "Asset Hub" in run("info", "--uri", pallet.chain.url, "--json").json["solutions_obstacle"]
        check_run_names_asset_hub(pallet.chain.url, tmp_path)
