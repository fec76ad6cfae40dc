"""Everything that a decision depends on, and the actions that it can choose from."""

from dataclasses import dataclass, field
from typing import NamedTuple

from worker.chain.rounds import Entry, ScoresToBeat, Stage
from worker.chain.substrate.records import Account
from worker.daemon.observing.pricing import Quote
from worker.daemon.policy.attempt import Attempt
from worker.daemon.solver.jobs import Credence, Mined, Unfit
from worker.outcomes import SkipReason


class Rival(NamedTuple):
    """`credence` is None until its present pages have been examined.

    It is active if it has just registered or added a page.
    """

    entry: Entry
    credence: Credence | None = None
    is_active: bool = False


@dataclass(frozen=True)
class View:
    """The chain at its best block, the journal, and how far our own work has come."""

    block: int
    stage: Stage
    paged: bool = True
    checks_at_once: bool = False
    capacity: int | None = None
    bar: ScoresToBeat = field(default_factory=ScoresToBeat)
    rivals: tuple[Rival, ...] = ()
    closing_block: int | None = None
    """The earliest end that this signed phase has shown. A phase that stays open runs past it."""

    account: Account | None = None
    """None without a key."""
    pooled: int = 0
    """How many transactions of the account are ready in the node's pool."""
    stuck: int = 0
    """For how many blocks they have waited since the nonce last rose or we last raised the tip."""
    tip: int = 0
    """The highest that our pages have carried."""
    own: Entry | None = None
    missing: tuple[int, ...] = ()
    """The pages of `attempt` that the chain does not hold byte for byte."""
    attempts: tuple[Attempt, ...] = ()
    """This round's."""
    leftovers: tuple[int, ...] = ()
    signing_fault: str | None = None

    solution: Mined | Unfit | None = None
    quote: Quote | None = None
    turn: float = 0
    """Our place among workers in this round, from 0 to below 1."""
    held_back: int = 0
    """For how many blocks in a row we have let others go first."""
    stopping: bool = False

    @property
    def attempt(self) -> Attempt | None:
        """The one whose solution is behind our entry in the queue."""
        unsettled = (attempt for attempt in self.attempts if attempt.outcome is None)
        return next((a for a in unsettled if self.own and a.payload.score == self.own.score), None)


@dataclass(frozen=True)
class Wait:
    why: str = ""


@dataclass(frozen=True)
class HoldBack:
    """We could enter now, but it is not our turn yet."""


@dataclass(frozen=True)
class Skip:
    """Send nothing, and say why. The next block is judged afresh."""

    reason: SkipReason
    detail: str = ""


@dataclass(frozen=True)
class Solve:
    pass


@dataclass(frozen=True)
class Examine:
    entries: tuple[Entry, ...]


@dataclass(frozen=True)
class Price:
    pass


@dataclass(frozen=True)
class Open:
    """Enter the queue, with a transaction that cannot land after `last_block`."""

    nonce: int
    last_block: int


@dataclass(frozen=True)
class Deliver:
    """Send pages on consecutive nonces. After a failure, first see that they can be paid for."""

    pages: tuple[int, ...]
    nonce: int
    last_block: int
    tip: int = 0
    after_failure: bool = False


@dataclass(frozen=True)
class Reclaim:
    round: int
    nonce: int
    last_block: int


Action = Wait | HoldBack | Skip | Solve | Examine | Price | Open | Deliver | Reclaim
