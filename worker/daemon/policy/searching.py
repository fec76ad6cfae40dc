"""When the solver works, and for how long."""

from worker.daemon.policy import timing
from worker.daemon.policy.actions import Draft, Skip, Solve
from worker.daemon.policy.preferences import Preferences
from worker.daemon.policy.solution import NoSolution
from worker.daemon.policy.view import View
from worker.outcomes import SkipReason

MAX_FAILURES = 3
SHORTEST_SEARCH, LONGEST_DRAFT, LONGEST_LATE_SEARCH = 0.5, 5, 10
"""In seconds. A draft is short so that the next one sees more pages."""
JOB_SECONDS = 1
"""About what a job takes besides its search."""
ENOUGH_SECONDS = 10
"""After so much searching, entering first is worth more than the rest of `improve`."""


def draft(view: View, wanted: Preferences) -> Draft | None:
    """Spend `improve` on the last blocks of the snapshot, and be done when the signed phase opens."""
    unspent = wanted.improve - view.search.seconds
    time_left = (view.stage.opens_in - 0.5) * view.block_seconds - JOB_SECONDS
    is_due = time_left <= unspent * (1 + JOB_SECONDS / LONGEST_DRAFT) + view.block_seconds
    seconds = min(LONGEST_DRAFT, unspent, time_left)
    can_search = view.search.is_free and not view.search.failures and view.search.fruitless_at != view.block
    return Draft(seconds) if can_search and is_due and seconds >= SHORTEST_SEARCH else None


def solve(view: View, wanted: Preferences) -> Solve | Skip | None:
    """Get a first solution, and before a late entry keep looking for a better one.

    After a failure there is no more searching: it may be what failed, and time has been lost.
    """
    search = view.search
    if isinstance(search.solution, NoSolution):
        return Skip(search.solution.reason, search.solution.detail)
    if search.solution is None and len(search.failures) >= MAX_FAILURES:
        return Skip(SkipReason.NO_SOLUTION, search.failures[-1])
    if not search.is_free:
        return None
    if search.solution is None:
        has_searched = search.failures or search.seconds >= min(wanted.improve / 2, ENOUGH_SECONDS)
        return Solve(0 if has_searched else within_phase(wanted.improve - search.seconds, view, wanted))
    time_left = timing.blocks_until_entry(view, wanted) * view.block_seconds - 2 * JOB_SECONDS
    seconds = min(LONGEST_LATE_SEARCH, time_left)
    return Solve(seconds) if wanted.improve and not search.failures and seconds >= SHORTEST_SEARCH else None


def within_phase(seconds: float, view: View, wanted: Preferences) -> float:
    """A search time cut to half of what the phase can spare, which allows for a pace that was misjudged."""
    if view.stage.blocks_left is None:
        return seconds
    spare_blocks = max(0, view.stage.blocks_left - timing.blocks_needed(view, wanted))
    return min(seconds, spare_blocks * view.block_seconds / 2)
