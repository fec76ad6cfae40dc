"""SCALE types that can both code a value and describe themselves, so metadata and storage cannot disagree.

A struct's value is a tuple of its fields, and an enum's is (variant, *fields).
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from worker.chain.substrate.scale import Reader, blob, compact, decode, u32, uint, vector

Fields = Mapping[str, "Type"] | Sequence["Type"]
"""Named fields, or unnamed ones."""

NO_DOCS = vector([])

_COMPOSITE, _VARIANT, _SEQUENCE, _ARRAY, _TUPLE, _PRIMITIVE, _COMPACT = (bytes([kind]) for kind in range(7))


def text(string: str) -> bytes:
    return blob(string.encode())


def optional(encoded: bytes | None) -> bytes:
    return b"\0" if encoded is None else b"\1" + encoded


class Registry:
    """The numbered list of types that metadata refers to."""

    def __init__(self) -> None:
        self._types: list[Type] = []
        self._numbers: dict[Type, int] = {}

    def refer(self, kind: "Type") -> bytes:
        if kind not in self._numbers:
            self._numbers[kind] = len(self._types)
            self._types.append(kind)
        return compact(self._numbers[kind])

    def encode(self) -> bytes:
        """Describing a type refers to more types, so the list grows while it is walked."""
        return vector(compact(number) + kind.describe(self) for number, kind in enumerate(self._types))


class Type(ABC):
    path = ""
    parameters: Mapping[str, "Type"] = {}

    @abstractmethod
    def encode(self, value: Any) -> bytes: ...

    @abstractmethod
    def read(self, reader: Reader) -> Any: ...

    @abstractmethod
    def define(self, registry: Registry) -> bytes:
        """The type's shape, as metadata writes it."""

    def decode(self, data: bytes) -> Any:
        return decode(data, self.read, self.path or "value")

    def describe(self, registry: Registry) -> bytes:
        path = vector(text(segment) for segment in self.path.split("::") if segment)
        parameters = (text(name) + optional(registry.refer(kind)) for name, kind in self.parameters.items())
        return path + vector(parameters) + self.define(registry) + NO_DOCS


class Integer(Type):
    def __init__(self, size: int) -> None:
        self.size = size

    def encode(self, value: int) -> bytes:
        return uint(value, self.size)

    def read(self, reader: Reader) -> int:
        return reader.uint(self.size)

    def define(self, registry: Registry) -> bytes:
        return _PRIMITIVE + bytes([2 + self.size.bit_length()])


class Boolean(Type):
    def encode(self, value: bool) -> bytes:
        return bytes([value])

    def read(self, reader: Reader) -> bool:
        return reader.flag()

    def define(self, registry: Registry) -> bytes:
        return _PRIMITIVE + b"\0"


U8, U16, U32, U64, U128, U256 = (Integer(1 << power) for power in range(6))
BOOL = Boolean()


class Compact(Type):
    """A compact integer. `shown` is the type that metadata names, if that wraps the integer."""

    def __init__(self, integer: Integer, shown: Type | None = None) -> None:
        self.integer, self.shown = integer, shown or integer

    def encode(self, value: int) -> bytes:
        return compact(value)

    def read(self, reader: Reader) -> int:
        return reader.compact(self.integer.size)

    def define(self, registry: Registry) -> bytes:
        return _COMPACT + registry.refer(self.shown)


class Vector(Type):
    def __init__(self, item: Type) -> None:
        self.item = item

    def encode(self, value: Any) -> bytes:
        return blob(value) if self.item is U8 else vector(map(self.item.encode, value))

    def read(self, reader: Reader) -> Any:
        return reader.blob() if self.item is U8 else reader.vector(self.item.read)

    def define(self, registry: Registry) -> bytes:
        return _SEQUENCE + registry.refer(self.item)


class Array(Type):
    def __init__(self, item: Type, length: int) -> None:
        self.item, self.length = item, length

    def encode(self, value: Any) -> bytes:
        return bytes(value) if self.item is U8 else b"".join(map(self.item.encode, value))

    def read(self, reader: Reader) -> Any:
        if self.item is U8:
            return reader.take(self.length)
        return [self.item.read(reader) for _ in range(self.length)]

    def define(self, registry: Registry) -> bytes:
        return _ARRAY + u32(self.length) + registry.refer(self.item)


