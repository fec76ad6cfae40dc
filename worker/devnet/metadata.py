"""Metadata of version 14, the one that substrate-interface reads."""

from collections.abc import Mapping

from worker.chain.substrate.scale import blob, vector
from worker.devnet.pallets.base import Pallet
from worker.devnet.storage import Item
from worker.devnet.transactions import EXTENSIONS, EXTRAS, VERSION, extrinsic_type
from worker.devnet.types import NO_DOCS, Enum, Registry, Struct, Tuple, optional, text

BLAKE2_128_CONCAT, TWOX_64_CONCAT = b"\2", b"\5"


def encode_metadata(pallets: Mapping[int, Pallet], call: Enum, event: Enum) -> bytes:
    """`pallets` are by index; `call` and `event` are the runtime's enums, with a variant for each."""
    registry = Registry()
    described = vector(_pallet(registry, index, pallet, call, event) for index, pallet in pallets.items())
    extensions = vector(
        text(name) + registry.refer(EXTRAS[name]) + registry.refer(implicit)
        for name, (_, implicit) in EXTENSIONS.items()
    )
    extrinsic = registry.refer(extrinsic_type(call)) + bytes([VERSION]) + extensions
    runtime = registry.refer(Struct("devnet_runtime::Runtime", ()))
    return b"meta" + bytes([14]) + registry.encode() + described + extrinsic + runtime


def _pallet(registry: Registry, index: int, pallet: Pallet, call: Enum, event: Enum) -> bytes:
    def own_part(enum: Enum) -> bytes | None:
        return (
            registry.refer(enum.variants[pallet.name][1].kinds[0]) if pallet.name in enum.variants else None
        )

    storage = text(pallet.name) + vector(_item(registry, item) for item in pallet.items)
    constants = vector(
        text(name) + registry.refer(kind) + blob(kind.encode(value)) + NO_DOCS
        for name, (kind, value) in pallet.constants.items()
    )
    errors = Enum.plain(f"{pallet.crate}::pallet::Error", pallet.errors)
    return b"".join(
        [
            text(pallet.name),
            optional(storage if pallet.items else None),
            optional(own_part(call)),
            optional(own_part(event)),
            constants,
            optional(registry.refer(errors) if pallet.errors else None),
            bytes([index]),
        ]
    )


def _item(registry: Registry, item: Item) -> bytes:
    if item.keys:
        hashers = vector(BLAKE2_128_CONCAT if item.secure else TWOX_64_CONCAT for _ in item.keys)
        key = item.keys[0] if len(item.keys) == 1 else Tuple(*item.keys)
        shape = b"\1" + hashers + registry.refer(key) + registry.refer(item.value)
    else:
        shape = b"\0" + registry.refer(item.value)
    return text(item.name) + bytes([item.default is not None]) + shape + blob(item.default or b"\0") + NO_DOCS
