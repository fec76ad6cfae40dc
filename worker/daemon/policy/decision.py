"""The decision: which action a view calls for.

These rules keep the money safe, whatever crashes, drops or is reorganised:

- Where it can, one transaction carries the claim and every page, and takes effect whole or not at all.
- The transaction that enters the queue takes the account's nonce at the very block that shows us outside it.
  Any earlier copy that is still about has that nonce too, so at most one of them can land.
- A claim that goes ahead of its pages expires while there is still time for all of them, and pages are sent
  only if they have been checked against the claim and the present snapshot.

We never bail. That forfeits all or most of a deposit for certain, and staying forfeits it only if the chain
gets as far as checking us.
"""

from worker.daemon.policy import chores, entering, pages
from worker.daemon.policy.actions import Action, Skip, Submit, Wait
from worker.daemon.policy.preferences import Preferences
from worker.daemon.policy.view import View
from worker.outcomes import Phase, SkipReason


def decide(view: View, wanted: Preferences) -> Action:
    """Finish what is paid for, then get back what we are owed, and only then pay for something new."""
    account = None if wanted.dry_run else view.account
    if account and (action := pages.deliver(view, account, wanted) or _await_finality(view, account.nonce)):
        return action
    if view.stopping:
        return Wait("stopping")
    action = entering.enter(view, wanted)
    if account is None:
        return action
    if view.pool.pages:
        # It may be a reclaim, which would end a lack of funds.
        is_poor = isinstance(action, Skip) and action.reason is SkipReason.INSUFFICIENT_FUNDS
        must_wait = isinstance(action, Submit) or (is_poor and view.chores)
        return Wait("a transaction of this account is in the pool") if must_wait else action
    return chores.instead_of(action, view, account, wanted) or action


def _await_finality(view: View, nonce: int) -> Wait | None:
    """Wait while an attempt is neither in the queue nor one that could be sent again on its own nonce."""
    for attempt in view.attempts:
        may_send_again = attempt.nonce == nonce and not attempt.queued and not view.pool.pages
        is_in_doubt = attempt.outcome is None and not view.own and not may_send_again
        if is_in_doubt and view.stage.phase is Phase.SIGNED:
            return Wait("what became of our submission is not final yet")
    return None
