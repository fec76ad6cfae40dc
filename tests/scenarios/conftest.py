from contextlib import closing, contextmanager

import pytest

from deploy.chopsticks.chain import Chain as RemoteChain
from deploy.chopsticks.pallets import MultiBlock, MultiPhase, Pallet
from tests.devnet.driver import Driver, served, small_spec
from tests.runtimes.harness import booted
from worker.chain.substrate.scale import u32

REAL = "polkadot", "paseo"
EMBEDDED = "multi-block", "multi-phase"


class EmbeddedMultiPhase(MultiPhase):
    """Steered like the real pallet, but for its clock: the devnet counts blocks, where Paseo counts slots."""

    def __init__(self, chain, driver):
        Pallet.__init__(self, chain)
        self.signed_length, self.unsigned_length = driver.spec.signed_blocks, driver.spec.unsigned_blocks
        self.epoch = self.signed_length + self.unsigned_length + 1
        self._clock = "0x" + driver.election.elapsed.key().hex()

    def _schedule_election(self, blocks):
        self.chain.write({self._clock: u32(self.epoch - 2 - min(blocks, self.epoch - 2))})


@contextmanager
def embedded(kind):
    """The devnet under the remote control of the real runtimes. It starts no election by itself."""
    driver = Driver(small_spec(kind, signed_blocks=150, off_blocks=10**6))
    with served(driver.chain) as url, closing(RemoteChain(url.removeprefix("ws://"))) as chain:
        chain.prepare()
        yield MultiBlock(chain) if kind == "multi-block" else EmbeddedMultiPhase(chain, driver)


@pytest.fixture(
    scope="module",
    params=[
        *EMBEDDED,
        *(pytest.param(name, marks=[pytest.mark.runtimes, pytest.mark.xdist_group(name)]) for name in REAL),
    ],
)
def pallet(request):
    with (booted if request.param in REAL else embedded)(request.param) as pallet:
        yield pallet
