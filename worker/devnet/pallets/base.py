"""What every pallet has: storage, constants, calls, events and errors."""

from collections.abc import Callable, Mapping, Sequence
from enum import StrEnum
from typing import Any, NamedTuple

from worker.devnet.storage import Draft, Item
from worker.devnet.types import Fields, Type
from worker.devnet.weights import CALL_WEIGHT, Weight

Origin = bytes | None
"""The account that signed a call, or None for root."""


class Pays(StrEnum):
    """Whether the sender of a call pays its fee."""

    YES = "Yes"
    NO = "No"


class ViewFunction(NamedTuple):
    """A question that a pallet answers from a block's state: `answer(draft, *arguments)`."""

    arguments: Type
    result: Type
    answer: Callable[..., Any]


class DispatchError(Exception):
    """A call failed, and leaves no trace but its fee.

    The arguments are a value of the runtime's DispatchError, or ("Module", pallet, error) in names.
    """


class Pallet:
    """A call named `x` is the method `x(draft, origin, *arguments)`. A free one returns `Pays.NO`."""

    name: str
    index: int
    crate: str
    calls: Mapping[str, Fields] = {}
    call_indices: Mapping[str, int] = {}
    events: Mapping[str, Fields] = {}
    errors = ""
    """Their names, with spaces between."""
    companions: Sequence["Pallet"] = ()
    """The pallets that come with this one, in the order in which they start a block."""

    def __init__(self) -> None:
        self.items: list[Item] = []
        self.constants: dict[str, tuple[Type, Any]] = {}
        self.view_functions: dict[str, ViewFunction] = {}
        """By their signatures as the real pallet's source spells them, which is what a client hashes."""

    def item(self, name: str, value: Type, keys: Sequence[Type] = (), **options: Any) -> Item:
        self.items.append(Item(self.name, name, value, keys, **options))
        return self.items[-1]

    def emit(self, draft: Draft, *event: Any) -> None:
        draft.events.append((self.name, event))

    def ensure(self, condition: object, error: str) -> None:
        if not condition:
            raise DispatchError("Module", self.name, error)

    def weight(self, call: str, arguments: Sequence[Any]) -> Weight:
        return CALL_WEIGHT

    def on_genesis(self, draft: Draft) -> None:
        """Write the first state."""

    def on_initialize(self, draft: Draft) -> None:
        """Work at the start of each block."""


def signer(origin: Origin) -> bytes:
    if origin is None:
        raise DispatchError("BadOrigin")
    return origin


def ensure_root(origin: Origin) -> None:
    if origin is not None:
        raise DispatchError("BadOrigin")
