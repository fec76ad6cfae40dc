"""Which adapter a runtime gets."""

import pytest

from tests.chain.mock_chain import MockChain
from tests.chain.mock_pallets import multi_phase
from tests.devnet.driver import Driver, small_spec
from worker.chain.pallets import adapter_for
from worker.devnet.types import ACCOUNT


@pytest.mark.parametrize("newer", ["multi-block", "verified"])
def test_a_runtime_that_still_lists_its_old_pallet_gets_the_newer_ones_adapter(newer):
    election = Driver(small_spec(newer)).runtime.election
    runtime = MockChain(multi_phase(ACCOUNT), election, *election.companions).runtime
    assert adapter_for(runtime).name == newer
