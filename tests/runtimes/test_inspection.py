"""`info`, `snapshot`, `audit` and `emergency-solution`, against the runtimes themselves."""

import pytest

from tests.cli.running import run
from tests.runtimes.harness import FILES, booted, named
from tests.runtimes.snapshots import compare_snapshots, replace_stakers
from tests.runtimes.solutions import submit_solution
from worker.chain import encoding
from worker.devnet.generate import generate_election
from worker.report.sections import score_document

pytestmark = [pytest.mark.runtimes, pytest.mark.timeout(1800)]

SEATS = 12
NOMINATORS = 2000
"""Enough for three pages."""


@pytest.mark.parametrize("name", FILES)
def test_the_built_snapshot_is_the_one_that_the_runtime_takes_and_its_winner_is_audited(name, tmp_path):
    with booted(name) as pallet:
        chain = pallet.chain
        replace_stakers(chain, NOMINATORS, SEATS)
        built = compare_snapshots(pallet, tmp_path)
        assert len(built.election.voters) > 2 * 782

        submit_solution(pallet, "//Bob", SEATS)
        chain.build()
        info = run("info", "--uri", chain.url, "--json").json
        assert (info["phase"], info["can_sign"], info["limits"]["seats"]) == ("signed", True, SEATS)
        [rival] = info["queue"]
        submitted = run("audit", "--uri", chain.url, "--submitter", rival["account"], "--json")
        assert named(pallet.close(), "Rewarded")
        queued = run("audit", "--uri", chain.url, "--json")
        assert (submitted.status, queued.status) == (0, 0)
        assert submitted.json["score"] == queued.json["score"] == score_document(pallet.queued_score)


@pytest.mark.parametrize("name", ["paseo", "paseo-old"])
def test_the_emergency_call_is_accepted_and_elects(name, tmp_path):
    with booted(name) as pallet:
        chain = pallet.chain
        pallet.open(generate_election(voters=300, candidates=30), SEATS)
        pallet.close()
        assert named(pallet.elect(), "ElectionFailed")
        assert pallet.phase == "Emergency"

        outcome = run("emergency-solution", "--uri", chain.url, "--output-dir", tmp_path)
        assert (outcome.status, "warning" in outcome.err) == (0, False), outcome.err
        chain.write({chain.key("Sudo", "Key"): encoding.account_id(chain.address("//Alice"))})
        chain.submit(
            "//Alice", [chain.runtime.call("Sudo", "sudo", (tmp_path / "encoded.call").read_bytes())]
        )
        events = chain.build()
        [stored] = named(events, "SolutionStored")
        assert stored.fields["compute"] == "Emergency"
        queued = chain.read(chain.key(pallet.name, "QueuedSolution"))
        assert queued.startswith((tmp_path / "solution.supports.bin").read_bytes())
        assert named(pallet.elect(), "ElectionFinalized")
