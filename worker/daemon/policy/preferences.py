"""The settings that decisions depend on, with every amount in planck."""

from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction

from worker.daemon.policy.strategy import Strategy


class EntryTime(StrEnum):
    """When in the signed phase we enter. `AUTO` is early, except after a round in which we were outbid."""

    AUTO = "auto"
    EARLY = "early"
    LATE = "late"


@dataclass(frozen=True)
class Preferences:
    """What the operator wants. Each field is the setting of its name in docs/reference/settings.md.

    `deposit_growth` is None unless the operator has described the chain's deposit.
    """

    dry_run: bool
    improve: float
    submission_strategy: Strategy
    entry: EntryTime
    page_by_page: bool
    margin_blocks: int | None
    stagger_blocks: int
    prune_eras: bool

    max_deposit: int | None
    max_fees: int | None
    max_tip: int
    rivals_allowed_for: int
    deposit_base: int | None
    deposit_growth: Fraction | None
    deposit_per_page: int
