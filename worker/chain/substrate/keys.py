"""The key that signs, derived from a secret URI as `subkey` derives it. No error in here quotes its input.

substrate-interface signs with sr25519, ed25519 and Ethereum's keys. It takes no password in a URI, derives
no ed25519 key and lacks Substrate's own ecdsa, so those parts are here.
"""

import re
from typing import NamedTuple, Self

import sr25519
from bip39 import bip39_to_mini_secret
from eth_keys.constants import SECPK1_N
from eth_keys.datatypes import PrivateKey
from substrateinterface import Keypair, KeypairType
from substrateinterface.constants import DEV_PHRASE
from substrateinterface.utils.ecdsa_helpers import mnemonic_to_ecdsa_private_key
from substrateinterface.utils.ss58 import ss58_encode

from worker.chain.substrate.hashing import blake2
from worker.chain.substrate.key_types import KeyType
from worker.chain.substrate.scale import blob, u64
from worker.errors import InputError

GENERIC_PREFIX = 42

_URI = re.compile(r"(?P<phrase>[^/]*)(?P<path>(?://?[^/]+)*)(?:///(?P<password>.*))?")
_HEX_SEED = re.compile(r"(0x)?[0-9a-f]{64}")
_NOT_A_KEY = "the key is not a readable file, a mnemonic, a 32-byte hex seed or a secret URI"
_HARD_DERIVATION_LABELS = {KeyType.ED25519: b"Ed25519HDKD", KeyType.ECDSA: b"Secp256k1HDKD"}


class SecretUri(NamedTuple):
    """`PHRASE//hard/soft///password` in its parts. The phrase is a mnemonic, a hex seed or empty."""

    phrase: str
    path: str
    password: str

    @classmethod
    def parse(cls, text: str) -> Self:
        parts = _URI.fullmatch(text)
        if not text or parts is None:
            raise InputError(_NOT_A_KEY)
        return cls(parts["phrase"], parts["path"], parts["password"] or "")


class Key:
    """Holds a secret, signs with it, and shows only the account."""

    def __init__(self, uri: str, type: KeyType = KeyType.SR25519) -> None:
        phrase, path, password = SecretUri.parse(uri)
        seed = _seed(phrase, password)
        if type is KeyType.ETHEREUM:
            self._adopt(_ethereum_secret(phrase, path, password), type)
        else:
            self._adopt(_derive(seed, path, type), type)
        self.is_public = seed == _seed(DEV_PHRASE, "")
        """It derives from the development phrase, which everybody knows."""

    @classmethod
    def from_secret(cls, secret: bytes, type: KeyType) -> Self:
        """The key with this secret: 64 bytes for sr25519, and 32 for the others."""
        key = cls.__new__(cls)
        key._adopt(secret, type)
        key.is_public = False
        return key

    def _adopt(self, secret: bytes, type: KeyType) -> None:
        self.type = type
        if type is KeyType.SR25519:
            pair = Keypair(private_key=secret, ss58_format=GENERIC_PREFIX)
        elif type is KeyType.ED25519:
            pair = Keypair.create_from_seed(secret, crypto_type=KeypairType.ED25519)
        elif not 0 < int.from_bytes(secret) < SECPK1_N:
            raise InputError(f"the seed is out of range for an {type} key")
        elif type is KeyType.ETHEREUM:
            pair = Keypair(private_key=secret, crypto_type=KeypairType.ECDSA)
        else:
            pair = _EcdsaPair(secret)
        self._pair = pair
        self.account = bytes(pair.public_key)

    def sign(self, message: bytes) -> bytes:
        return bytes(self._pair.sign(message))

    def address(self, prefix: int = GENERIC_PREFIX) -> str:
        """The account as a network with this SS58 prefix writes it. Ethereum's are always in hex."""
        if self.type is KeyType.ETHEREUM:
            return f"0x{self.account.hex()}"
        return str(ss58_encode(self.account, prefix))

    def __repr__(self) -> str:
        return f"Key({self.address()})"


