"""The sr25519 key that signs, in the forms that `subkey` takes. No error in here quotes its input."""

import os
import re
from pathlib import Path

import sr25519
from bip39 import bip39_to_mini_secret
from substrateinterface import Keypair
from substrateinterface.constants import DEV_PHRASE

from worker.chain.substrate.hashing import blake2
from worker.chain.substrate.scale import blob, u64
from worker.errors import InputError
from worker.text import read_text

MAX_FILE_BYTES = 4096

_URI = re.compile(r"(?P<phrase>[^/]*)(?P<path>(?://?[^/]+)*)(?:///(?P<password>.*))?")
_FORMS = "a readable file, a mnemonic, a 32-byte hex seed or a secret URI"


class Key:
    """Holds the secret, and shows only the account."""

    def __init__(self, uri: str) -> None:
        parts = _URI.fullmatch(uri)
        if not uri or parts is None:
            raise InputError(f"the key is not {_FORMS}")
        seed = _seed(parts["phrase"], parts["password"] or "")
        self.is_public = seed == _seed(DEV_PHRASE, "")
        """It derives from the development phrase, which everybody knows."""
        root = Keypair.create_from_seed(seed)
        public, secret = root.public_key, root.private_key
        for slashes, name in re.findall(r"(//?)([^/]+)", parts["path"]):
            derive = sr25519.hard_derive_keypair if slashes == "//" else sr25519.derive_keypair
            _, public, secret = derive((_chain_code(name), public, secret), b"")
        self._pair = Keypair(public_key=public, private_key=secret, ss58_format=42)
        self.account = bytes(public)

    def sign(self, message: bytes) -> bytes:
        return bytes(self._pair.sign(message))

    def __repr__(self) -> str:
        return f"Key({self._pair.ss58_address})"


def secret_uri(seed_or_path: str) -> str:
    """The secret in the file of that name, or else the text itself."""
    text = seed_or_path.strip()
    path = os.path.expanduser(text)  # noqa: PTH111 (pathlib raises on a name as long as a mnemonic)
    if os.path.exists(path):  # noqa: PTH110
        return _only_secret_in(Path(path))
    if re.match(r"/(?!/)|\.|~", text):
        # As a URI, a mistyped path would derive from the development phrase, which everybody knows.
        raise InputError("the key looks like a path, but there is no such file or it cannot be reached")
    return text


def _only_secret_in(path: Path) -> str:
    lines = [line.strip() for line in read_text(path, limit=MAX_FILE_BYTES).splitlines()]
    lines = [line for line in lines if line and not line.startswith("#")]
    if not lines:
        raise InputError(f"the key file {path} is empty")
    if any("/" in line for line in lines[:-1]):  # Only a mnemonic may run over several lines.
        raise InputError(f"the key file {path} has more than one line with a key")
    text = " ".join(lines)
    return text[1:-1] if text[0] == text[-1] and text[0] in "\"'" else text


def _seed(phrase: str, password: str) -> bytes:
    phrase = " ".join(phrase.lower().split()) or DEV_PHRASE
    if re.fullmatch(r"(0x)?[0-9a-f]{64}", phrase):
        return bytes.fromhex(phrase.removeprefix("0x"))
    try:
        return bytes(bip39_to_mini_secret(phrase, password))
    except ValueError:
        raise InputError(f"the key is not {_FORMS}") from None


def _chain_code(name: str) -> bytes:
    is_number = re.fullmatch(r"\+?[0-9]{1,20}", name) and int(name) < 2**64
    encoded = u64(int(name)) if is_number else blob(name.encode(errors="replace"))
    return blake2(encoded) if len(encoded) > 32 else encoded.ljust(32, b"\0")
