"""The values in a node's replies: hex, hashes and block headers."""

from typing import Any, NamedTuple

from worker.chain.substrate.hashing import blake2
from worker.chain.substrate.scale import compact, vector

_RUNTIME_UPDATED = "0x08"


class Header(NamedTuple):
    """A block's header. `changes_runtime` is true unless its digest shows that the code stayed the same."""

    number: int
    parent: str
    changes_runtime: bool = True


def hash_of(result: str) -> str:
    if len(bytes_of(result)) != 32:
        raise ValueError(result)
    return result.lower()


def bytes_of(result: str) -> bytes:
    return bytes.fromhex(result.removeprefix("0x"))


def header_of(result: dict[str, Any]) -> Header:
    number, logs = result["number"], result.get("digest", {}).get("logs")
    number = number if isinstance(number, int) else int(number, 16)
    return Header(number, hash_of(result["parentHash"]), logs is None or _RUNTIME_UPDATED in logs)


def block_hash_of(result: dict[str, Any]) -> str:
    """The hash of a standard header. On a chain with another kind of header, it is no block's hash."""
    parent, state, extrinsics = (bytes_of(result[f]) for f in ("parentHash", "stateRoot", "extrinsicsRoot"))
    digest = vector(map(bytes_of, result["digest"]["logs"]))
    return "0x" + blake2(parent + compact(header_of(result).number) + state + extrinsics + digest).hex()
