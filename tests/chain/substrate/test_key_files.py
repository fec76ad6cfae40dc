"""The keystores hold development keys, as @polkadot/keyring 14.0.3 exports them."""

import base64
import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from nacl.secret import SecretBox
from substrateinterface import Keypair
from substrateinterface.constants import DEV_PHRASE

from worker.chain.substrate.key_files import load_key
from worker.chain.substrate.key_types import KeyType
from worker.chain.substrate.keys import Key
from worker.errors import InputError

KEYSTORES = Path(__file__).parents[2] / "data/keystores"
PASSWORD = "pass wörd"
SEED = "0xfac7959dbfe72f052e5a0c3c8d6530f202b02fd8f9f5ca3580ec8deb7797479e"
OF_ED25519 = Key(SEED, KeyType.ED25519).address()
UNENCRYPTED = json.loads((KEYSTORES / "unencrypted.json").read_text())


@pytest.fixture
def load(tmp_path):
    def load(text, key_type=None, password=None, encoding="utf-8"):
        (tmp_path / "key").write_text(text, encoding=encoding, newline="")
        (tmp_path / "password").write_text(f"{password}\r\n", encoding=encoding, newline="")
        return load_key(str(tmp_path / "key"), key_type, password and tmp_path / "password")

    return load


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        f"{DEV_PHRASE}\r\n",
        f'# miner\n\n "{DEV_PHRASE}" \n',
        DEV_PHRASE.title().replace(" ", "\n"),
        '"' + DEV_PHRASE.replace(" ", "\n", 2) + '"',
        f"{DEV_PHRASE}  # see keys/README",
        f"{SEED}# miner",
        f"export SEED='{SEED}' # miner",
        f"\u201c{DEV_PHRASE}\u201d",
    ],
)
def test_a_key_file_reads_the_same_however_it_was_saved(load, text, encoding):
    assert load(text, encoding=encoding).account == Key(SEED).account


@pytest.mark.parametrize(
    "text",
    [
        f"Secret phrase:   {DEV_PHRASE}\n  Secret seed: {SEED}\n  SS58 Address:  {OF_ED25519}",
        f"Secret Key URI `{SEED}` is account:\n  SS58 Address: {OF_ED25519}\n",
        json.dumps({"secretPhrase": DEV_PHRASE, "ss58Address": OF_ED25519}, indent=2),
        f"{SEED}\nSS58 Address: {OF_ED25519}",
    ],
)
def test_an_address_beside_the_secret_tells_the_type(load, text):
    assert load(text).address() == OF_ED25519
    with pytest.raises(InputError, match="as ecdsa, the secret does not give the address"):
        load(text, KeyType.ECDSA)


def test_what_looks_like_a_remark_is_part_of_the_key_if_an_address_confirms_it(load):
    address = "5CJsVKN72WqDSKP1gt4UTYmxodpW45P4VnKEp7WLLffXk6A9"
    assert load(f"//my stash\nSS58 Address: {address}").address() == address
    assert load('"//Alice" # miner').account == Key("//Alice").account
    assert load("//Alice///two words#1").account == Key("//Alice///two words#1").account


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("//Alice # secret", "derivation path has a space"),
        ("//Alice\tsecret", "derivation path has a space"),
        ("//Alice\u200b", "invisible character"),
        (f"{DEV_PHRASE} // secret", "derivation path has a space"),
        (f"{DEV_PHRASE}///secret # miner", "password seems to end in a remark"),
        (f"{SEED}///secret", "has no effect on a hex seed"),
        (f"{SEED} secret", "followed by other text"),
        (f"{SEED}\n{SEED}", "followed by other text"),
        ("//Alice\n//secret", "more than one"),
        (SEED[:-2], "has 62 hex digits"),
        (OF_ED25519, "looks like an address"),
        (f"{SEED}\nSS58 Address: {OF_ED25519[:-1]}", "not a valid address"),
        (f"{SEED}/soft\nSS58 Address: {OF_ED25519}", "does not give the address"),
        (DEV_PHRASE.replace("lake", "lkae"), "word 4 "),
        (DEV_PHRASE.replace("lake", "secret"), "checksum"),
        (DEV_PHRASE + " secret", "has 13 words"),
        ('{"secret": 1}', "neither a keystore"),
        ('{"secret": ', "cut short"),
        ("# secret", "empty"),
        *((text, "not a readable file") for text in ("secret words", "0xsecret", "secret " * 99)),
    ],
)
def test_a_mistake_is_named_and_the_key_is_not_quoted(load, text, cause):
    for read in load, load_key:
        with pytest.raises(InputError, match=cause) as refusal:
            read(text)
        message = str(refusal.value).rpartition("/key: ")[2]
        assert not [word for word in ("Alice", "bottom", "lkae", SEED[2:10], "0xsecret") if word in message]


