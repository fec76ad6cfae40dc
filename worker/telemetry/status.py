"""The worker's present state: the one source of `/status`, the retained MQTT status and the gauges."""

import time

from pydantic import BaseModel, Field, computed_field

from worker.outcomes import Phase
from worker.telemetry.events import (
    FORMAT,
    Amount,
    ExactScore,
    Settled,
    Skipped,
    SolutionFound,
    Submitted,
    Text,
)

STALE_AFTER_SECONDS = 120


class Status(BaseModel):
    """`None` means not known yet. The events are the latest of their kind, and name their own round."""

    format: int = FORMAT
    online: bool = True
    node: Text | None = None
    chain: Text | None = None
    pallet: Text | None = None
    account: str | None = None
    decimals: int = 0
    block: int | None = None
    block_seen_at: float = Field(default_factory=time.monotonic, exclude=True)
    round: int | None = None
    phase: Phase = Phase.UNKNOWN
    balance: Amount | None = None
    deposit_held: Amount | None = None
    submission_cost: Amount | None = None
    shortfall: Amount = 0
    minimum_score: ExactScore | None = None
    rival_score: ExactScore | None = None
    queued_score: ExactScore | None = None
    solution: SolutionFound | None = None
    skip: Skipped | None = None
    submission: Submitted | None = None
    verdict: Settled | None = None

    @computed_field  # type: ignore[prop-decorator]
    @property
    def block_age_seconds(self) -> float:
        """Counted from the start until a block is seen, so that a node that never answers raises alarm."""
        return round(time.monotonic() - self.block_seen_at, 3)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def ready(self) -> bool:
        """Whether the worker would notice an election."""
        return self.obstacle is None

    @property
    def obstacle(self) -> str | None:
        """Why the worker is not ready, if it is not."""
        if self.node is None:
            return "no node is connected"
        if self.block is None:
            return "no block has been seen yet"
        if self.block_age_seconds > STALE_AFTER_SECONDS:
            return f"no new block for {self.block_age_seconds:.0f} s"
        return None
