"""The worker's present state: the one source of `/status`, the retained MQTT status and the gauges."""

import time

from pydantic import BaseModel, Field, computed_field

from worker.outcomes import Phase
from worker.telemetry.events import (
    FORMAT,
    Amount,
    Decided,
    ExactScore,
    Overtaken,
    Settled,
    Skipped,
    SolutionFound,
    Submitted,
    Text,
)

STALE_AFTER_SECONDS = 120


class Status(BaseModel):
    """The worker's state. `None` means not known yet. Each event is the latest of its kind."""

    format: int = FORMAT
    online: bool = True
    node: Text | None = None
    chain: Text | None = None
    pallet: Text | None = None
    account: str | None = None
    symbol: Text = ""
    decimals: int = 0
    planck_per_vote: Amount = 1
    """The unit of scores."""
    block: int | None = None
    block_seen_at: float = Field(default_factory=time.monotonic, exclude=True)
    round: int | None = None
    phase: Phase = Phase.UNKNOWN
    balance: Amount | None = None
    deposit_held: Amount | None = None
    at_risk: Amount = 0
    """The deposit of an entry that the chain may still check."""
    owed: Amount = 0
    """Rewards that the chain has deferred."""
    net: Amount = 0
    """All that the journal shows this account to have earned on this chain, less fees and losses."""
    submission_cost: Amount | None = None
    shortfall: Amount = 0
    minimum_score: ExactScore | None = None
    rival_score: ExactScore | None = None
    queued_score: ExactScore | None = None
    solution: SolutionFound | None = None
    skip: Skipped | None = None
    submission: Submitted | None = None
    overtaken: Overtaken | None = None
    verdict: Settled | None = None
    result: Decided | None = None
    waiting: Text = ""
    """What the worker is waiting for in this round, if it is anything but time."""
    lacks_key: bool = False
    """Whether it has no key, although this is no dry run."""
    fault: Text | None = None
    """Why it cannot submit to the present runtime."""
    old_eras: int | None = None
    """How many eras wait to be pruned, if pruning is on."""

    @computed_field  # type: ignore[prop-decorator]
    @property
    def block_age_seconds(self) -> float:
        """Counted from the start until a block is seen, so that a node that never answers raises alarm."""
        return round(time.monotonic() - self.block_seen_at, 3)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def ready(self) -> bool:
        """Whether the worker would notice an election, and could take part in it."""
        return self.obstacle is None

    @property
    def obstacle(self) -> str | None:
        """Why the worker is not ready, if it is not."""
        if self.lacks_key:
            return "there is no key: set seed_or_path, or use --dry-run"
        if self.node is None:
            return "no node is connected"
        if self.block is None:
            return "no block has been seen yet"
        if self.block_age_seconds > STALE_AFTER_SECONDS:
            return f"no new block for {self.block_age_seconds:.0f} s"
        return self.fault