@pytest.mark.parametrize("path", ["/run/secrets/missing", "./missing", "~/missing"])
def test_a_mistyped_path_is_not_taken_for_a_derivation_from_the_public_phrase(path):
    with pytest.raises(InputError, match="no such file"):
        load_key(path)


@pytest.mark.parametrize("key_type", KeyType)
def test_a_keystore_of_each_type_gives_its_key(load, key_type):
    key = load((KEYSTORES / f"{key_type}.json").read_text(), password=PASSWORD, encoding="utf-16")
    assert (key.type, key.account) == (
        key_type,
        Key(DEV_PHRASE if key_type == "ethereum" else "//Alice", key_type).account,
    )


def test_keystores_of_other_ages_and_makers_open(load):
    alice = Keypair.create_from_uri("//Alice")
    key = load(json.dumps(alice.export_to_encrypted_json("word")), password="word \n ")
    assert alice.verify(b"message", key.sign(b"message"))
    sealed = SecretBox(b"word".ljust(32, b"\0")).encrypt(base64.b64decode(UNENCRYPTED["encoded"]))
    encoding = {"content": ["pkcs8", "ed25519"], "type": "xsalsa20-poly1305", "version": "2"}
    old = {"encoded": base64.b64encode(sealed).decode(), "encoding": encoding}
    for document, password in (old, "word"), (UNENCRYPTED, None):
        assert load(json.dumps(document), password=password).address() == UNENCRYPTED["address"]


@pytest.mark.parametrize(
    ("old", "new", "options", "cause"),
    [
        ("", "", {}, "--password-file"),
        ("", "", {"password": "wrong"}, "password is wrong"),
        ("", "", {"password": "two\nlines"}, "on one line"),
        ("", "", {"password": PASSWORD, "key_type": KeyType.ED25519}, "holds an ecdsa key"),
        ('"ecdsa"', '"bls"', {}, "none of sr25519"),
        ('"pkcs8","ecdsa"', '"batch-pkcs8"', {}, "batch of accounts"),
        ("AAAIAAQ", "AAAIgAQ", {"password": PASSWORD}, "more work"),
        ('"encoding"', '"other"', {}, "damaged"),
    ],
)
def test_a_keystore_that_does_not_open_says_why(load, old, new, options, cause):
    with pytest.raises(InputError, match=cause):
        load((KEYSTORES / "ecdsa.json").read_text().replace(old, new), **options)


def test_a_password_file_is_not_passed_over_in_silence(load):
    with pytest.raises(InputError, match="is for a JSON keystore"):
        load(DEV_PHRASE, password="word")


@given(st.integers(0, 116), st.binary(max_size=2), st.sampled_from(KeyType))
def test_a_damaged_keystore_gives_its_own_key_or_none(position, damage, key_type):
    data = base64.b64decode(UNENCRYPTED["encoded"])
    encoded = base64.b64encode(data[:position] + damage + data[position + 1 :]).decode()
    text = json.dumps(UNENCRYPTED | {"encoded": encoded}).replace("ed25519", key_type)
    try:
        assert load_key(text).address() == UNENCRYPTED["address"]
    except InputError as error:
        assert "damaged" in str(error)


def test_quotes_keep_the_space_that_ends_a_password(load):
    assert load(f'"{DEV_PHRASE}///word "').account == Key(f"{DEV_PHRASE}///word ").account


@pytest.mark.parametrize("more", ["//stash", "Password: word", "Secret phrase: other words"])
def test_a_line_beside_a_labelled_secret_is_not_passed_over(load, more):
    with pytest.raises(InputError, match="more than one line"):
        load(f"Secret phrase: {DEV_PHRASE}\n{more}\n")
