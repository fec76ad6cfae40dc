"""Calls that make other calls: a batch, and one key that may act as root."""

from collections.abc import Sequence
from typing import Any, Protocol

from worker.devnet.pallets.base import Origin, Pallet, Pays, signer
from worker.devnet.pallets.system import DEVELOPMENT_ACCOUNTS, DISPATCH_RESULT
from worker.devnet.storage import Draft
from worker.devnet.types import ACCOUNT, Enum, Vector
from worker.devnet.weights import Weight


class Dispatcher(Protocol):
    """The part of the runtime that these pallets need. A call is (pallet, (name, *arguments))."""

    call_type: Enum

    def weight(self, call: Any) -> Weight: ...

    def dispatch(self, draft: Draft, origin: Origin, call: Any) -> Pays: ...

    def attempt(self, draft: Draft, origin: Origin, call: Any) -> tuple[Any, Pays]: ...


class Utility(Pallet):
    name, index, crate = "Utility", 40, "pallet_utility"

    def __init__(self, runtime: Dispatcher) -> None:
        super().__init__()
        self._runtime = runtime
        self.calls = {"batch_all": {"calls": Vector(runtime.call_type)}}
        self.call_indices = {"batch_all": 2}
        self.events = {"BatchCompleted": ()}

    def weight(self, call: str, arguments: Sequence[Any]) -> Weight:
        return Weight.total(map(self._runtime.weight, arguments[0]))

    def batch_all(self, draft: Draft, origin: Origin, calls: Sequence[Any]) -> None:
        """The fee is paid even if every call is free."""
        for call in calls:
            self._runtime.dispatch(draft, origin, call)
        self.emit(draft, "BatchCompleted")


class Sudo(Pallet):
    """Stands in for governance: //Alice may make any call as root."""

    name, index, crate = "Sudo", 255, "pallet_sudo"
    errors = "RequireSudo"

    def __init__(self, runtime: Dispatcher) -> None:
        super().__init__()
        self._runtime = runtime
        self._key = self.item("Key", ACCOUNT)
        self.calls = {"sudo": {"call": runtime.call_type}}
        self.events = {"Sudid": {"sudo_result": DISPATCH_RESULT}}

    def on_genesis(self, draft: Draft) -> None:
        self._key.put(draft, value=DEVELOPMENT_ACCOUNTS["//Alice"])

    def sudo(self, draft: Draft, origin: Origin, call: Any) -> None:
        self.ensure(signer(origin) == self._key.get(draft), "RequireSudo")
        self.emit(draft, "Sudid", self._runtime.attempt(draft, None, call)[0])