class Struct(Type):
    """Fields in a row. `build` makes the decoded value from them, such as a named tuple."""

    def __init__(self, path: str, fields: Fields, build: Callable[[Iterable[Any]], Any] = tuple) -> None:
        self.path, self.build = path, build
        self.names = list(fields) if isinstance(fields, Mapping) else [None] * len(fields)
        self.kinds = list(fields.values() if isinstance(fields, Mapping) else fields)

    def encode(self, value: Any) -> bytes:
        return b"".join(kind.encode(field) for kind, field in zip(self.kinds, value, strict=True))

    def read(self, reader: Reader) -> Any:
        return self.build([kind.read(reader) for kind in self.kinds])

    def define(self, registry: Registry) -> bytes:
        return _COMPOSITE + self.define_fields(registry)

    def define_fields(self, registry: Registry) -> bytes:
        """Fields get a type name, without which substrate-interface cannot list a call's arguments."""
        return vector(
            optional(text(name) if name else None)
            + registry.refer(kind)
            + optional(text(kind.path.rpartition("::")[2] or type(kind).__name__))
            + NO_DOCS
            for name, kind in zip(self.names, self.kinds, strict=True)
        )


class Tuple(Struct):
    def __init__(self, *kinds: Type) -> None:
        super().__init__("", kinds)

    def define(self, registry: Registry) -> bytes:
        return _TUPLE + vector(map(registry.refer, self.kinds))


class Wrapper(Struct):
    """A struct of one unnamed field, whose value is that of the field."""

    def __init__(self, path: str, inner: Type, **parameters: Type) -> None:
        super().__init__(path, [inner])
        self.inner, self.parameters = inner, parameters

    def encode(self, value: Any) -> bytes:
        return self.inner.encode(value)

    def read(self, reader: Reader) -> Any:
        return self.inner.read(reader)


class Enum(Type):
    """One of several variants. They are numbered in order, unless `indices` says otherwise."""

    def __init__(self, path: str, variants: Mapping[str, Fields], indices: Mapping[str, int] = {}) -> None:
        self.path = path
        self.variants: dict[str, tuple[int, Struct]] = {}
        self._names: dict[int, str] = {}
        for position, (name, fields) in enumerate(variants.items()):
            self.add(name, indices.get(name, position), fields)

    @classmethod
    def plain(cls, path: str, names: str) -> "Enum":
        """An enum without fields, from names with spaces between them."""
        return cls(path, dict.fromkeys(names.split(), ()))

    def add(self, name: str, index: int, fields: Fields) -> None:
        self.variants[name] = index, Struct("", fields)
        self._names[index] = name

    def encode(self, value: Any) -> bytes:
        index, fields = self.variants[value[0]]
        return bytes([index]) + fields.encode(value[1:])

    def read(self, reader: Reader) -> Any:
        index = reader.uint(1)
        if index not in self._names:
            raise reader.error(f"{self.path} has no variant {index}")
        name = self._names[index]
        return name, *self.variants[name][1].read(reader)

    def define(self, registry: Registry) -> bytes:
        return _VARIANT + vector(
            text(name) + fields.define_fields(registry) + bytes([index]) + NO_DOCS
            for name, (index, fields) in self.variants.items()
        )


class Option(Enum):
    """A value or None."""

    def __init__(self, item: Type) -> None:
        super().__init__("Option", {"None": (), "Some": [item]})
        self.item, self.parameters = item, {"T": item}

    def encode(self, value: Any) -> bytes:
        return optional(None if value is None else self.item.encode(value))

    def read(self, reader: Reader) -> Any:
        return self.item.read(reader) if reader.flag() else None


class Encoded(Type):
    """A large value that stays in bytes, for the election codec. `skip` finds its end inside a larger one."""

    def __init__(self, shown: Type, skip: Callable[[Reader], object] | None = None) -> None:
        self.shown, self.skip = shown, skip or shown.read
        self.path, self.parameters = shown.path, shown.parameters

    def encode(self, value: bytes) -> bytes:
        return value

    def decode(self, data: bytes) -> bytes:
        return data

    def read(self, reader: Reader) -> bytes:
        start = reader.position
        self.skip(reader)
        return reader.data[start : reader.position]

    def define(self, registry: Registry) -> bytes:
        return self.shown.define(registry)


def bounded(item: Type) -> Wrapper:
    """A list whose bound a runtime knows, but does not put in its metadata."""
    return Wrapper("bounded_collections::bounded_vec::BoundedVec", Vector(item), T=item)


NOTHING = Tuple()
BYTES = Vector(U8)
ACCOUNT = Wrapper("sp_core::crypto::AccountId32", Array(U8, 32))
HASH = Wrapper("primitive_types::H256", Array(U8, 32))
WEIGHT = Struct("sp_weights::weight_v2::Weight", {"ref_time": Compact(U64), "proof_size": Compact(U64)})
