"""A worker on a real node between elections."""

import pytest

from tests.node.harness import WORKER
from tests.node.kusama import MARKS, OLD_ERA
from tests.node.relay import relayed
from tests.scenarios.worker import Monitor, Worker

pytestmark = MARKS

BLOCKS_PER_MINUTE = 30


@pytest.fixture
def chain(kusama):
    kusama.forget_the_past()
    return kusama


def test_an_idle_worker_makes_at_most_90_requests_a_minute(chain, tmp_path):
    requests = []
    with relayed(chain.url, requests.append) as url, Worker(url, tmp_path, key=WORKER) as worker:
        worker.wait_for("phase changed", 300)
        chain.skip_blocks(3)
        requests.clear()
        chain.skip_blocks(BLOCKS_PER_MINUTE)
        methods = [request["method"] for request in requests]
    print(len(methods), "requests:", {method: methods.count(method) for method in methods})
    assert 0 < len(methods) <= 90


def test_monitor_prunes_an_old_era_for_nothing(chain, tmp_path):
    before = chain.funds()["free"]
    with Monitor(chain.url, tmp_path, key=WORKER):
        assert chain.wait_for("EraPruned").fields == {"index": OLD_ERA}
        chain.skip_blocks(3)
    assert chain.query("Staking", "EraPruningState", OLD_ERA) is None
    assert chain.funds()["free"] == before
