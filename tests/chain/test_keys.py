import pytest
from substrateinterface import Keypair
from substrateinterface.constants import DEV_PHRASE

from worker.chain.substrate.keys import Key, secret_uri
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


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text", [f"{DEV_PHRASE}\r\n", f'# miner\n\n "{DEV_PHRASE}" \n', DEV_PHRASE.title().replace(" ", "\n")]
)
def test_a_key_file_reads_the_same_however_it_was_saved(tmp_path, text, encoding):
    (tmp_path / "key").write_text(text, encoding=encoding, newline="")
    assert Key(secret_uri(str(tmp_path / "key"))).account == Key(DEV_SEED).account


def test_a_file_with_two_keys_is_refused(tmp_path):
    (tmp_path / "key").write_text("//Alice\n//Bob\n")
    with pytest.raises(InputError, match="more than one"):
        secret_uri(str(tmp_path / "key"))


@pytest.mark.parametrize("path", ["/run/secrets/missing", "./missing", "~/missing"])
def test_a_mistyped_path_is_not_taken_for_a_derivation_from_the_public_phrase(path):
    with pytest.raises(InputError, match="no such file"):
        secret_uri(path)


@pytest.mark.parametrize("uri", ["", "secret words", "0xsecret", ALICE_SEED[:-2], "secret " * 99, "secret\0"])
def test_a_bad_key_is_refused_without_being_quoted(uri):
    with pytest.raises(InputError) as refusal:
        Key(secret_uri(uri))
    assert (
        str(refusal.value) == "the key is not a readable file, a mnemonic, a 32-byte hex seed or a secret URI"
    )


def test_a_key_from_the_development_phrase_is_known_to_be_public():
    assert [Key(uri).is_public for uri in ("//Bob", DEV_SEED, "0x" + "07" * 32)] == [True, True, False]
