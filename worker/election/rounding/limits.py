"""What a chain allows a solution."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Limits:
    """What a chain allows. None is no limit."""

    accuracy: int = 65535
    """The number of parts in a whole stake."""
    voters: int | None = None
    backers: int | None = None
    """For one winner, over all pages."""
    backers_per_page: int | None = None
    page_starts: Sequence[int] = (0,)
    """The number of the first voter on each page."""


NO_LIMITS = Limits()
