"""The types that a runtime's metadata describes, and decoding by them.

Values come out as plain Python. A struct is a dict, or a tuple if its fields have no names; a wrapper
around one value is that value; bytes are bytes; an option is its value or None; an enum is a `Choice`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, NamedTuple

from worker.chain.substrate.scale import CodecError, Reader

PRIMITIVES = "bool char str u8 u16 u32 u64 u128 u256 i8 i16 i32 i64 i128 i256".split()  # noqa: SIM905
MOST_EMPTY_VALUES = 256
"""Values that take no bytes cost time and memory that the length of the input does not bound."""


class Kind(IntEnum):
    """The kinds of type, in the order of their encoding in metadata."""

    STRUCT = 0
    ENUM = 1
    SEQUENCE = 2
    ARRAY = 3
    TUPLE = 4
    PRIMITIVE = 5
    COMPACT = 6
    BITS = 7


class Field(NamedTuple):
    """A part of a struct, a tuple or a variant, with the id of its type."""

    name: str | None
    type: int


class Variant(NamedTuple):
    """One case of an enum."""

    name: str
    fields: tuple[Field, ...]


class Choice(NamedTuple):
    """A value of an enum. `value` is () for a variant without fields."""

    name: str
    value: Any


@dataclass(frozen=True, slots=True)
class Type:
    """A type. `element` belongs to sequences, arrays, compacts and bits; `fields` to structs and tuples."""

    kind: Kind
    name: str = ""
    parameters: Mapping[str, int | None] = field(default_factory=dict)
    fields: tuple[Field, ...] = ()
    variants: Mapping[int, Variant] = field(default_factory=dict)
    element: int = 0
    length: int = 0


class Types(dict[int, Type]):
    """A runtime's types, by their ids."""

    def unwrap(self, id: int) -> Type:
        """The type inside any number of wrappers."""
        found = self[id]
        return self.unwrap(found.fields[0].type) if len(found.fields) == 1 else found

    def is_empty(self, id: int) -> bool:
        """Whether a value of the type takes no bytes."""
        found = self[id]
        if found.kind is Kind.ARRAY:
            return found.length == 0 or self.is_empty(found.element)
        return found.kind in (Kind.STRUCT, Kind.TUPLE) and all(self.is_empty(f.type) for f in found.fields)

    def width(self, id: int) -> int:
        """The bytes of an integer type, be it wrapped or compact."""
        found = self.unwrap(id)
        if found.kind is Kind.COMPACT:
            return self.width(found.element)
        if found.kind is not Kind.PRIMITIVE or not found.name[1:].isdigit():
            raise CodecError(f"type {id} of the runtime is not an integer")
        return int(found.name[1:]) // 8

    def variant(self, id: int, name: str) -> tuple[int, Variant] | None:
        """An enum's variant with its index."""
        return next((item for item in self[id].variants.items() if item[1].name == name), None)

    def decode(self, id: int, data: bytes, what: str) -> Any:
        """Read one value that must fill `data` exactly."""
        reader = Reader(data, what)
        value = self.read(id, reader)
        reader.finish()
        return value

    def read(self, id: int, reader: Reader) -> Any:
        try:
            return self._read(id, reader)
        except RecursionError:
            raise reader.error("it is nested too deeply") from None

    def _read(self, id: int, reader: Reader) -> Any:
        found = self[id]
        match found.kind:
            case Kind.STRUCT | Kind.TUPLE:
                return self._read_fields(found.fields, reader)
            case Kind.ENUM:
                return self._read_enum(found, reader)
            case Kind.SEQUENCE | Kind.ARRAY:
                count = found.length if found.kind is Kind.ARRAY else reader.count()
                if self[found.element].name == "u8":
                    return reader.take(count)
                return self._read_items(found.element, count, reader)
            case Kind.PRIMITIVE:
                return _read_primitive(found.name, reader)
            case Kind.COMPACT:
                return () if self.is_empty(found.element) else reader.compact(32)
            case Kind.BITS:
                size = self.width(found.element)
                return reader.take(-(-reader.compact(4) // (8 * size)) * size)

    def _read_items(self, id: int, count: int, reader: Reader) -> list[Any]:
        if not count:
            return []
        start, first = reader.position, self._read(id, reader)
        if reader.position > start:
            return [first, *(self._read(id, reader) for _ in range(count - 1))]
        if count > MOST_EMPTY_VALUES:
            raise reader.error(f"a list has {count} items that take no bytes")
        return [first] * count

    def _read_fields(self, fields: Sequence[Field], reader: Reader) -> Any:
        values = tuple(self._read(part.type, reader) for part in fields)
        if fields and fields[0].name is not None:
            return {part.name: value for part, value in zip(fields, values, strict=True)}
        return values[0] if len(values) == 1 else values

    def _read_enum(self, enum: Type, reader: Reader) -> Any:
        index = reader.uint(1)
        if index not in enum.variants:
            raise reader.error(f"{enum.name} has no variant {index}")
        name, fields = enum.variants[index]
        value = self._read_fields(fields, reader)
        if enum.name == "Option":
            return value if fields else None
        return Choice(name, value)


def _read_primitive(name: str, reader: Reader) -> int | str:
    match name:
        case "bool":
            return reader.flag()
        case "char":
            return reader.take(4).decode("utf-32-le", "replace")
        case "str":
            return reader.blob().decode(errors="replace")
    return int.from_bytes(reader.take(int(name[1:]) // 8), "little", signed=name[0] == "i")
