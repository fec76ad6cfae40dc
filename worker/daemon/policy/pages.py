"""Getting the pages of an entry that is already paid for onto the chain."""

from math import ceil

from worker.chain.substrate.records import Account
from worker.daemon.policy import searching
from worker.daemon.policy.actions import (
    Action,
    AskForTopUp,
    CheckFunds,
    Restore,
    SendPages,
    Skip,
    Solve,
    Wait,
)
from worker.daemon.policy.preferences import Preferences
from worker.daemon.policy.view import Delivery, View
from worker.outcomes import SkipReason

LIFETIME = 16
STUCK_BLOCKS = 4
TIP_STEPS = 16
SOLVES_FOR_A_LOST_SOLUTION = 3


def deliver(view: View, account: Account, wanted: Preferences) -> Action | None:
    """The next step towards having every page stored. None if no page is owed."""
    if not owes_pages(view):
        return None
    return _find_again(view, wanted) if view.delivery is None else _send(view, view.delivery, account, wanted)


def owes_pages(view: View) -> bool:
    """Whether our entry may lack pages that the chain would still take."""
    if not (view.own and view.pallet.paged and view.stage.is_open):
        return False
    if view.delivery is not None:
        return bool(view.delivery.missing)
    return not (view.attempt and view.attempt.in_one)


def _find_again(view: View, wanted: Preferences) -> Action:
    """We do not have the solution behind our entry: restore it, or else solve until its score comes up."""
    search = view.search
    if not view.memory.restore_tried:
        return Restore()
    if search.solves + len(search.failures) >= SOLVES_FOR_A_LOST_SOLUTION:
        deposit = view.money(view.own.deposit if view.own else 0)
        cause = "neither the chain, the journal nor a new search has the solution behind the account's entry"
        return Skip(SkipReason.ALREADY_SUBMITTED, f"{cause}: its deposit of {deposit} is at risk")
    if not search.is_free:
        return Wait("solving again for the score that is registered")
    return Solve(searching.within_phase(wanted.improve, view, wanted) / 2 if search.solves else 0)


def _send(view: View, delivery: Delivery, account: Account, wanted: Preferences) -> Action:
    pooled, tip = view.pool.pages, 0
    if pooled and view.pool.waited >= STUCK_BLOCKS and view.pool.tip < wanted.max_tip:
        # A pool lets a transaction be replaced only by one that pays more.
        pooled, tip = (), min(wanted.max_tip, view.pool.tip + ceil(wanted.max_tip / TIP_STEPS))
    # One that was sent before a restart is taken for the first of the others, as pages go in order.
    pages = tuple(page for page in delivery.missing if page not in pooled)[pooled.count(None) :]
    count = len(delivery.payload.pages)
    used_nonces = account.nonce - view.attempt.nonce - 1 if view.attempt else 0
    failures = used_nonces - (count - len(delivery.missing))
    if failures > count:  # Each failure costs a fee, so they go one at a time.
        pages = () if pooled else pages[:1]
    if not pages:
        return Wait("pages are in the pool")
    if failures > 0 and delivery.shortfall != 0:
        return CheckFunds() if delivery.shortfall is None else AskForTopUp(delivery.shortfall)
    # One that never leaves the pool must expire while there is time to send it again.
    lifetime = min(LIFETIME, ceil((view.stage.blocks_left or 2 * LIFETIME) / 2))
    return SendPages(pages, account.nonce + len(pooled), view.block + lifetime, tip)
