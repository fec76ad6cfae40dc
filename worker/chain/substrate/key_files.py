"""Reads a key as people keep it, and writes a new one. No error in here quotes its input.

Almost any text after a secret is a valid derivation or password, and gives an account that nobody meant.
So text that may be a remark is refused, unless the file states the address that it must give.
"""

import json
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from substrateinterface import Keypair
from substrateinterface.utils.ss58 import ss58_decode

from worker.chain.substrate.key_types import KeyType
from worker.chain.substrate.keys import Key, SecretUri
from worker.chain.substrate.keystores import open_keystore
from worker.errors import InputError
from worker.text import naming, read_text

MAX_FILE_BYTES = 2**16
NEW_WORDS = 24

# The labels are those that `subkey` prints, in its present form and in its older one with backquotes.
_LABELLED_SECRET = re.compile(
    r"^\s*Secret (?:phrase|Key URI|seed)(?::[ \t]*(.+)| `(.+)` is account:)", re.IGNORECASE | re.MULTILINE
)
_LABELLED_ADDRESS = re.compile(r"^\s*(?:SS58 )?Address:[ \t]*(\S+)\s*$", re.IGNORECASE | re.MULTILINE)
_ASSIGNMENT = re.compile(r"(export +)?(SEED|PHRAGMMS_SEED_OR_PATH) *= *")
_QUOTED = re.compile(r"""["'`\u2018\u201c](.*?)["'`\u2019\u201d](\s+#.*)?""")
_REMARK_AFTER_PHRASE = re.compile(r"^([^/#]+)#.*")
_REMARK_IN_PASSWORD = re.compile(r"\s(#|;|--|//|\()|\t")


class _Written(NamedTuple):
    """A secret URI, and the address that stands beside it, if any."""

    uri: str
    address: str | None = None


def load_key(
    seed_or_path: str,
    key_type: KeyType | None = None,
    password_file: Path | None = None,
    hide: Callable[[str], None] = lambda _: None,
) -> Key:
    """The key in the file of that name, or else in the text itself. `hide` is given each secret text.

    Without `key_type` it has the type that a file shows, or else sr25519.
    """
    text = seed_or_path.strip()
    path = os.path.expanduser(text)  # noqa: PTH111 (pathlib raises on a name as long as a mnemonic)
    password = _read_password(password_file) if password_file else None
    if os.path.exists(path):  # noqa: PTH110
        content = read_text(path, limit=MAX_FILE_BYTES)
        with naming(path):
            return _key_in(content, key_type, password, hide)
    if re.match(r"/(?!/)|\.|~", text):
        # As a URI, a mistyped path would derive from the development phrase, which everybody knows.
        raise InputError("the key looks like a path, but there is no such file or it cannot be reached")
    return _key_in(text, key_type, password, hide)


def write_new_key(path: Path, key_type: KeyType) -> None:
    """Write a random key that only its owner can read. The address in the file fixes the key's type."""
    phrase = Keypair.generate_mnemonic(NEW_WORDS)
    text = f"# An {key_type} key. Whoever reads this file can spend its funds.\n"
    text += f"Secret phrase: {phrase}\nAddress: {Key(phrase, key_type).address()}\n"
    try:
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
    except FileExistsError:
        raise InputError(f"{path} exists, and a key is never overwritten") from None
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}") from None
    with os.fdopen(descriptor, "w") as file:
        file.write(text)
        file.flush()
        os.fsync(descriptor)


def _read_password(path: Path) -> str:
    lines = [line for line in read_text(path.expanduser(), MAX_FILE_BYTES).split("\n") if line.strip()]
    if len(lines) != 1:
        raise InputError(f"{path}: a password file holds the password on one line, and nothing else")
    return lines[0]


