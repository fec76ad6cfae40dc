"""When to reclaim a deposit, collect a reward or prune an era, without getting in a submission's way."""

from worker.chain.substrate.records import Account
from worker.daemon.policy import money, timing
from worker.daemon.policy.actions import Action, AwaitTurn, Chore, ChoreKind, DoChore, Skip, Submit, Wait
from worker.daemon.policy.entering import MAX_PAID_FAILURES
from worker.daemon.policy.preferences import Preferences
from worker.daemon.policy.view import View
from worker.outcomes import Phase, SkipReason

PRUNE_LIFETIME = 3
"""Shorter than any snapshot, so that no step is still in a pool when the signed phase opens."""


def instead_of(action: Action, view: View, account: Account, wanted: Preferences) -> DoChore | Skip | None:
    """The chore that comes before the action, if any."""
    if view.fault:
        return None
    for chore in view.chores:
        if not _is_due(chore, action, view, wanted):
            continue
        if chore.fee <= account.spendable:
            lifetime = PRUNE_LIFETIME if chore.kind is ChoreKind.PRUNE else timing.LIFETIME
            return DoChore(chore, account.nonce, view.block + lifetime)
        if chore.kind is not ChoreKind.PRUNE and not isinstance(action, Submit | AwaitTurn):
            send = money.top_up(view, chore.fee - account.spendable + account.unfunded)
            detail = f"the account cannot pay the fee to {chore.kind} round {chore.number}: {send}"
            return Skip(SkipReason.INSUFFICIENT_FUNDS, detail)
    return None


def _is_due(chore: Chore, action: Action, view: View, wanted: Preferences) -> bool:
    """A chore that keeps failing is left until the next round, since each failure costs a fee."""
    is_idle = isinstance(action, Wait | Skip)
    if chore.failures >= MAX_PAID_FAILURES:
        return False
    match chore.kind:
        case ChoreKind.RECLAIM:
            return is_idle or (isinstance(action, Submit | AwaitTurn) and not timing.is_hurried(view, wanted))
        case ChoreKind.COLLECT:  # Without a dry run to say that the pot can pay, it gets one try in a round.
            return is_idle and (chore.is_free is not None or not chore.failures)
        case ChoreKind.PRUNE:
            return wanted.prune_eras and bool(chore.is_free) and view.stage.phase is Phase.OFF
