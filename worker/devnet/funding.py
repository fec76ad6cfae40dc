"""The `--fund ACCOUNT[=AMOUNT]` option of the test chains."""

from collections.abc import Iterable

from worker.errors import InputError
from worker.formats import account_key, parse_planck
from worker.text import naming
from worker.tokens import Token

HELP = "Give an address funds: a million tokens, or an amount such as '250 {}'. May be repeated."


def read_funding(options: Iterable[str], token: Token, least: int, default: int) -> dict[bytes, int]:
    """The free balance of each account that the options name. A chain keeps none below `least`."""
    funding = {}
    for option in options:
        address, has_amount, amount = option.partition("=")
        account = account_key(address.strip())
        if account is None or len(account) != 32:
            # What was typed is not repeated, since it may be a secret.
            raise InputError("--fund takes an SS58 address with a valid checksum, or 0x and 64 hex digits")
        funding[account] = _amount(amount, token, least) if has_amount else default
    return funding


def _amount(text: str, token: Token, least: int) -> int:
    with naming("--fund"):
        amount = parse_planck(text, token)
    if amount < least:
        raise InputError(
            f"--fund: an account needs at least {token.exact(least)}, and {text} is {token.exact(amount)}"
        )
    return amount
