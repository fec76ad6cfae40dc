"""The daemon wins a real election on the multi-phase pallet. tests/node does the same for multi-block."""

import pytest

from tests.runtimes.harness import booted, build_until, named
from tests.scenarios.worker import Worker
from worker.formats import read_election

pytestmark = [pytest.mark.runtimes, pytest.mark.timeout(1800)]


def test_a_real_election_is_rewarded_on_paseo(shared, tmp_path):
    election = read_election(shared("elections/polkadot-2429.dat"))
    with booted("paseo") as pallet:
        pallet.open(election, 297)
        chain, settings = pallet.chain, {"improve": 10, "request_seconds": 120, "stall_seconds": 600}
        with Worker(chain.url, tmp_path, "--once", jit=True, **settings) as worker:
            worker.wait_for("solution verified", 900)
            build_until(chain, lambda: worker.records("solution submitted"))
            deposit = chain.query("System", "Account", chain.address("//Alice"))["data"]["reserved"]
            assert int(worker.wait_for("priced")["deposit"]) == deposit
            assert len(named(pallet.close(), "Rewarded")) == 1
            assert worker.process.wait(300) == 0
            [record] = worker.history()
        assert (record.outcome, record.score) == ("rewarded", pallet.queued_score)
    assert record.score.minimal_stake > 1.857e16
