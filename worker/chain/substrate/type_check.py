"""The check that a runtime's types can be followed: each one exists, ends, and is of a bounded size."""

from collections.abc import Iterable
from typing import NamedTuple

from worker.chain.substrate.scale import CodecError
from worker.chain.substrate.types import MOST_EMPTY_VALUES, Kind, Type, Types

DEEPEST_TYPE = 64
"""Types inside one another with no enum or list between them. Real runtimes stay under a dozen."""


class _Size(NamedTuple):
    depth: int
    empty_values: int
    """How many values make up a type that takes no bytes. It is 0 for any other type."""


def check_types(types: Types, used: Iterable[int | None]) -> None:
    """Refuse types that would make decoding fail or never end. `used` are the ids that pallets name."""
    named = {*used, *(id for found in types.values() for id in _named(found))}
    if missing := named - {None, *types}:
        raise CodecError(f"malformed metadata: type {missing.pop()} is used but not defined")
    sizes: dict[int, _Size] = {}

    def size(id: int, above: int) -> _Size:
        if above + (sizes[id].depth if id in sizes else 0) > DEEPEST_TYPE:
            raise CodecError(f"malformed metadata: type {id} holds itself, or is nested too deeply")
        if id not in sizes:
            sizes[id] = _size(types[id], [size(part, above + 1) for part in _parts(types[id])])
            if sizes[id].empty_values > MOST_EMPTY_VALUES:
                raise CodecError(f"malformed metadata: type {id} has too many values that take no bytes")
        return sizes[id]

    for id in types:
        size(id, 0)


def _parts(found: Type) -> list[int]:
    """The types that every value of this one holds."""
    if found.kind in (Kind.ARRAY, Kind.COMPACT, Kind.BITS):
        return [found.element]
    return [field.type for field in found.fields]


def _named(found: Type) -> list[int | None]:
    in_variants = (field.type for variant in found.variants.values() for field in variant.fields)
    element = found.element if found.kind is Kind.SEQUENCE else None
    return [*_parts(found), *in_variants, *found.parameters.values(), element]


def _size(found: Type, parts: list[_Size]) -> _Size:
    depth = max((part.depth + 1 for part in parts), default=0)
    if found.kind is Kind.ARRAY and not found.length:
        return _Size(depth, 1)
    if found.kind in (Kind.ENUM, Kind.SEQUENCE, Kind.PRIMITIVE, Kind.BITS):
        return _Size(depth, 0)
    counts = [part.empty_values for part in parts]
    return _Size(depth, 1 + sum(counts) * (found.length or 1) if all(counts) else 0)
