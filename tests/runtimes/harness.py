"""Real runtimes for tests, from the folder that the variable RUNTIMES names (see docs/operate/rehearse.md).

    with booted("polkadot") as pallet:
        pallet.open(election, seats)
        ...  # Start a worker on pallet.chain.url.
        build_until(pallet.chain, "Stored")
        assert named(pallet.close(), "Rewarded")
        pallet.advance_round()

No block is built unless a test asks, and every call blocks: use `asyncio.to_thread` beside a running loop.
"""

import os
import time
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from deploy.chopsticks.chain import Chain
from deploy.chopsticks.pallets import election_pallet
from deploy.chopsticks.process import serving

FILES = {
    "polkadot": "asset-hub-polkadot.wasm",
    "kusama": "asset-hub-kusama.wasm",
    "paseo": "paseo.json",
    "paseo-old": "paseo-old.json",
}


def runtime_file(name):
    if not os.environ.get("RUNTIMES"):
        pytest.fail("name the folder of runtimes: make test-runtimes RUNTIMES=folder", pytrace=False)
    path = Path(os.environ["RUNTIMES"], FILES.get(name, name)).expanduser()
    if not path.exists():
        pytest.skip(f"{path} is absent: docs/operate/rehearse.md says where to get it")
    return path


@contextmanager
def booted(name):
    """A fresh chain between elections, with //Alice to //Ferdie funded. Gives its election pallet."""
    with serving(runtime_file(name)) as address, closing(Chain(address)) as chain:
        pallet = election_pallet(chain)
        chain.prepare()
        yield pallet


def named(events, name):
    """The election pallets' events of one name."""
    return [event for event in events if event.name == name and event.is_of_election]


def build_until(chain, condition, blocks=100, pause=1.0):
    """Build blocks until an election event of that name appears, or `condition()` holds. Gives the events."""
    events = []
    for _ in range(blocks):
        events += chain.build()
        if condition() if callable(condition) else named(events, condition):
            return events
        time.sleep(pause)
    pytest.fail(f"{blocks} blocks went by without {condition}")
