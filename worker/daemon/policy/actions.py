"""The actions that a decision chooses from. No transaction may land after its `last_block`."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from worker.chain.rounds import Entry
from worker.outcomes import SkipReason


@dataclass(frozen=True)
class Wait:
    """Do nothing at this block."""

    why: str = ""


@dataclass(frozen=True)
class AwaitTurn:
    """We could enter now, but let a worker that may have the same score go first."""


@dataclass(frozen=True)
class Skip:
    """Send nothing, and say why. The next block is judged afresh."""

    reason: SkipReason
    detail: str = ""


@dataclass(frozen=True)
class Draft:
    """Search for a committee on the part of the snapshot that has been taken."""

    seconds: float


@dataclass(frozen=True)
class Solve:
    """Search the whole snapshot from the best committee so far, then encode and check the result."""

    seconds: float


@dataclass(frozen=True)
class Examine:
    """Find out whether the pages of these rivals earn the scores that they claim."""

    entries: tuple[Entry, ...]


@dataclass(frozen=True)
class Price:
    """Ask what our solution would cost, as one transaction if that is wanted and fits."""

    in_one: bool


@dataclass(frozen=True)
class Submit:
    """Enter the queue: with every page in the same transaction, or with the claim alone.

    With `must_remain`, the transaction fails whole unless so much can still be spent after the deposit.
    """

    nonce: int
    last_block: int
    in_one: bool = True
    must_remain: int = 0


@dataclass(frozen=True)
class Restore:
    """Look on the chain and in the journal for the pages behind our entry in the queue."""


@dataclass(frozen=True)
class CheckFunds:
    """Work out whether the balance still covers the pages that are missing."""


@dataclass(frozen=True)
class AskForTopUp:
    """Tell the operator what the balance lacks for the missing pages."""

    planck: int


@dataclass(frozen=True)
class SendPages:
    """Send pages, each in its own transaction, on consecutive nonces."""

    pages: tuple[int, ...]
    nonce: int
    last_block: int
    tip: int = 0


class ChoreKind(StrEnum):
    """The calls that we make besides submitting, in order of importance."""

    RECLAIM = "reclaim"
    """Get back the deposit of an earlier round."""
    COLLECT = "collect"
    """Have a deferred reward paid."""
    PRUNE = "prune"
    """Delete a part of an old era, as a service to the chain."""


class Chore(NamedTuple):
    """A call that is due, for the round or the era `number`. `failures` counts those in this round.

    `is_free` is None if no dry run has shown that the call succeeds.
    """

    kind: ChoreKind
    number: int
    fee: int = 0
    is_free: bool | None = None
    failures: int = 0


@dataclass(frozen=True)
class DoChore:
    """Send the call of a chore."""

    chore: Chore
    nonce: int
    last_block: int


Inquiry = Examine | Price | Restore | CheckFunds
"""The actions that only add to the view, and so are followed at once by another decision."""
Transaction = Submit | SendPages | DoChore
Action = Wait | AwaitTurn | Skip | AskForTopUp | Draft | Solve | Inquiry | Transaction
