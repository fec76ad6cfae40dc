"""`server`, in front of a real runtime."""

import pytest

from tests.runtimes.harness import booted
from tests.server.clients import started
from worker.devnet.generate import generate_election

pytestmark = [pytest.mark.runtimes, pytest.mark.timeout(1800)]


def test_the_server_agrees_with_the_commands_and_bears_fifty_clients(tmp_path):
    with booted("polkadot") as pallet:
        pallet.open(generate_election(voters=2000, candidates=100), 30)
        with started("--uri", pallet.chain.url) as server:
            block = server.ask("/snapshot").json["result"]["config"]["block_number"]
            server.assert_agrees_with_the_commands(pallet.chain.url, block, tmp_path)

            memory = []
            for wave in range(16):
                requests = [("/simulate", {"seed": 2 * wave + number % 2}) for number in range(40)]
                server.crowd(requests + [("/snapshot", None)] * 10)
                memory.append(server.megabytes)
    assert max(memory[8:]) < 1.05 * max(memory[:8]), memory
