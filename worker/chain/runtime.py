"""One version of a chain's logic, as its metadata describes it. No index or width is ever assumed."""

from collections.abc import Callable
from dataclasses import dataclass
from hashlib import blake2b
from typing import Any, NamedTuple

from xxhash import xxh64_intdigest

from worker.chain.codec import Layout
from worker.chain.codec.scale import u64, uint
from worker.chain.metadata import Metadata, StorageItem
from worker.chain.types import Choice, Field, Kind, Types
from worker.errors import WorkerError


class UnsupportedError(WorkerError):
    """The runtime lacks something that the job needs."""


def blake2(data: bytes, size: int = 32) -> bytes:
    return blake2b(data, digest_size=size).digest()


def twox(data: bytes, size: int = 16) -> bytes:
    return b"".join(u64(xxh64_intdigest(data, seed)) for seed in range(size // 8))


_HASHERS: tuple[Callable[[bytes], bytes], ...] = (  # In the order of their encoding in metadata.
    lambda key: blake2(key, 16),
    blake2,
    lambda key: blake2(key, 16) + key,
    twox,
    lambda key: twox(key, 32),
    lambda key: twox(key, 8) + key,
    lambda key: key,
)

_ACCURACIES = {"Percent": 100, "PerU16": 65535, "Permill": 10**6, "Perbill": 10**9, "Perquintill": 10**18}


class Version(NamedTuple):
    """`apis` maps the hash of each runtime API's name, in hex, to its version."""

    spec_name: str
    spec_version: int
    transaction_version: int
    apis: dict[str, int]

    def api(self, name: str) -> int | None:
        """The version of a runtime API, if the runtime has it."""
        return self.apis.get("0x" + blake2(name.encode(), 8).hex())


class Event(NamedTuple):
    """`values` are the fields in order. `extrinsic` is the index of the one that caused it, if any."""

    pallet: str
    name: str
    values: tuple[Any, ...]
    extrinsic: int | None = None


@dataclass(frozen=True, eq=False)
class Runtime:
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
            key += _HASHERS[hasher](self._encode(id, part))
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

    def layout(self, solution: int) -> Layout:
        """The shape of a solution type, read from its list of the voters with two targets."""
        lists = self.types[solution].fields
        row = self.types[self.types[lists[1].type].element]
        voter, pair, target = (part.type for part in row.fields)
        ratio = self.types[self.types[pair].fields[1].type]
        is_compact = ratio.kind is Kind.COMPACT
        accuracy = _ACCURACIES.get((self.types[ratio.element] if is_compact else ratio).name)
        if accuracy is None:
            raise UnsupportedError("the runtime's solutions have ratios of an unknown type")
        return Layout(len(lists), self.types.width(voter), self.types.width(target), accuracy, is_compact)

    def error_name(self, error: Choice) -> str:
        """A dispatch error in the runtime's words, such as `MultiBlockElectionSigned.QueueFull`."""
        if error.name != "Module":
            return error.name + (f".{error.value.name}" if isinstance(error.value, Choice) else "")
        for name, pallet in self.metadata.pallets.items():
            if pallet.number == error.value["index"] and pallet.errors is not None:
                variant = self.types[pallet.errors].variants.get(error.value["error"][0])
                return f"{name}.{variant.name}" if variant else name
        return error.name


def event_of(choice: Choice, extrinsic: int | None = None) -> Event:
    """An event from its decoded form. Some pallets name their fields and others do not."""
    pallet, (name, fields) = choice
    if isinstance(fields, dict):
        return Event(pallet, name, tuple(fields.values()), extrinsic)
    return Event(pallet, name, fields if type(fields) is tuple else (fields,), extrinsic)
