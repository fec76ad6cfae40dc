"""What earlier actions have found out. The actor writes it, and the observer puts it into the view."""

import time
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import NamedTuple

from worker.daemon.policy.actions import Skip
from worker.daemon.policy.view import ClaimStatus, Quote, View
from worker.model import Score

QUOTE_SECONDS = 60
"""Fees drift with the load on the chain."""
FINDING_BLOCKS = 30
"""Newer runtimes give no sign when a rival replaces a page, so a finding expires."""


class Finding(NamedTuple):
    """The status of a rival's claim, which holds for that revision of its pages up to block `until`."""

    claim: ClaimStatus
    revision: Hashable
    until: int


class Priced(NamedTuple):
    """A quote, with the view and the time at which it was made."""

    quote: Quote
    view: View
    at: float

    def holds_for(self, view: View) -> bool:
        """A balance that changes on every block must not keep us pricing, so it matters only to a failure."""
        is_same = view.solution is self.view.solution and len(view.rivals) == len(self.view.rivals)
        is_fresh = time.monotonic() < self.at + QUOTE_SECONDS
        return is_same and is_fresh and (self.quote.error is None or view.account == self.view.account)


@dataclass
class Notes:
    """The notes on one signed phase. `Memory` explains the fields that it shares."""

    skip: Skip | None = None
    turn_began: tuple[int, float] | None = None
    """The block and the time since which we have let others go first."""
    batch_refused: bool = False
    batch_failures: int = 0
    sent_with: tuple[int, int] | None = None
    restored_score: Score | None = None
    """The registered score whose pages have been looked for."""
    priced: Priced | None = None
    findings: dict[tuple[bytes, Score], Finding] = field(default_factory=dict)

    just_examined: bool = False
    """Findings stand for the rest of their step, or a rival that keeps writing would keep us reading."""
    shortfall: int | None = None

    def begin_step(self) -> None:
        self.just_examined, self.shortfall = False, None
