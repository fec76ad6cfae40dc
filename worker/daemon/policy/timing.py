"""When to enter: the blocks that a submission needs, entering first or last, and taking turns."""

from worker.daemon.policy.preferences import EntryTime, Preferences
from worker.daemon.policy.view import View

LIFETIME = 8
"""The blocks for which a transaction other than a page may wait in a pool."""
MARGIN_FOR_ONE, MARGIN_FOR_PAGES = 2, 10
"""Spare blocks. One transaction that lands too late loses its fee, but a late page loses the deposit."""
MAX_BATCH_FAILURES = 3
"""Some proxies refuse a large request only by hanging up."""
LATE_WINDOW = 8
"""A late entry begins so many blocks before it would be too late."""


def wants_one_transaction(view: View, wanted: Preferences) -> bool:
    """Whether to try for one transaction. A pallet without pages has no other way."""
    is_too_large = view.memory.batch_refused or view.memory.batch_failures >= MAX_BATCH_FAILURES
    return not (view.pallet.paged and (wanted.page_by_page or is_too_large))


def goes_in_one(view: View, wanted: Preferences) -> bool:
    """Whether our submission is one transaction. Until a quote says otherwise, it is taken to fit."""
    return wants_one_transaction(view, wanted) and (view.quote is None or view.quote.in_one)


def blocks_needed(view: View, wanted: Preferences) -> int:
    """A block for each transaction, since a real block may have room for only one page, and a margin."""
    return 1 + _separate_pages(view, wanted) + _margin(view, wanted)


def entry_lifetime(view: View, wanted: Preferences) -> int:
    """The blocks in which our entry may land. It expires while every page that follows still has time."""
    if view.stage.blocks_left is None:
        return LIFETIME
    reserve = 0 if goes_in_one(view, wanted) else _separate_pages(view, wanted) + _margin(view, wanted) // 2
    return min(LIFETIME, view.stage.blocks_left - reserve)


def is_hurried(view: View, wanted: Preferences) -> bool:
    """Whether time is running out: there is just room to enter late, and for workers to take turns."""
    if view.closing_block is None:
        return False
    spare = view.closing_block - view.block - blocks_needed(view, wanted)
    return spare <= LATE_WINDOW + (wanted.stagger_blocks if _takes_turns(view) else 0)


def blocks_until_entry(view: View, wanted: Preferences) -> int:
    """For how many more blocks we mean to search before we enter. It is 0 unless we enter late.

    Entering late takes a phase whose end is known, and that does not wait for a first solution.
    """
    is_late = wanted.entry is EntryTime.LATE or (
        wanted.entry is EntryTime.AUTO and view.was_outbid and not wanted.dry_run
    )
    if not is_late or view.stage.blocks_left is None or view.pallet.checks_at_once:
        return 0
    return max(0, view.stage.blocks_left - blocks_needed(view, wanted) - LATE_WINDOW)


def is_our_turn(view: View, wanted: Preferences) -> bool:
    """Whether we have waited our share of `stagger_blocks`, counted from when entering became possible.

    Turns are squeezed into the time that there was then, never dropped: in a hurry all would collide.
    """
    if not _takes_turns(view) or any(attempt.outcome is None for attempt in view.attempts):
        return True
    window, waited = wanted.stagger_blocks, view.memory.turn_waited
    if view.stage.blocks_left is not None:
        window = min(window, (view.stage.blocks_left + waited - blocks_needed(view, wanted)) * 3 // 4)
    return waited >= int(view.turn * (window + 1))


def _takes_turns(view: View) -> bool:
    return view.solution is not None and view.solution.can_tie


def _separate_pages(view: View, wanted: Preferences) -> int:
    return len(view.solution.payload.pages) if view.solution and not goes_in_one(view, wanted) else 0


def _margin(view: View, wanted: Preferences) -> int:
    if wanted.margin_blocks is not None:
        return wanted.margin_blocks
    return MARGIN_FOR_ONE if goes_in_one(view, wanted) else MARGIN_FOR_PAGES
