from contextlib import AsyncExitStack

import pytest

from tests.daemon.rig import opened


@pytest.fixture
async def start(tmp_path):
    """Opens a signed phase and adds Alice's daemon. Keywords change its settings, and `chain` the devnet."""
    async with AsyncExitStack() as stack:

        async def start(pallet="multi-block", chain=None, **settings):
            rig = await stack.enter_async_context(opened(pallet, tmp_path, **chain or {}))
            rig.add_daemon(**settings)
            return rig

        yield start
