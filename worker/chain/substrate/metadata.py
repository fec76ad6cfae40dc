"""Reads metadata of version 14, which every node serves as `state_getMetadata`.

scalecodec takes over three seconds for Asset Hub's and leaves so many objects behind that each later
garbage collection holds up the event loop for longer than we allow. The tests compare the two readers.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple, TypeVar

from worker.chain.substrate.hashing import HASHERS
from worker.chain.substrate.scale import CodecError, Reader
from worker.chain.substrate.type_check import check_types
from worker.chain.substrate.types import PRIMITIVES, Field, Kind, Type, Types, Variant

T = TypeVar("T")

MAGIC = b"meta"
VERSION = 14


class StorageItem(NamedTuple):
    """A storage value or map, with the ids of its types. `default` is None for an item that may be absent."""

    hashers: bytes
    key: int | None
    value: int
    default: bytes | None


class Constant(NamedTuple):
    """A pallet's constant: the id of its type, and its bytes."""

    type: int
    data: bytes


class Pallet(NamedTuple):
    """One pallet as metadata describes it. `calls` and `errors` are the ids of enums."""

    number: int
    prefix: str
    storage: Mapping[str, StorageItem]
    calls: int | None
    constants: Mapping[str, Constant]
    errors: int | None


class Extension(NamedTuple):
    """A part of every transaction: `extra` is sent, and `implicit` is only signed."""

    name: str
    extra: int
    implicit: int


class Metadata(NamedTuple):
    """A runtime's description of itself. `extrinsic` is the id of its transactions' type."""

    types: Types
    pallets: Mapping[str, Pallet]
    extrinsic: int
    extensions: list[Extension]


def read_metadata(data: bytes) -> Metadata:
    reader = Reader(data, "metadata")
    if reader.take(len(MAGIC)) != MAGIC:
        raise reader.error("it does not begin as metadata does")
    if (version := reader.uint(1)) != VERSION:
        era = ", which runtimes have had since October 2021" if version < VERSION else ""
        raise CodecError(
            f"the runtime's metadata has version {version}, and only {VERSION} is supported{era}"
        )
    types = Types(reader.vector(_numbered_type))
    pallets = dict(reader.vector(_pallet))
    extrinsic, _version = _id(reader), reader.uint(1)
    extensions = reader.vector(lambda reader: Extension(_text(reader), _id(reader), _id(reader)))
    _runtime = _id(reader)
    reader.finish()
    metadata = Metadata(types, pallets, extrinsic, extensions)
    check_types(types, _used_types(metadata))
    return metadata


def _used_types(metadata: Metadata) -> Iterator[int | None]:
    yield metadata.extrinsic
    for extension in metadata.extensions:
        yield from (extension.extra, extension.implicit)
    for pallet in metadata.pallets.values():
        yield from (pallet.calls, pallet.errors, *(constant.type for constant in pallet.constants.values()))
        for item in pallet.storage.values():
            yield from (item.key, item.value)


def _id(reader: Reader) -> int:
    return reader.compact(4)


def _text(reader: Reader) -> str:
    return reader.blob().decode(errors="replace")


def _optional(reader: Reader, read: Callable[[Reader], T]) -> T | None:
    return read(reader) if reader.flag() else None


def _skip_docs(reader: Reader) -> None:
    reader.vector(Reader.blob)


def _numbered_type(reader: Reader) -> tuple[int, Type]:
    id, path = _id(reader), reader.vector(_text)
    parameters = dict(reader.vector(lambda reader: (_text(reader), _optional(reader, _id))))
    definition = _definition(reader, path[-1] if path else "", parameters)
    _skip_docs(reader)
    return id, definition


def _definition(reader: Reader, name: str, parameters: Mapping[str, int | None]) -> Type:
    match kind := reader.uint(1):
        case Kind.STRUCT:
            return Type(Kind.STRUCT, name, parameters, fields=tuple(reader.vector(_field)))
        case Kind.ENUM:
            return Type(Kind.ENUM, name, parameters, variants=dict(reader.vector(_variant)))
        case Kind.SEQUENCE | Kind.COMPACT:
            return Type(Kind(kind), element=_id(reader))
        case Kind.ARRAY:
            return Type(Kind.ARRAY, length=reader.uint(4), element=_id(reader))
        case Kind.TUPLE:
            return Type(Kind.TUPLE, fields=tuple(Field(None, id) for id in reader.vector(_id)))
        case Kind.PRIMITIVE if (primitive := reader.uint(1)) < len(PRIMITIVES):
            return Type(Kind.PRIMITIVE, PRIMITIVES[primitive])
        case Kind.BITS:
            store, _order = _id(reader), _id(reader)
            return Type(Kind.BITS, element=store)
    raise reader.error("a type is of no known kind")


def _field(reader: Reader) -> Field:
    name, id, _type_name = _optional(reader, _text), _id(reader), _optional(reader, Reader.blob)
    _skip_docs(reader)
    return Field(name, id)


def _variant(reader: Reader) -> tuple[int, Variant]:
    name, fields, index = _text(reader), tuple(reader.vector(_field)), reader.uint(1)
    _skip_docs(reader)
    return index, Variant(name, fields)


def _pallet(reader: Reader) -> tuple[str, Pallet]:
    name = _text(reader)
    prefix, storage = (_text(reader), dict(reader.vector(_storage_item))) if reader.flag() else (name, {})
    calls, _events = _optional(reader, _id), _optional(reader, _id)
    constants = dict(reader.vector(_constant))
    errors, number = _optional(reader, _id), reader.uint(1)
    return name, Pallet(number, prefix, storage, calls, constants, errors)


def _storage_item(reader: Reader) -> tuple[str, StorageItem]:
    name, has_default, is_map = _text(reader), reader.flag(), reader.flag()
    hashers, key = (reader.blob(), _id(reader)) if is_map else (b"", None)
    if max(hashers, default=0) >= len(HASHERS):
        raise reader.error("a map has a hasher of no known kind")
    value, default = _id(reader), reader.blob()
    _skip_docs(reader)
    return name, StorageItem(hashers, key, value, default if has_default else None)


def _constant(reader: Reader) -> tuple[str, Constant]:
    name, constant = _text(reader), Constant(_id(reader), reader.blob())
    _skip_docs(reader)
    return name, constant
