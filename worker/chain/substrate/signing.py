"""Signed transactions, built from the list of extensions in the runtime's metadata."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple, Protocol

from worker.chain.substrate.hashing import blake2
from worker.chain.substrate.key_types import KeyType
from worker.chain.substrate.metadata import Extension
from worker.chain.substrate.replies import bytes_of
from worker.chain.substrate.runtime import Runtime
from worker.chain.substrate.scale import CodecError, blob, compact, u32, uint
from worker.errors import InputError

SIGNED_VERSION_4 = b"\x84"
SHORTEST_PERIOD = 4
LONGEST_UNHASHED = 256
ENVELOPE_BYTES = 112
"""About what the length, address, signature and extensions add to a call."""

_NOTHING = b"\0"  # An absent option and a disabled mode are both encoded so.


class Signatory(Protocol):
    """What signing needs of a key: its account, its scheme, and a signature."""

    account: bytes
    type: KeyType

    def sign(self, message: bytes) -> bytes: ...


class Parts(NamedTuple):
    """The bytes of an extension: `extra` is sent, and `implicit` is only signed."""

    extra: bytes = b""
    implicit: bytes = b""


class Era(NamedTuple):
    """The blocks in which a transaction is valid: those after `birth`, up to `last`."""

    birth: int
    period: int

    @property
    def last(self) -> int:
        return self.birth + self.period - 1

    def encode(self) -> bytes:
        return uint(self.period.bit_length() - 2 | self.birth % self.period << 4, 2)


class Envelope:
    """What one runtime wants around a call. Making one shows whether we can sign for that runtime.

    `supplied` has the operator's bytes for extensions that we do not know. Without `key_type`, any will do.
    """

    def __init__(
        self,
        runtime: Runtime,
        genesis: str,
        supplied: Mapping[str, Parts] | None = None,
        key_type: KeyType | None = None,
    ) -> None:
        self._runtime = runtime
        self._genesis = bytes_of(genesis)
        self._supplied = supplied or {}
        if key_type is not None:
            self._prefixes(key_type)
        elif not self._key_types():
            raise InputError("cannot sign: the runtime's addresses or signatures fit no key type")
        trial = self._parts(0, Era(0, SHORTEST_PERIOD), self._genesis)
        self._check(zip(runtime.metadata.extensions, trial, strict=True))

    def seal(self, call: bytes, key: Signatory, nonce: int, era: Era, birth_hash: str, tip: int = 0) -> bytes:
        """The signed extrinsic."""
        parts = self._parts(nonce, era, bytes_of(birth_hash), tip)
        extra = b"".join(part.extra for part in parts)
        payload = call + extra + b"".join(part.implicit for part in parts)
        signature = key.sign(blake2(payload) if len(payload) > LONGEST_UNHASHED else payload)
        address_prefix, signature_prefix = self._prefixes(key.type)
        signer = address_prefix + key.account + signature_prefix + signature
        return blob(SIGNED_VERSION_4 + signer + extra + call)

    def _parts(self, nonce: int, era: Era, birth_hash: bytes, tip: int = 0) -> list[Parts]:
        version = self._runtime.version
        known = {
            "CheckSpecVersion": Parts(implicit=u32(version.spec_version)),
            "CheckTxVersion": Parts(implicit=u32(version.transaction_version)),
            "CheckGenesis": Parts(implicit=self._genesis),
            "CheckMortality": Parts(era.encode(), birth_hash),
            "CheckEra": Parts(era.encode(), birth_hash),
            "CheckNonce": Parts(compact(nonce)),
        }
        optional = {
            "ChargeTransactionPayment": Parts(compact(tip)),
            "ChargeAssetTxPayment": Parts(compact(tip) + _NOTHING),
            "CheckAppId": Parts(compact(0)),
            "CheckMetadataHash": Parts(_NOTHING, _NOTHING),
        }
        parts = {**optional, **self._supplied, **known}
        return [
            parts.get(extension.name, Parts(self._neutral(extension)))
            for extension in self._runtime.metadata.extensions
        ]

    def _neutral(self, extension: Extension) -> bytes:
        """What an extension that we do not use carries: `None` if it is an option, or else nothing."""
        carried = self._runtime.types.unwrap(extension.extra)
        if (extension.name, carried.name) == ("RestrictOrigins", "bool"):
            return b"\1"  # Its check is on, which is valid for every origin.
        return _NOTHING if carried.name == "Option" else b""

    def _check(self, extensions: Iterable[tuple[Extension, Parts]]) -> None:
        """Bytes that do not fit their type would be refused by the node only when we first send."""
        problems, settings = {}, []
        for (name, *ids), parts in extensions:
            for side, id, data in zip(Parts._fields, ids, parts, strict=True):
                try:
                    self._runtime.types.decode(id, data, name)
                except CodecError:
                    problem = (
                        "does not take the bytes that we have" if data else "is unknown and carries data"
                    )
                    problems[name] = f"{name} {problem}"
                    settings.append(f"extensions.{name}.{side}")
        if problems:
            raise InputError(
                f"cannot sign: of the runtime's transaction extensions, {', '.join(problems.values())}; "
                f"give the bytes in hex in the settings: {', '.join(settings)}"
            )

    def _key_types(self) -> list[KeyType]:
        return [key_type for key_type in KeyType if self._find_prefixes(key_type)]

    def _prefixes(self, key_type: KeyType) -> tuple[bytes, bytes]:
        if prefixes := self._find_prefixes(key_type):
            return prefixes
        taken = ", ".join(self._key_types()) or "none that we know"
        raise InputError(f"cannot sign: the key's type is {key_type}, and the runtime takes {taken}")

    def _find_prefixes(self, key_type: KeyType) -> tuple[bytes, bytes] | None:
        """What stands before the account and before the signature, if the runtime takes such keys."""
        address = self._prefix("Address", "Id", key_type.account_bytes)
        signature = self._prefix("Signature", key_type.title(), key_type.signature_bytes)
        return None if address is None or signature is None else (address, signature)

    def _prefix(self, parameter: str, variant: str, length: int) -> bytes | None:
        """The index of our kind of address or signature, where the runtime takes several kinds."""
        types = self._runtime.types
        id, prefix = types[self._runtime.metadata.extrinsic].parameters.get(parameter), b""
        if id is not None and (found := types.variant(id, variant)) and found[1].fields:
            id, prefix = found[1].fields[0].type, bytes([found[0]])
        return prefix if id is not None and types.unwrap(id).length == length else None
