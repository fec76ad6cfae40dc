"""One adapter for each election pallet, chosen from the metadata and never from the chain's name.

To support another pallet, add a module to this folder that defines a subclass of `Adapter`.
"""

import inspect
import pkgutil
from importlib import import_module

from worker.chain.pallets.interface import Adapter
from worker.chain.substrate.runtime import Runtime, UnsupportedError

__all__ = ["ON_ASSET_HUB", "Adapter", "adapter_for", "find_adapter"]

ON_ASSET_HUB = "Polkadot and Kusama hold their elections on Asset Hub"


def find_adapter(runtime: Runtime) -> Adapter | None:
    """A new adapter for the runtime's election pallet, if it has one that we know."""
    return next(filter(None, (kind.find(runtime) for kind in _KINDS)), None)


def adapter_for(runtime: Runtime) -> Adapter:
    """A new adapter for the runtime's election pallet, for a job that cannot do without one."""
    if adapter := find_adapter(runtime):
        return adapter
    raise UnsupportedError(
        f"the runtime {runtime.version.spec_name!r} has no election pallet that we know, so it takes no "
        f"solutions ({ON_ASSET_HUB})"
    )


def _adapter_classes() -> list[type[Adapter]]:
    """The adapters of this folder, the newest generation first."""
    modules = [import_module(f"{__name__}.{module.name}") for module in pkgutil.iter_modules(__path__)]
    classes = {kind for module in modules for _, kind in inspect.getmembers(module, inspect.isclass)}
    adapters = [kind for kind in classes if issubclass(kind, Adapter) and not inspect.isabstract(kind)]
    return sorted(adapters, key=lambda kind: (-kind.generation, kind.name))


_KINDS = _adapter_classes()