def _key_in(text: str, key_type: KeyType | None, password: str | None, hide: Callable[[str], None]) -> Key:
    text = "\n".join(line for line in map(str.strip, text.splitlines()) if line and line[0] != "#")
    document = _parse_json(text) if text.startswith("{") else None
    if document is not None and "encoded" in document:
        key = open_keystore(document, password)
        if key_type not in (None, key.type):
            raise InputError(f"the keystore holds an {key.type} key, and not an {key_type} key")
        return key
    if password is not None:
        raise InputError("a password file is for a JSON keystore; a mnemonic's password follows it after ///")
    uri, address = _written_in_text(text) if document is None else _written_by_subkey(document)
    for secret in uri, SecretUri.parse(uri).phrase:
        hide(secret)
    if address is not None:
        return _key_with_address(uri, address, [key_type] if key_type else list(KeyType))
    _refuse_remarks(SecretUri.parse(uri))
    return Key(uri, key_type or KeyType.SR25519)


def _parse_json(text: str) -> dict[str, Any]:
    try:
        return dict(json.loads(text))
    except (ValueError, RecursionError):
        raise InputError("the key begins as JSON, but is damaged or cut short") from None


def _written_by_subkey(document: dict[str, Any]) -> _Written:
    uri = document.get("secretKeyUri") or document.get("secretPhrase") or document.get("secretSeed")
    if not isinstance(uri, str) or not isinstance(address := document.get("ss58Address"), str):
        raise InputError("the JSON is neither a keystore of polkadot.js nor the output of subkey")
    return _Written(uri, address)


def _written_in_text(text: str) -> _Written:
    addresses = _LABELLED_ADDRESS.findall(text)
    if labelled := _LABELLED_SECRET.search(text):
        if not addresses and len(text.strip().splitlines()) > 1:
            raise InputError("there is more than one line with a key, and no address to tell which is meant")
        text = labelled[1] or labelled[2]
    lines = _LABELLED_ADDRESS.sub("", text).strip().splitlines()
    if not lines:
        raise InputError("the key is empty")
    lines = [_bare(line) for line in lines]
    # Only a mnemonic may run over several lines.
    if len(addresses) > 1 or any("/" in line for line in lines[:-1]):
        raise InputError("there is more than one line with a key")
    uri = _bare(" ".join(lines)) if len(lines) > 1 else lines[0]
    return _Written(uri, addresses[0] if addresses else None)


def _bare(line: str) -> str:
    """A line without a variable's name, quotes, and a remark that cannot be part of the secret."""
    if assignment := _ASSIGNMENT.match(line):
        line = line[assignment.end() :]
    if quoted := _QUOTED.fullmatch(line):
        return quoted[1]
    return _REMARK_AFTER_PHRASE.sub(r"\1", line).strip()


def _refuse_remarks(uri: SecretUri) -> None:
    if " " in uri.path or not uri.path.isprintable():
        doubt = "the key's derivation path has a space or an invisible character"
    elif _REMARK_IN_PASSWORD.search(uri.password):
        doubt = "the key's password seems to end in a remark"
    else:
        return
    raise InputError(
        f"{doubt}, which would give another account. Put a remark on a line of its own, after #. "
        "If it belongs to the key, confirm the account by a line 'Address: ...' in the key file"
    )


def _key_with_address(uri: str, address: str, key_types: list[KeyType]) -> Key:
    try:
        account = bytes.fromhex(ss58_decode(address).removeprefix("0x"))
    except (ValueError, IndexError):
        raise InputError("the address beside the key is not a valid address") from None
    key_types = [key_type for key_type in key_types if key_type.account_bytes == len(account)] or key_types
    if not re.fullmatch(r"(//[^/]+)*", SecretUri.parse(uri).path):  # ed25519 and ecdsa have no soft steps.
        key_types = key_types[:1]
    for key_type in key_types:
        if (key := Key(uri, key_type)).account == account:
            return key
    raise InputError(
        f"as {' or '.join(key_types)}, the secret does not give the address beside it; "
        "is a ///password missing, or the key's type another?"
    )
