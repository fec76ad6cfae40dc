"""Extensions and signature types that the devnet's metadata lacks, added to it as real runtimes have them."""

import pytest

from tests.devnet.driver import Driver, small_spec
from worker.chain.substrate.key_types import KeyType
from worker.chain.substrate.keys import Key
from worker.chain.substrate.metadata import Extension, read_metadata
from worker.chain.substrate.runtime import Runtime, Version
from worker.chain.substrate.signing import Envelope, Era, Parts
from worker.chain.substrate.types import Field, Kind, Type, Variant
from worker.errors import InputError

GENESIS = "0x" + "11" * 32
DEVNET = Driver(small_spec("multi-block")).runtime.metadata
NOTHING, BOOL, OPTION, HOLDS_BOOL, HOLDS_OPTION = range(10_000, 10_005)
TYPES = {
    NOTHING: Type(Kind.TUPLE),
    BOOL: Type(Kind.PRIMITIVE, "bool"),
    OPTION: Type(
        Kind.ENUM, "Option", variants={0: Variant("None", ()), 1: Variant("Some", (Field(None, BOOL),))}
    ),
    HOLDS_BOOL: Type(Kind.STRUCT, "Switch", fields=(Field(None, BOOL),)),
    HOLDS_OPTION: Type(Kind.STRUCT, "Modifier", fields=(Field(None, OPTION),)),
}
PASEO_ASSET_HUB = {
    "AuthorizeValueTransfer": HOLDS_OPTION,
    "AuthorizeCall": NOTHING,
    "AsPgas": HOLDS_OPTION,
    "AsRingAlias": HOLDS_OPTION,
    "AsDotnsGateway": HOLDS_OPTION,
    "RestrictOrigins": HOLDS_BOOL,
}
"""The extensions that come first in its runtime 2004002."""


def runtime_with(extras, implicit=NOTHING):
    metadata = read_metadata(DEVNET)
    metadata.types.update(TYPES)
    metadata.extensions[:0] = [Extension(name, extra, implicit) for name, extra in extras.items()]
    return Runtime(Version("test", 9, 3, {}), metadata)


def added_bytes(extras, supplied=None):
    """What stands between the signature and the devnet's own extensions."""
    envelope = Envelope(runtime_with(extras), GENESIS, supplied)
    return envelope.seal(b"call", Key("//Alice"), 5, Era(0, 4), GENESIS)[2 + 1 + 33 + 65 : -9]


def test_paseo_asset_hub_needs_no_settings():
    assert added_bytes(PASEO_ASSET_HUB) == bytes([0, 0, 0, 0, 1])


def test_the_operators_bytes_win_over_our_guess():
    assert added_bytes({"AsPgas": HOLDS_OPTION}, {"AsPgas": Parts(b"\1\1")}) == b"\1\1"


def test_all_extensions_that_remain_are_named_at_once():
    with pytest.raises(InputError) as refusal:
        added_bytes({"One": BOOL, "Known": OPTION, "Two": HOLDS_BOOL, "Three": BOOL}, {"Three": Parts(b"\7")})
    assert str(refusal.value).endswith(
        "One is unknown and carries data, Two is unknown and carries data, "
        "Three does not take the bytes that we have; give the bytes in hex in the settings: "
        "extensions.One.extra, extensions.Two.extra, extensions.Three.extra"
    )


def test_what_the_runtime_adds_to_the_signed_payload_is_never_guessed():
    with pytest.raises(InputError, match=r"settings: extensions\.Novelty\.implicit$"):
        Envelope(runtime_with({"Novelty": OPTION}, implicit=OPTION), GENESIS)


@pytest.mark.parametrize(("key_type", "index"), [("ed25519", 0), ("sr25519", 1), ("ecdsa", 2)])
def test_a_signature_stands_behind_the_index_of_its_type(shared, key_type, index):
    metadata = read_metadata(shared("chains/metadata/asset-hub-polkadot-2000007.v14.scale").read_bytes())
    key = Key("//Alice", KeyType(key_type))
    envelope = Envelope(Runtime(Version("test", 9, 3, {}), metadata), GENESIS, key_type=key.type)
    extrinsic = envelope.seal(b"call", key, 5, Era(0, 4), GENESIS)
    assert extrinsic[2:37] == b"\x84\0" + key.account + bytes([index])
    assert len(extrinsic) == 37 + key.type.signature_bytes + 10


def test_a_runtime_that_takes_no_signature_of_our_type_is_refused_at_once():
    runtime = runtime_with({})
    signature = runtime.types[runtime.metadata.extrinsic].parameters["Signature"]
    del runtime.types[signature].variants[0]
    with pytest.raises(InputError, match="type is ed25519, and the runtime takes sr25519, ecdsa"):
        Envelope(runtime, GENESIS, key_type=KeyType.ED25519)


def test_a_chain_with_ethereum_style_accounts_takes_only_such_keys():
    runtime = runtime_with({})
    parameters = runtime.types[runtime.metadata.extrinsic].parameters
    runtime.types[parameters["Address"]] = Type(Kind.ARRAY, length=20)
    runtime.types[parameters["Signature"]] = Type(Kind.ARRAY, length=65)
    key = Key("0x" + "07" * 32, KeyType.ETHEREUM)
    extrinsic = Envelope(runtime, GENESIS).seal(b"call", key, 5, Era(0, 4), GENESIS)
    assert (extrinsic[2:23], len(extrinsic)) == (b"\x84" + key.account, 23 + 65 + 9)
    with pytest.raises(InputError, match=r"type is ecdsa, and the runtime takes ethereum$"):
        Envelope(runtime, GENESIS, key_type=KeyType.ECDSA)
