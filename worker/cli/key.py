"""`key`: makes a key file, and shows a key's address."""

from pathlib import Path
from typing import Annotated

import typer

from worker.chain.substrate.key_types import KeyType
from worker.cli.terminal import JsonOption, note, show_json, show_table, warn

FORMAT = 1
NETWORKS = {"Polkadot, Paseo": 0, "Kusama": 2, "Westend, others": 42}
KEY_HELP = "A key file or a JSON keystore; or else a secret URI, mnemonic or hex seed."

KeyTypeOption = Annotated[
    KeyType | None, typer.Option(help="Needed only if the key does not show it. [default: sr25519]")
]
PasswordFileOption = Annotated[Path | None, typer.Option(metavar="FILE", help="Holds a keystore's password.")]


def key(
    seed_or_path: Annotated[str, typer.Argument(metavar="KEY", help=KEY_HELP)],
    new: Annotated[bool, typer.Option("--new", help="First write a random key to the file KEY.")] = False,
    key_type: KeyTypeOption = None,
    password_file: PasswordFileOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show the address that `run` would sign with. The secret is never shown."""
    from worker.chain.substrate.key_files import load_key, write_new_key

    if new:
        if password_file:
            raise typer.BadParameter("a new key file has no password", param_hint="--password-file")
        write_new_key(path := Path(seed_or_path.strip()).expanduser(), key_type or KeyType.SR25519)
        note(f"Wrote {path}. Keep a copy: it is the only way to the funds.")
    found = load_key(seed_or_path, key_type, password_file)
    if found.is_public:
        warn("the key derives from the public development phrase: anyone can spend its funds")
    account = f"0x{found.account.hex()}"
    if as_json:
        addresses = {prefix: found.address(prefix) for prefix in NETWORKS.values()}
        show_json({"format": FORMAT, "key_type": found.type, "account": account, "addresses": addresses})
    else:
        rows = [(networks, found.address(prefix)) for networks, prefix in NETWORKS.items()]
        is_ss58 = found.type is not KeyType.ETHEREUM
        show_table([("Key type", found.type), ("Account", account), *(rows if is_ss58 else [])])
