"""The view: everything that a decision depends on."""

from dataclasses import dataclass, field
from enum import Enum, auto
from fractions import Fraction
from math import ceil
from typing import NamedTuple

from worker.chain.rounds import Entry, Payload, ScoresToBeat, Stage
from worker.chain.substrate.records import Account
from worker.daemon.policy.actions import Chore, Skip
from worker.daemon.policy.attempt import Attempt
from worker.daemon.policy.solution import CheckedSolution, Search
from worker.tokens import Token


class Pallet(NamedTuple):
    """The traits of the chain's election pallet, as its adapter gives them."""

    paged: bool = True
    checks_at_once: bool = False
    capacity: int | None = None


class ClaimStatus(Enum):
    """What a rival's stored pages show of the score that it claims."""

    PROVEN = auto()
    PENDING = auto()
    """Pages that are still to come could make the claim true."""
    FALSE = auto()


class Rival(NamedTuple):
    """Another account's entry. It is active if it has just registered or added a page.

    `claim` is None until its present pages have been examined.
    """

    entry: Entry
    claim: ClaimStatus | None = None
    is_active: bool = False


class Quote(NamedTuple):
    """The cost of submitting our solution now. `deposit` is None if nothing reveals it."""

    deposit: int | None
    fees: int
    error: str | None = None
    """How a dry run failed, or why the node would not price the call."""
    in_one: bool = True
    """Whether it is the cost of one transaction, and not of a claim with separate pages."""
    growth: Fraction | None = None
    """What each rival multiplies the deposit by. It is looked for only where it matters."""
    is_estimate: bool = False
    """Whether no dry run stands behind the deposit."""


class Pool(NamedTuple):
    """The account's transactions that are ready in the node's pool."""

    pages: tuple[int | None, ...] = ()
    """The page that each one carries, by nonce. It is None for one that we do not know as a page."""
    waited: int = 0
    """The blocks since the nonce last rose, or we last raised the tip."""
    tip: int = 0


class Delivery(NamedTuple):
    """The solution behind our entry in the queue, and the pages of it that the chain does not hold."""

    payload: Payload
    missing: tuple[int, ...] = ()
    shortfall: int | None = None
    """What the balance lacks for them, if that was worked out at this block."""


class Memory(NamedTuple):
    """What we have done earlier in this signed phase."""

    skip: Skip | None = None
    """The reason that last kept us out, unless we have since been ready to enter."""
    turn_waited: int = 0
    """For how many blocks in a row we have let others go first."""
    batch_refused: bool = False
    """Whether a node has refused the one transaction for its size."""
    restore_tried: bool = False
    batch_failures: int = 0
    """How many requests of that size in a row got no answer, while smaller ones did."""
    sent_with: tuple[int, int] | None = None
    """The spendable balance and the number of rivals when we last tried to enter."""


@dataclass(frozen=True)
class View:
    """The chain at its best block, our account, and how far our own work has come."""

    block: int
    stage: Stage
    pallet: Pallet = field(default_factory=Pallet)
    block_seconds: float = 2
    closing_block: int | None = None
    """The earliest end that this signed phase has shown. A phase that stays open runs past it."""
    to_beat: ScoresToBeat = field(default_factory=ScoresToBeat)
    rivals: tuple[Rival, ...] = ()
    """Best last."""
    token: Token = field(default_factory=Token)
    """The unit of stakes and scores. `money` shows balances."""
    fault: Skip | None = None
    """Why we cannot submit to this runtime at all."""

    account: Account | None = None
    """None without a key."""
    address: str = ""
    pool: Pool = field(default_factory=Pool)
    own: Entry | None = None
    ahead: tuple[Entry, ...] = ()
    """The entries that the chain would check before our own."""
    delivery: Delivery | None = None
    attempts: tuple[Attempt, ...] = ()
    """This round's."""
    was_outbid: bool = False
    """Whether the last round that we entered went to a better solution."""
    unpaid: dict[int, int] = field(default_factory=dict)
    """The rewards that the chain owes us, by round."""
    chores: tuple[Chore, ...] = ()

    search: Search = field(default_factory=Search)
    quote: Quote | None = None
    turn: float = 0
    """Our place among workers in this round, from 0 to below 1."""
    memory: Memory = field(default_factory=Memory)
    stopping: bool = False

    @property
    def solution(self) -> CheckedSolution | None:
        found = self.search.solution
        return found if isinstance(found, CheckedSolution) else None

    @property
    def attempt(self) -> Attempt | None:
        """The one that put our entry in the queue."""
        unsettled = (attempt for attempt in self.attempts if attempt.outcome is None)
        return next((a for a in unsettled if self.own and a.payload.score == self.own.score), None)

    def money(self, planck: int) -> str:
        """An amount for people to read. It is rounded up, so that it is enough to send."""
        return self.token.scaled(1).show(planck, ceil)
