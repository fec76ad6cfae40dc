"""The pallets that every chain has: accounts and events, and the time."""

from typing import NamedTuple

from worker.devnet.pallets.base import Origin, Pallet, ensure_root
from worker.devnet.spec import SS58_PREFIX
from worker.devnet.storage import Draft
from worker.devnet.types import (
    ACCOUNT,
    BYTES,
    HASH,
    NOTHING,
    U8,
    U16,
    U32,
    U64,
    U128,
    WEIGHT,
    Array,
    Compact,
    Enum,
    Option,
    Struct,
    Type,
    Vector,
    Wrapper,
)
from worker.devnet.weights import (
    BLOCK_LENGTH,
    BLOCK_WEIGHT,
    NORMAL_LENGTH,
    NORMAL_WEIGHT,
    TRANSACTION_WEIGHT,
    Weight,
)

BLOCK_HASH_COUNT = 4096

DEVELOPMENT_ACCOUNTS = {
    "//Alice": bytes.fromhex("d43593c715fdd31c61141abd04a99fd6822c8558854ccde39a5684e7a56da27d"),
    "//Bob": bytes.fromhex("8eaf04151687736326c9fea17e25fc5287613693c912909cb226aa4794f26a48"),
    "//Charlie": bytes.fromhex("90b5ab205c6974c9ea841be688864633dc9ca8a357843eeacf2314649965fe22"),
    "//Dave": bytes.fromhex("306721211d5404bd9da88e0204360a1a9ab8b87c66c1bc2fcdd37f3c2222cc20"),
    "//Eve": bytes.fromhex("e659a7a1628cdd93febc04a4e0646ea20e9f5f0ce097d9a05290d4a9e054df4e"),
    "//Ferdie": bytes.fromhex("1cbd2d43530a44705ad088af313e18f80b53ef16b36177cd4b77b846f2a5f07c"),
}


class Funds(NamedTuple):
    free: int = 0
    reserved: int = 0
    frozen: int = 0
    flags: int = 2**127


class Account(NamedTuple):
    nonce: int = 0
    consumers: int = 0
    providers: int = 0
    sufficients: int = 0
    data: Funds = Funds()


FUNDS = Struct(
    "pallet_balances::types::AccountData",
    {
        "free": U128,
        "reserved": U128,
        "frozen": U128,
        "flags": Wrapper("pallet_balances::types::ExtraFlags", U128),
    },
    Funds._make,
)
ACCOUNT_INFO = Struct(
    "frame_system::AccountInfo",
    {"nonce": U32, "consumers": U32, "providers": U32, "sufficients": U32, "data": FUNDS},
    Account._make,
)
DISPATCH_INFO = Struct(
    "frame_system::DispatchEventInfo",
    {
        "weight": WEIGHT,
        "class": Enum.plain("frame_support::dispatch::DispatchClass", "Normal Operational Mandatory"),
        "pays_fee": Enum.plain("frame_support::dispatch::Pays", "Yes No"),
    },
)
DISPATCH_ERROR = Enum(
    "sp_runtime::DispatchError",
    {
        "Other": (),
        "CannotLookup": (),
        "BadOrigin": (),
        "Module": [Struct("sp_runtime::ModuleError", {"index": U8, "error": Array(U8, 4)})],
        "Token": [Enum.plain("sp_runtime::TokenError", "FundsUnavailable OnlyProvider BelowMinimum")],
    },
    {"Token": 7},
)
DISPATCH_RESULT = Enum("Result", {"Ok": [NOTHING], "Err": [DISPATCH_ERROR]})
EVENT_PHASE = Enum("frame_system::Phase", {"ApplyExtrinsic": [U32], "Finalization": (), "Initialization": ()})
DIGEST_ITEM = Enum(
    "sp_runtime::generic::digest::DigestItem",
    {"PreRuntime": [Array(U8, 4), BYTES], "RuntimeEnvironmentUpdated": ()},
    {"PreRuntime": 6, "RuntimeEnvironmentUpdated": 8},
)


def _per_class(kind: Type) -> Struct:
    classes = dict.fromkeys(("normal", "operational", "mandatory"), kind)
    return Struct("frame_support::dispatch::PerDispatchClass", classes)


CLASS_WEIGHTS = Struct(
    "frame_system::limits::WeightsPerClass",
    {"base_extrinsic": WEIGHT, **dict.fromkeys(("max_extrinsic", "max_total", "reserved"), Option(WEIGHT))},
)
BLOCK_WEIGHTS = Struct(
    "frame_system::limits::BlockWeights",
    {"base_block": WEIGHT, "max_block": WEIGHT, "per_class": _per_class(CLASS_WEIGHTS)},
)
BLOCK_LENGTHS = Struct("frame_system::limits::BlockLength", {"max": _per_class(U32)})


class System(Pallet):
    name, index, crate = "System", 0, "frame_system"

    def __init__(self, runtime_event: Type) -> None:
        super().__init__()
        record = Struct(
            "frame_system::EventRecord",
            {"phase": EVENT_PHASE, "event": runtime_event, "topics": Vector(HASH)},
        )
        self.account = self.item("Account", ACCOUNT_INFO, [ACCOUNT], default=Account(), secure=True)
        self.number = self.item("Number", U32, default=0)
        # Empty between blocks. Clients find the type of a header's logs through it.
        self.item(
            "Digest",
            Struct("sp_runtime::generic::digest::Digest", {"logs": Vector(DIGEST_ITEM)}),
            default=[[]],
        )
        self.records = self.item("Events", Vector(record), default=[])
        normal = Weight(0), TRANSACTION_WEIGHT, NORMAL_WEIGHT, Weight(0)
        operational = Weight(0), BLOCK_WEIGHT, BLOCK_WEIGHT, Weight(0)
        mandatory = Weight(0), None, None, None
        self.constants = {
            "BlockWeights": (BLOCK_WEIGHTS, (Weight(0), BLOCK_WEIGHT, (normal, operational, mandatory))),
            "BlockLength": (BLOCK_LENGTHS, [(NORMAL_LENGTH, BLOCK_LENGTH, BLOCK_LENGTH)]),
            "BlockHashCount": (U32, BLOCK_HASH_COUNT),
            "SS58Prefix": (U16, SS58_PREFIX),
        }
        self.calls = {"remark": {"remark": BYTES}}
        self.events = {
            "ExtrinsicSuccess": {"dispatch_info": DISPATCH_INFO},
            "ExtrinsicFailed": {"dispatch_error": DISPATCH_ERROR, "dispatch_info": DISPATCH_INFO},
            "CodeUpdated": (),
        }

    def on_initialize(self, draft: Draft) -> None:
        self.number.put(draft, value=draft.number)

    def remark(self, draft: Draft, origin: Origin, remark: bytes) -> None:
        """Does nothing but use a nonce."""


class Timestamp(Pallet):
    name, index, crate = "Timestamp", 3, "pallet_timestamp"

    def __init__(self, block_time: float) -> None:
        super().__init__()
        self.now = self.item("Now", U64, default=0)
        self.constants = {"MinimumPeriod": (U64, round(1000 * block_time / 2))}
        self.calls = {"set": {"now": Compact(U64)}}

    def set(self, draft: Draft, origin: Origin, now: int) -> None:
        ensure_root(origin)
        self.now.put(draft, value=now)
