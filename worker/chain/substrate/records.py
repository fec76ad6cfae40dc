"""Plain values read from a chain, for code that must not touch the network."""

from typing import Any, NamedTuple


class Account(NamedTuple):
    """An account's nonce and balances. `spendable` leaves locks and the existential deposit untouched."""

    nonce: int = 0
    free: int = 0
    held: int = 0
    spendable: int = 0
    unfunded: int = 0
    """What the account must receive before any of it can be spent."""


class Event(NamedTuple):
    """A runtime event. `values` are its fields, and `extrinsic` is the index of its transaction, if any."""

    pallet: str
    name: str
    values: tuple[Any, ...]
    extrinsic: int | None = None
