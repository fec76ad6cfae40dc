import pytest
from eth_keys.datatypes import Signature
from nacl.signing import VerifyKey
from substrateinterface import Keypair
from substrateinterface.constants import DEV_PHRASE

from worker.chain.substrate.hashing import blake2
from worker.chain.substrate.key_types import KeyType
from worker.chain.substrate.keys import Key
from worker.errors import InputError

ALICE = bytes.fromhex("d43593c715fdd31c61141abd04a99fd6822c8558854ccde39a5684e7a56da27d")
ALICE_SEED = "0xe5be9a5092b81bca64be81d212e7f2f9eba183bb7a90954f7b76361f6edb5c0a"
DEV_SEED = "0xfac7959dbfe72f052e5a0c3c8d6530f202b02fd8f9f5ca3580ec8deb7797479e"


@pytest.mark.parametrize(
    "uri",
    ["//Alice", f"{DEV_PHRASE}//Alice", f"{DEV_SEED}//Alice", ALICE_SEED, ALICE_SEED[2:].upper()],
)
def test_every_form_of_one_key_gives_its_account(uri):
    assert Key(uri).account == ALICE


@pytest.mark.parametrize("path", ["", "//Alice/soft//7", "/0/1", "//" + "long" * 10])
def test_derivation_agrees_with_substrate_interface(path):
    assert Key(DEV_PHRASE + path).account == Keypair.create_from_uri(DEV_PHRASE + path).public_key


def test_a_password_is_part_of_the_seed():
    """The first vector of BIP 39 as Substrate derives it."""
    seed = "44e9d125f037ac1d51f0a7d3649689d422c2af8b1ec8e00d71db4d7bf6d127e3"
    assert Key("abandon " * 11 + "about///Substrate").account == Key(seed).account


def test_a_signature_verifies_and_the_key_shows_only_its_account():
    key = Key("//Alice")
    assert Keypair(public_key=ALICE, ss58_format=42).verify(b"message", key.sign(b"message"))
    assert repr(key) == "Key(5GrwvaEF5zXb26Fz9rcQpDWS57CtERHpNehXCPcNoHGKutQY)"


@pytest.mark.parametrize(
    ("uri", "key_type", "address"),
    [
        ("//Alice///secret", "sr25519", "5CG3XDcCtcNkdzTHbNqL1nwesNYqTWHbsq1PzuAkAcQf2BDU"),
        ("//Alice", "ed25519", "5FA9nQDVg267DEd8m1ZypXLBnvN7SFxYwV7ndqSYGiN9TTpu"),
        ("//Alice//7", "ed25519", "5FYRTAEHVHXWda5oHLTZ3wgFvwwYwGEP8aXbbznjjkNZm958"),
        ("//Alice///secret", "ed25519", "5EhZBdSULRVkzT1dFpVRY5SCeARTr4UzRibwzTLKFhaeFyKp"),
        ("//Alice", "ecdsa", "5C7C2Z5sWbytvHpuLTvzKunnnRwQxft1jiqrLD5rhucQ5S9X"),
        ("//Alice//7", "ecdsa", "5HB7KthHtCQ4GnDPSybK8zPs5aia6e2TpdS8oL9o9Kdq5vMb"),
        ("//Alice///secret", "ecdsa", "5DNC7VBVywuWbRVpSXHb8fmpxu2jzpwdD6gwnVF347Had2G7"),
        (DEV_PHRASE, "ethereum", "0xf24ff3a9cf04c71dbc94d0b566f7a27b94566cac"),
        (f"{DEV_PHRASE}/m/44'/60'/0'/0/1", "ethereum", "0x3cd0a705a2dc65e5b1e1205896baa2be8a07c6e0"),
    ],
)
def test_each_type_gives_the_address_that_polkadot_js_gives(uri, key_type, address):
    assert Key(uri, KeyType(key_type)).address() == address


def test_the_signatures_of_the_other_types_verify():
    key = Key("//Alice", KeyType.ED25519)
    assert VerifyKey(key.account).verify(b"message", key.sign(b"message")) == b"message"
    key = Key("//Alice", KeyType.ECDSA)
    signer = Signature(key.sign(b"message")).recover_public_key_from_msg_hash(blake2(b"message"))
    assert blake2(signer.to_compressed_bytes()) == key.account
    key = Key(DEV_SEED, KeyType.ETHEREUM)
    signer = Signature(key.sign(b"message")).recover_public_key_from_msg(b"message")
    assert signer.to_canonical_address() == key.account


@pytest.mark.parametrize(
    ("uri", "key_type", "cause"),
    [
        ("//Alice/soft", "ed25519", "no soft derivation"),
        ("//Alice", "ethereum", "a path such as"),
        ("0x" + "ff" * 32, "ecdsa", "out of range"),
        ("0x" + "00" * 32, "ecdsa", "out of range"),
    ],
)
def test_a_secret_that_its_type_cannot_take_is_refused(uri, key_type, cause):
    with pytest.raises(InputError, match=cause):
        Key(uri, KeyType(key_type))


def test_a_key_from_the_development_phrase_is_known_to_be_public():
    assert [Key(uri).is_public for uri in ("//Bob", DEV_SEED, "0x" + "07" * 32)] == [True, True, False]
