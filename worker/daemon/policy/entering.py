"""Whether to enter the queue: the steps towards a submission, and each reason to stay out."""

from worker.daemon.policy import money, rivals, searching, timing
from worker.daemon.policy.actions import Action, AwaitTurn, Skip, Submit, Wait
from worker.daemon.policy.preferences import Preferences
from worker.daemon.policy.view import View
from worker.outcomes import Outcome, Phase, SkipReason

MAX_PAID_FAILURES = 3


def enter(view: View, wanted: Preferences) -> Action:
    """The next step towards a submission in this round. The first rule that has something to say wins."""
    if view.stage.phase is Phase.SNAPSHOT and not view.fault:
        return searching.draft(view, wanted) or Wait()
    if view.stage.phase is not Phase.SIGNED or view.attempt or any(a.is_final for a in view.attempts):
        return Wait()
    if action := _obstacle(view, wanted) or searching.solve(view, wanted):
        return action
    if (solution := view.solution) is None:
        return Wait()
    if skip := rivals.refused_by_chain(view, solution.payload.score):
        return skip
    if timing.blocks_until_entry(view, wanted):
        return money.unaffordable(view, wanted) or Wait("entering near the end of the phase, if we lead then")
    return rivals.outbid(view, solution, wanted) or money.unaffordable(view, wanted) or _submit(view, wanted)


def _obstacle(view: View, wanted: Preferences) -> Skip | None:
    """A reason to stay out that holds whatever our solution is."""
    failures = [attempt.detail for attempt in view.attempts if attempt.outcome is Outcome.FAILED]
    if view.own is not None:
        return Skip(SkipReason.ALREADY_SUBMITTED, "the account has an entry that is not in this journal")
    if len(failures) >= MAX_PAID_FAILURES:
        return Skip(SkipReason.REFUSED, f"{len(failures)} transactions failed, the last with {failures[-1]}")
    if view.fault:
        return view.fault
    left, needed = view.stage.blocks_left, timing.blocks_needed(view, wanted)
    if left is not None and left < needed:
        # If something else kept us out until now, that is the reason.
        return view.memory.skip or Skip(
            SkipReason.TOO_LATE, f"{left} blocks are left, and {needed} are needed"
        )
    return None


def _submit(view: View, wanted: Preferences) -> Action:
    if wanted.dry_run:
        return Skip(SkipReason.DRY_RUN, "there is no key" if view.account is None else "all checks passed")
    if view.account is None:
        return Skip(SkipReason.NO_KEY, "set seed_or_path, or use --dry-run if nothing is to be sent")
    if not timing.is_our_turn(view, wanted):
        return AwaitTurn()
    last_block, in_one = view.block + timing.entry_lifetime(view, wanted), timing.goes_in_one(view, wanted)
    return Submit(view.account.nonce, last_block, in_one, money.must_remain(view, view.account, wanted))
