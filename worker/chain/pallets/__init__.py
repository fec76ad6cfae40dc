"""One adapter for each election pallet, chosen from the metadata and never from the chain's name."""

from worker.chain.pallets.interface import Adapter
from worker.chain.pallets.multi_block import MultiBlock
from worker.chain.pallets.multi_phase import MultiPhase
from worker.chain.pallets.verified import Verified
from worker.chain.substrate.runtime import Runtime, UnsupportedError

__all__ = ["Adapter", "adapter_for"]


def adapter_for(runtime: Runtime) -> Adapter:
    """A runtime that has migrated may still list the older pallet, so the newer ones come first."""
    for kind in (Verified, MultiBlock, MultiPhase):
        if runtime.has(kind.signed_pallet):
            return kind()
    raise UnsupportedError(
        f"the runtime {runtime.version.spec_name!r} has no election pallet that we know "
        "(Polkadot and Kusama hold their elections on Asset Hub)"
    )
