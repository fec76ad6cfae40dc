"""One adapter for each election pallet, chosen from the metadata and never from the chain's name."""

from worker.chain.adapters.interface import (
    SIGNED,
    Adapter,
    Bar,
    Entry,
    Payload,
    Stage,
    StoredSnapshot,
    Terms,
)
from worker.chain.adapters.multi_block import MultiBlock, Verified
from worker.chain.adapters.multi_phase import MultiPhase
from worker.chain.runtime import Runtime, UnsupportedError

__all__ = ["SIGNED", "Adapter", "Bar", "Entry", "Payload", "Stage", "StoredSnapshot", "Terms", "adapter_for"]


def adapter_for(runtime: Runtime) -> Adapter:
    """A runtime that has migrated may still list the older pallet, so the newer ones come first."""
    for kind in (Verified, MultiBlock, MultiPhase):
        if runtime.has(kind.signed_pallet):
            return kind()
    raise UnsupportedError(
        f"the runtime {runtime.version.spec_name!r} has no election pallet that we know "
        "(Polkadot and Kusama hold their elections on Asset Hub)"
    )
