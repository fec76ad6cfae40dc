"""What `state_call` can ask of the runtime: versions, nonces, fees, view functions and a dry run."""

from collections.abc import Callable
from typing import Any

from worker.chain.substrate.hashing import blake2, twox
from worker.chain.substrate.scale import CodecError, blob, u32
from worker.devnet.pallets.base import Pays
from worker.devnet.pallets.system import DISPATCH_ERROR
from worker.devnet.runtime import Runtime
from worker.devnet.storage import Draft
from worker.devnet.transactions import Transaction
from worker.devnet.types import ACCOUNT, BYTES, HASH, U32, U128, WEIGHT, Encoded, Enum, Tuple, Vector

NAME = "phragmms-devnet"
API_VERSIONS = {
    "Metadata": 1,
    "AccountNonceApi": 1,
    "TransactionPaymentApi": 4,
    "TransactionPaymentCallApi": 3,
    "DryRunApi": 2,
    "RuntimeViewFunction": 1,
}

ORIGIN = Enum("OriginCaller", {"system": [Enum("RawOrigin", {"Root": (), "Signed": [ACCOUNT]})]})
NORMAL_CLASS = b"\0"
NO_LESSER_WEIGHT = b"\0"
VIEW_NOT_FOUND, VIEW_BAD_ARGUMENTS = b"\1\1", b"\1\2"
NO_MESSAGES = b"\0\0"
"""The end of a dry run's effects: no local XCM, and none forwarded."""


def offers(runtime: Runtime, method: str) -> bool:
    """Whether `state_call` knows a method, such as `Metadata_metadata`."""
    return method in APIS and method.partition("_")[0] in _api_versions(runtime)


def _api_versions(runtime: Runtime) -> dict[str, int]:
    return {api: n for api, n in API_VERSIONS.items() if api != "DryRunApi" or runtime.spec.has_dry_run}


def version_of(runtime: Runtime) -> dict[str, Any]:
    apis = [["0x" + blake2(api.encode(), 8).hex(), n] for api, n in _api_versions(runtime).items()]
    return {
        "specName": NAME,
        "implName": NAME,
        "authoringVersion": 1,
        "specVersion": runtime.version,
        "implVersion": 0,
        "apis": apis,
        "transactionVersion": runtime.version,
        "stateVersion": 1,
    }


def _metadata(runtime: Runtime, draft: Draft, arguments: bytes) -> bytes:
    return blob(runtime.metadata)


def _account_nonce(runtime: Runtime, draft: Draft, arguments: bytes) -> bytes:
    return u32(runtime.nonce(draft, ACCOUNT.decode(arguments)))


def _extrinsic_info(runtime: Runtime, draft: Draft, arguments: bytes) -> bytes:
    extrinsic, length = Tuple(Encoded(BYTES), U32).decode(arguments)
    return _dispatch_info(runtime, Transaction.decode(extrinsic, runtime.call_type).call, length)


def _call_info(runtime: Runtime, draft: Draft, arguments: bytes) -> bytes:
    return _dispatch_info(runtime, *Tuple(runtime.call_type, U32).decode(arguments))


def _dispatch_info(runtime: Runtime, call: Any, length: int) -> bytes:
    weight, fee = runtime.weight(call), runtime.payment.tariff.fee(length)
    return WEIGHT.encode(weight) + NORMAL_CLASS + U128.encode(fee)


def _dry_run_call(runtime: Runtime, draft: Draft, arguments: bytes) -> bytes:
    (_, origin), call, _ = Tuple(ORIGIN, runtime.call_type, U32).decode(arguments)
    (outcome, error), pays = runtime.attempt(draft, origin[1] if origin[0] == "Signed" else None, call)
    info = NO_LESSER_WEIGHT + bytes([pays == Pays.NO])
    result = b"\0" + info if outcome == "Ok" else b"\1" + info + DISPATCH_ERROR.encode(error)
    return b"\0" + result + Vector(runtime.event_type).encode(draft.events) + NO_MESSAGES


def _view(runtime: Runtime, draft: Draft, arguments: bytes) -> bytes:
    """A view function's id is the hash of its pallet's name, then the hash of its signature."""
    wanted, given = Tuple(HASH, BYTES).decode(arguments)
    functions = {
        twox(name.encode()) + twox(signature.encode()): function
        for name, pallet in runtime.pallets.items()
        for signature, function in pallet.view_functions.items()
    }
    if (function := functions.get(wanted)) is None:
        return VIEW_NOT_FOUND + bytes(wanted)
    try:
        return b"\0" + blob(function.result.encode(function.answer(draft, *function.arguments.decode(given))))
    except CodecError:
        return VIEW_BAD_ARGUMENTS


APIS: dict[str, Callable[[Runtime, Draft, bytes], bytes]] = {
    "Metadata_metadata": _metadata,
    "AccountNonceApi_account_nonce": _account_nonce,
    "TransactionPaymentApi_query_info": _extrinsic_info,
    "TransactionPaymentCallApi_query_call_info": _call_info,
    "DryRunApi_dry_run_call": _dry_run_call,
    "RuntimeViewFunction_execute_view_function": _view,
}
"""Each is given a copy of the state, which it may change."""