class _EcdsaPair:
    """Substrate's ecdsa, which hashes with BLAKE2. As in `Keypair`, `public_key` is the account."""

    def __init__(self, secret: bytes) -> None:
        self._private = PrivateKey(secret)
        self.public_key = blake2(self._private.public_key.to_compressed_bytes())

    def sign(self, message: bytes) -> bytes:
        return self._private.sign_msg_hash(blake2(message)).to_bytes()


def _seed(phrase: str, password: str) -> bytes:
    words = phrase.lower().split() or DEV_PHRASE.split()
    if _HEX_SEED.fullmatch(words[0]):
        if len(words) > 1:
            raise InputError("the key's hex seed is followed by other text; start a remark with #")
        if password:
            raise InputError(
                "a ///password has no effect on a hex seed: leave it out for the account that subkey shows, "
                "or give the mnemonic that it belongs to"
            )
        return bytes.fromhex(words[0].removeprefix("0x"))
    try:
        return bytes(bip39_to_mini_secret(" ".join(words), password))
    except ValueError as error:
        raise InputError(_fault_of(words, str(error))) from None


def _fault_of(words: list[str], refusal: str) -> str:
    """Why the words are no key, given the mnemonic library's refusal."""
    if len(words) == 1 and re.fullmatch(r"(0x)?[0-9a-f]{32,}", words[0]):
        return f"the key has {len(words[0].removeprefix('0x'))} hex digits, and a seed has 64"
    if len(words) == 1 and re.fullmatch(r"[1-9a-z]{46,49}", words[0]):
        return "the key looks like an address, and signing needs its secret"
    if not 9 <= len(words) <= 36:
        return _NOT_A_KEY
    if unknown := re.search(r"invalid word .*index (\d+)", refusal):
        return f"word {int(unknown[1]) + 1} of the key's mnemonic is not in the English word list"
    if "checksum" in refusal:
        return "the key's mnemonic fails its checksum: a word is wrong or out of place"
    return f"the key's mnemonic has {len(words)} words, and not 12, 15, 18, 21 or 24"


def _derive(seed: bytes, path: str, type: KeyType) -> bytes:
    """The secret at the end of a derivation path."""
    steps = [(slashes == "//", _chain_code(name)) for slashes, name in re.findall(r"(//?)([^/]+)", path)]
    if type is KeyType.SR25519:
        public, secret = sr25519.pair_from_seed(seed)
        for is_hard, code in steps:
            derive = sr25519.hard_derive_keypair if is_hard else sr25519.derive_keypair
            _, public, secret = derive((code, public, secret), b"")
        return bytes(secret)
    for is_hard, code in steps:
        if not is_hard:
            raise InputError(f"an {type} key has no soft derivation: each step of its path starts with //")
        seed = blake2(blob(_HARD_DERIVATION_LABELS[type]) + seed + code)
    return seed


def _ethereum_secret(phrase: str, path: str, password: str) -> bytes:
    """A hex seed is the secret itself. A mnemonic is derived as wallets derive it."""
    words = phrase.lower().split() or DEV_PHRASE.split()
    if len(words) == 1 and not path:
        return _seed(phrase, password)
    if len(words) == 1 or not re.fullmatch(r"(/m(/[0-9]{1,9}'?)+)?", path):
        raise InputError("an ethereum key is a hex seed, or a mnemonic with a path such as /m/44'/60'/0'/0/1")
    return bytes(mnemonic_to_ecdsa_private_key(" ".join(words), path[1:] or None, password))


def _chain_code(name: str) -> bytes:
    is_number = re.fullmatch(r"\+?[0-9]{1,20}", name) and int(name) < 2**64
    encoded = u64(int(name)) if is_number else blob(name.encode(errors="replace"))
    return blake2(encoded) if len(encoded) > 32 else encoded.ljust(32, b"\0")
