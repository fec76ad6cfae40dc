"""One version of a chain's logic, as its metadata describes it. No index or width is ever assumed."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from worker.chain.substrate.hashing import HASHERS, blake2, twox
from worker.chain.substrate.metadata import Metadata, StorageItem
from worker.chain.substrate.records import Event
from worker.chain.substrate.scale import uint
from worker.chain.substrate.types import Choice, Field, Types
from worker.errors import WorkerError


class UnsupportedError(WorkerError):
    """The runtime lacks something that the job needs."""


class Version(NamedTuple):
    """A runtime's name and version. `apis` maps the hash of each API's name, in hex, to its version."""

    spec_name: str
    spec_version: int
    transaction_version: int
    apis: dict[str, int]

    def api(self, name: str) -> int | None:
        """The version of a runtime API, if the runtime has it."""
        return self.apis.get("0x" + blake2(name.encode(), 8).hex())


@dataclass(frozen=True, eq=False)
class Runtime:
    """A runtime's version and metadata, with which its storage is read and its calls are made."""

    version: Version
    metadata: Metadata

    @property
    def types(self) -> Types:
        return self.metadata.types

    def has(self, pallet: str, name: str | None = None) -> bool:
        """Whether there is such a pallet and, if a name is given, such a storage item or call in it."""
        found = self.metadata.pallets.get(pallet)
        if found is None or name is None or name in found.storage:
            return found is not None
        return found.calls is not None and self.types.variant(found.calls, name) is not None

    def pallets_with(self, *items: str) -> list[str]:
        """The pallets that have all these storage items. A runtime may give a pallet any name."""
        return [name for name, pallet in self.metadata.pallets.items() if pallet.storage.keys() >= {*items}]

    def has_event(self, pallet: str, name: str) -> bool:
        if not self.has("System", "Events"):
            return False
        record = self.types[self.types[self.item("System", "Events").value].element]
        found = self.types.variant(record.fields[1].type, pallet)
        return found is not None and self.types.variant(found[1].fields[0].type, name) is not None

    def account_size(self, id: int | None) -> int:
        """The bytes in an account, given its type."""
        found = None if id is None else self.types.unwrap(id)
        if found is None or not found.length or self.types[found.element].name != "u8":
            raise UnsupportedError("the runtime's accounts are not a fixed number of bytes")
        return found.length

    def constant(self, pallet: str, name: str) -> Any:
        """A constant's value, or None: runtimes stop publishing constants without notice."""
        constant = self.metadata.pallets[pallet].constants.get(name) if self.has(pallet) else None
        return None if constant is None else self.types.decode(*constant, f"{pallet}.{name}")

    def item(self, pallet: str, name: str) -> StorageItem:
        if not self.has(pallet) or name not in self.metadata.pallets[pallet].storage:
            raise UnsupportedError(f"the runtime has no storage item {pallet}.{name}")
        return self.metadata.pallets[pallet].storage[name]

    def key(self, pallet: str, name: str, *parts: int | bytes) -> bytes:
        """A storage key, or with fewer parts than the map has, the prefix of many."""
        item = self.item(pallet, name)
        key = twox(self.metadata.pallets[pallet].prefix.encode()) + twox(name.encode())
        if item.key is None:
            return key
        ids = [item.key] if len(item.hashers) == 1 else [part.type for part in self.types[item.key].fields]
        for part, id, hasher in zip(parts, ids, item.hashers, strict=False):
            key += HASHERS[hasher](self._encode(id, part))
        return key

    def value(self, pallet: str, name: str, data: bytes | None) -> Any:
        """Decode what storage holds. An absent value is the item's default, or None."""
        item = self.item(pallet, name)
        data = item.default if data is None else data
        return None if data is None else self.types.decode(item.value, data, f"{pallet}.{name}")

    def call(self, pallet: str, name: str, *arguments: int | bytes) -> bytes:
        """Encode a call. Integers get the width of their argument, and bytes are taken as encoded."""
        index, fields = self._call(pallet, name)
        if len(fields) != len(arguments):
            raise UnsupportedError(f"{pallet}.{name} takes {len(fields)} arguments, not {len(arguments)}")
        encoded = (self._encode(field.type, value) for field, value in zip(fields, arguments, strict=True))
        return bytes([self.metadata.pallets[pallet].number, index]) + b"".join(encoded)

    def arguments(self, pallet: str, name: str) -> tuple[Field, ...]:
        return self._call(pallet, name)[1]

    def _call(self, pallet: str, name: str) -> tuple[int, tuple[Field, ...]]:
        calls = self.metadata.pallets[pallet].calls if self.has(pallet) else None
        found = None if calls is None else self.types.variant(calls, name)
        if found is None:
            raise UnsupportedError(f"the runtime has no call {pallet}.{name}")
        return found[0], found[1].fields

    def _encode(self, id: int, value: int | bytes) -> bytes:
        return value if isinstance(value, bytes) else uint(value, self.types.width(id))

    def error_name(self, error: Choice) -> str:
        """A dispatch error in the runtime's words, such as `MultiBlockElectionSigned.QueueFull`."""
        if error.name != "Module":
            return error.name + (f".{error.value.name}" if isinstance(error.value, Choice) else "")
        for name, pallet in self.metadata.pallets.items():
            if pallet.number == error.value["index"] and pallet.errors is not None:
                code = error.value["error"]  # One byte until 2022, and since then the first of four.
                variant = self.types[pallet.errors].variants.get(code if isinstance(code, int) else code[0])
                return f"{name}.{variant.name}" if variant else name
        return error.name


def event_of(choice: Choice, extrinsic: int | None = None) -> Event:
    """An event from its decoded form. Some pallets name their fields and others do not."""
    pallet, (name, fields) = choice
    if isinstance(fields, dict):
        return Event(pallet, name, tuple(fields.values()), extrinsic)
    return Event(pallet, name, fields if type(fields) is tuple else (fields,), extrinsic)
